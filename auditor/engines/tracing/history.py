"""What one traced run has noticed, and how it treats the rows that the other input lacks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .places import Place

Kind = Literal["overspent", "sensitivity", "scale", "control-flow", "unnoised", "reused"]
SLACK = 1 + 1e-6


@dataclass(kw_only=True)
class History:
    # A check repeats this replay with plain draws that are moved as it found, and forces nothing.
    checks: Any = None
    rate: float | None = None  # of the sampling, as the user states it
    is_inside: bool = True  # whether the extra rows are put in every sample, or in none
    parity: int | None = None  # that holds for every other sample, and the reverse between
    disturbances: dict[Place, Callable[[Any, Any], Any]] = field(default_factory=dict)

    found: dict[tuple[Kind, Place], None] = field(default_factory=dict)
    # Each of these is a finding if the outputs then differ.
    suspected: dict[tuple[Kind, Place], None] = field(default_factory=dict)
    gaps: dict[str, Place | None] = field(default_factory=dict)  # what the trace could not see
    hiding: Place | None = None  # a draw that may hide the data in a way of its own
    samples: list[tuple[Place, float]] = field(default_factory=list)  # each with its rate
    has_parted: bool = False  # from the first run, so that nothing more is compared
    has_ended: bool = False

    def find(self, kind: Kind, place: Place) -> None:
        self.found[kind, place] = None

    def suspect(self, kind: Kind, place: Place) -> None:
        self.suspected[kind, place] = None

    def unseen(self, reason: str, place: Place | None = None) -> None:
        self.gaps.setdefault(reason, place)

    def sampled(self, place: Place, chance: float, extra: list[int], result: Any) -> Any:
        """Puts the extra rows in a sample, or leaves them out. The rarer side of a coin is in."""
        is_in = chance <= max(0.5, (self.rate or 0) * SLACK)
        self.samples.append((place, chance if is_in else 1 - chance))
        came = is_in == (self.is_inside == (self.parity in (None, len(self.samples) % 2)))
        if not np.ndim(result):
            return type(result)(came)
        result[extra] = came
        return result
