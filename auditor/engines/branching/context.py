"""What all the runs of one exact audit share."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from ...model.claim import RELATIVE_TOLERANCE
from ..noise.cases import Basis
from ..noise.classes import Classes
from ..noise.integrals import Integrals
from ..noise.terms import Term, Terms
from ..noise.work import Work
from .outputs import Outputs


class Context:
    def __init__(
        self, work: float, float_bits: bool = False, gap: float = RELATIVE_TOLERANCE
    ) -> None:
        """`gap` is the share of a piece of noise by which rounding may have moved it."""
        self.work, self.outputs = Work(work), Outputs(float_bits)
        self.terms, self.integrals = Terms(self.work), Integrals(self.work)
        self.classes = Classes(self.integrals, gap)
        self.deferred = False  # some lazy path kept a term that branching would have decided
        self._bases: dict[tuple[Term, ...], Basis] = {}
        self._numbers: dict[Hashable, int] = {}

    def basis(self, terms: tuple[Term, ...]) -> Basis:
        if terms not in self._bases:
            forms: list[Any] = [self.terms.form(each) for each in terms]
            self._bases[terms] = Basis(forms, self.terms)
        return self._bases[terms]

    def number(self, expression: Hashable) -> int:
        """It is negative, so that no output has it."""
        return self._numbers.setdefault(expression, -1 - len(self._numbers))
