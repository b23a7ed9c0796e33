"""A mechanism's cost beside that of an answer that ignores the private data.

No cost on finitely many instances violates a statement in O(·). So that such a row can still fail,
its mechanism must close half of the gap from that answer to the optimum. One that does not has
refuted nothing, so the row stops with an error.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..engines.measurement import Budget
from ..model.errors import AuditError
from .cases import Case
from .planted import Planted
from .readings import Figure, table

UNUSED = "check that it uses its input"


@dataclass(frozen=True)
class Gap:
    name: str
    case: Case
    cost: Figure

    @property
    def closed(self) -> float:
        blind = self.case.baseline.value
        return (blind - self.cost.value) / (blind - self.case.optimum)


def measure(planted: Planted, budget: Budget) -> list[Gap]:
    cases = list(planted)
    return [
        Gap(name, case, case.expected(budget.error / len(cases), budget.rng(number, 1)))
        for number, (name, case) in enumerate(cases)
    ]


def hold(gaps: Sequence[Gap]) -> None:
    for gap in gaps:
        if gap.closed < 1 / 2:
            case = gap.case
            raise AuditError(
                f"on {gap.name} ({case}), {case.mechanism} gives {gap.cost.value:.6g}, nearer to "
                f"the {case.baseline.value:.6g} of ignoring the data than to the optimum "
                f"{case.optimum:.6g}; {UNUSED}"
            )


def shown(gaps: Sequence[Gap]) -> list[str]:
    head = ["instance", "E[ALG]", "data ignored", "OPT", "gap closed"]
    rows = [
        [
            f"{gap.name}, {gap.case}",
            f"{gap.cost.value:.4g} ({gap.cost})" if gap.cost.samples else gap.cost,
            f"{gap.case.baseline.value:.6g}",
            f"{gap.case.optimum:.6g}",
            f"{gap.closed:.0%}",
        ]
        for gap in gaps
    ]
    return [
        "Where the data outweigh the noise (a mean of runs comes with its interval):",
        *table([head, *rows]),
    ]
