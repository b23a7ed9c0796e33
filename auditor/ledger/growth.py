"""The constant of a statement in O(·) or Ω(·), measured as the instances grow."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..engines.measurement import Budget
from ..model.document import Plot
from . import gaps
from .cases import Case
from .planted import Planted
from .readings import Figure, Findings, Reading, bound_series, decide, measured_series, table

Scale = Callable[[Any, Case], float]  # of the instance and its case
Constant = Callable[[Case, float, float], float]  # of the case, the expected cost and the optimum


def times(scale: Scale) -> Constant:
    """E[ALG] = constant · scale · OPT."""
    return lambda case, cost, optimum: cost / optimum / scale(case.instance, case)


def plus(scale: Scale, factor: float = 1) -> Constant:
    """E[ALG] = factor · OPT + constant · scale."""
    return lambda case, cost, optimum: (cost - factor * optimum) / scale(case.instance, case)


def minus(scale: Scale, factor: float = 1) -> Constant:
    """E[ALG] = factor · OPT − constant · scale."""
    return plus(lambda instance, case: -scale(instance, case), factor)


@dataclass(frozen=True)
class Growth:
    """A check. `constant` is what the statement hides, and is monotone in the cost."""

    formula: str  # of the constant
    scope: str
    size_name: str
    sizes: Sequence[int]
    cases: Callable[[str, int], Iterable[Case]]  # from the mechanism and the size
    constant: Constant
    bound: float | None = None  # a constant that a proof gives
    at_least: bool = False
    asymptotic: bool = True
    note: str = ""
    planted: Callable[[str], Planted] | None = None  # where it must beat ignoring the data

    def __call__(self, mechanism: str, budget: Budget) -> Findings:
        if self.planted is None:
            return self._constants(mechanism, budget)
        half = replace(budget, error=budget.error / 2)
        beside = gaps.measure(self.planted(mechanism), half)
        if self.bound is None:  # no constant can then be a violation, which would say more
            gaps.hold(beside)
        found = self._constants(mechanism, half)
        if found.audit.verdict != "violated":
            gaps.hold(beside)
        return found.with_note(*gaps.shown(beside), samples=sum(gap.cost.samples for gap in beside))

    def _constants(self, mechanism: str, budget: Budget) -> Findings:
        cases = [(size, case) for size in self.sizes for case in self.cases(mechanism, size)]
        readings = []
        by_size: dict[int, list[tuple[Figure, Figure, Case]]] = {}
        for number, (size, case) in enumerate(cases):
            cost = case.expected(budget.error / len(cases), budget.rng(number))
            constant = self._constant(case, cost)
            readings.append(Reading(f"{self.size_name} = {size}, {case}", constant, self.bound))
            by_size.setdefault(size, []).append((constant, cost, case))
            budget.progress("measuring costs", number + 1, len(cases))

        worst = [max(each, key=lambda found: found[0].value) for each in by_size.values()]
        rows = [
            [size, cost, f"{case.baseline.value:.6g}", f"{case.optimum:.6g}", constant]
            for size, (constant, cost, case) in zip(self.sizes, worst, strict=True)
        ]
        notes = [
            f"The constant is {self.formula}. The worst case of each size:",
            *table([[self.size_name, "E[ALG]", "data ignored", "OPT", "constant"], *rows]),
            *filter(None, [self.note]),
        ]
        return decide(
            readings,
            "constant",
            f"{self.scope}, for {self.size_name} = {', '.join(map(str, self.sizes))}",
            at_least=self.at_least,
            asymptotic=self.asymptotic,
            notes=notes,
            plots=[self._plot([constant for constant, _, _ in worst])],
        )

    def _constant(self, case: Case, cost: Figure) -> Figure:
        return cost.mapped(lambda value: self.constant(case, value, case.optimum))

    def _plot(self, constants: Sequence[Figure]) -> Plot:
        series = [measured_series("measured", self.sizes, constants)]
        if (bound := self.bound) is not None:
            series.insert(0, bound_series("the proof's constant", self.sizes, lambda _: bound))
        return Plot(
            title="The constant as the instances grow",
            x_label=self.size_name,
            y_label="constant",
            log_x=self.sizes[-1] >= 8 * self.sizes[0],
            series=series,
        )
