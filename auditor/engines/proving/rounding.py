"""Whether floats, on one input, do what a proof took real numbers to do."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..noise.terms import MEANING, Term, in_order
from .checker.trees import noise_in
from .data_path import DATA, DataPath, Decision, Symbols

_NEGLIGIBLE = 1e-10  # in scales of the noise
_OPERATORS: dict[Any, Any] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.true_divide: lambda a, b: a / (b if type(a) is float else Fraction(b)),
    np.negative: operator.neg,
}
_Both = tuple[float, Fraction | int]  # as floats give it, and exactly


class Arithmetic:
    """All that the paths of one walk work out from the data."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols
        self._noisy: dict[tuple[Decision, ...], set[Term]] = {}

    def add(self, path: DataPath, leaves: Sequence[Term]) -> None:
        self._noisy.setdefault(tuple(path.decisions), set()).update(path.compared, leaves)

    def is_faithful(self, data: Sequence[float]) -> bool:
        """Each test of the data has the same answer, and each noisy number the same centre."""
        values = _Values(self._symbols, data)
        return all(
            all(each.is_met_by(values[each.term][0]) for each in decisions)
            and all(self._is_close(each, *values[each]) for each in noisy)
            for decisions, noisy in self._noisy.items()
            if all(each.is_met_by(values[each.term][1]) for each in decisions)
        )

    def _is_close(self, term: Term, rounded: float, exact: Fraction | int) -> bool:
        if rounded == exact or not math.isfinite(rounded):
            return rounded == exact
        scales = [math.fabs(weight) for _, weight in noise_in(self._symbols.form(term))]
        return abs(Fraction(rounded) - exact) <= _NEGLIGIBLE * max(scales, default=0)


class _Values:
    """Of terms on one input, with every draw at 0."""

    def __init__(self, symbols: Symbols, data: Sequence[float]) -> None:
        self._known = {symbols.terms.draw(at, DATA): _both(x) for at, x in enumerate(data)}
        for operands, term in symbols.maxima.items():
            rounded, exact = zip(*map(self.__getitem__, operands), strict=True)
            self._known[term] = float(np.maximum(*rounded)), max(exact)

    def __getitem__(self, value: Any) -> _Both:
        if type(value) is not Term:
            return _both(value)
        if value not in self._known:
            for term in in_order([value], lambda each: each not in self._known):
                if term not in self._known:
                    self._known[term] = self._worked_out(term) if term.op else (0.0, 0)
        return self._known[value]

    def _worked_out(self, term: Term) -> _Both:
        op = _OPERATORS[MEANING.get(term.op, term.op)]
        rounded, exact = zip(*map(self.__getitem__, term.args), strict=True)
        return op(*rounded), op(*exact)


def _both(number: Any) -> _Both:
    number = number.item() if isinstance(number, np.generic) else number
    return float(number), int(number) if number == int(number) else Fraction(number)
