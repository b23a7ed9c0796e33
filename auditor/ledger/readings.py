"""Measured figures against their bounds. Each verdict not about ε and δ is decided here."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from ..engines import means
from ..engines.measurement import Budget
from ..model.claim import tied_bound
from ..model.document import Audit, Bounds, Plot, Series, Verdict


@dataclass(frozen=True)
class Figures:
    """The measured fields of a `Statement`."""

    tightness: float | None
    quantity: str = ""
    sense: Literal["at most", "at least"] = "at most"
    bound: float | None = None
    measured: Bounds | None = None
    plots: list[Plot] = field(default_factory=list)


@dataclass(frozen=True)
class Findings:
    """What a check found. The ledger names the audit, and adds the statement's words."""

    audit: Audit
    figures: Figures

    def with_note(self, *notes: str, samples: int = 0) -> Findings:
        """`samples` are the runs that the notes rest on."""
        more = {"notes": [*self.audit.notes, *notes], "samples": self.audit.samples + samples}
        return replace(self, audit=self.audit.model_copy(update=more))


Check = Callable[[str, Budget], Findings]  # given the name of the mechanism


@dataclass(frozen=True)
class Figure:
    """A true value lies from `lower` to `upper`: for certain, unless it rests on `samples`."""

    value: float
    lower: float
    upper: float
    samples: int = 0

    @classmethod
    def exact(cls, value: float) -> Figure:
        return cls(float(value), float(value), float(value))

    @classmethod
    def of_mean(cls, mean: float, samples: int, error: float) -> Figure:
        """From independent draws in [0, 1]. Wrong with probability at most `error`."""
        lower, upper = (means.bound(mean, samples, error / 2, side) for side in (False, True))
        return cls(mean, lower, upper, samples)

    def mapped(self, monotone: Callable[[float], float]) -> Figure:
        lower, upper = sorted([float(monotone(self.lower)), float(monotone(self.upper))])
        return replace(self, value=float(monotone(self.value)), lower=lower, upper=upper)

    def over(self, divisor: float) -> Figure:
        return self.mapped(lambda value: value / divisor)

    def __str__(self) -> str:
        if self.lower == self.upper:
            return f"{self.value:.6g}"
        # Rounded outwards.
        unit = 10 ** (math.floor(math.log10(max(abs(self.lower), abs(self.upper)))) - 2)
        low, high = math.floor(self.lower / unit) * unit, math.ceil(self.upper / unit) * unit
        return f"{low:.6g}–{high:.6g}"


@dataclass(frozen=True)
class Reading:
    where: str  # the instance and the parameters, in enough words to build them again
    figure: Figure
    bound: float | None = None  # None where the statement leaves its constant open


def decide(
    readings: Sequence[Reading],
    quantity: str,
    scope: str,
    *,
    at_least: bool = False,
    asymptotic: bool = False,
    notes: Sequence[str] = (),
    plots: Sequence[Plot] = (),
    samples: int | None = None,
) -> Findings:
    """The row shows the reading nearest its bound. An `asymptotic` statement is never verified.

    `samples` is for readings that share their runs.
    """
    failing = [each for each in readings if _fails(each, at_least)]
    unsettled = [each for each in readings if not _holds(each, at_least)]
    nearest = min if at_least else max
    shown = nearest(failing or unsettled or readings, key=_against_bound)
    verdict: Verdict = "not-refuted" if unsettled or asymptotic else "verified"
    limit = None
    if failing:
        verdict, scope = "violated", f"{shown.where}, the worst among {scope}"
    elif asymptotic and at_least:
        limit = "One mechanism cannot confirm a bound on every mechanism."
    elif asymptotic:
        limit = "Finitely many instances cannot confirm a statement in O(·)."
    elif unsettled:
        limit = f"The bound lies inside the interval for {shown.where}."
    extreme = f"{'Least' if at_least else 'Greatest'}{' against its bound' * bool(shown.bound)}"
    methods = sorted({"sampling" if each.figure.samples else "exact" for each in readings})
    audit = Audit(
        id="",
        mechanism="",
        verdict=verdict,
        method=", ".join(methods),
        samples=sum(each.figure.samples for each in readings) if samples is None else samples,
        scope=scope,
        sensitivity=limit,
        notes=[*notes, *([] if failing else [f"{extreme}: {shown.where}."])],
    )
    figures = Figures(
        tightness=_against_bound(shown) if shown.bound else None,
        quantity=quantity,
        sense="at least" if at_least else "at most",
        bound=None if shown.bound is None else float(shown.bound),
        measured=Bounds(lower=shown.figure.lower, upper=shown.figure.upper),
        plots=list(plots),
    )
    return Findings(audit, figures)


def _against_bound(reading: Reading) -> float:
    return reading.figure.value / (reading.bound or 1)


def _holds(reading: Reading, at_least: bool) -> bool:
    figure, bound = reading.figure, reading.bound
    if bound is None:
        return False
    return bound <= tied_bound(figure.lower) if at_least else figure.upper <= tied_bound(bound)


def _fails(reading: Reading, at_least: bool) -> bool:
    figure, bound = reading.figure, reading.bound
    if bound is None:
        return False
    return bound > tied_bound(figure.upper) if at_least else figure.lower > tied_bound(bound)


def measured_series(name: str, x: Sequence[float], figures: Sequence[Figure]) -> Series:
    banded = any(each.lower != each.upper for each in figures)
    return Series(
        name=name,
        role="measured",
        x=list(x),
        y=[each.value for each in figures],
        lower=[each.lower for each in figures] if banded else None,
        upper=[each.upper for each in figures] if banded else None,
    )


def bound_series(name: str, x: Sequence[float], bound: Callable[[float], float]) -> Series:
    return Series(name=name, role="bound", x=list(x), y=[bound(each) for each in x])


def table(rows: Sequence[Sequence[object]]) -> list[str]:
    """One note for each row. The bars keep the cells apart where spaces are not kept."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [" | ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
