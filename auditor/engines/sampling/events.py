"""Events: sets of outputs, held as data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .batch import Batch
from .cells import LABELS
from .features import STRICT, Feature, find, require_rising


@dataclass(frozen=True)
class Condition:
    """A feature is a number in one of some ranges, or one of some labels."""

    __pydantic_config__ = STRICT

    feature: Feature
    bounds: tuple[float, ...] = ()  # from the first to below the second, and so on
    labels: tuple[float, ...] = ()
    other_labels: bool = False  # every label but those listed

    def __post_init__(self) -> None:
        require_rising(self.bounds, self.labels)
        if len(self.bounds) % 2:
            raise ValueError("a range has no end")

    def __call__(self, batch: Batch) -> NDArray[np.bool_]:
        cells = self.feature(batch)
        if len(self.bounds) == 2:
            inside = (cells >= self.bounds[0]) & (cells < self.bounds[1])
        else:
            inside = np.searchsorted(self.bounds, cells, side="right") % 2 == 1
        if self.labels or self.other_labels:
            listed = find(self.labels, cells) < len(self.labels)
            inside |= (cells >= LABELS) & (listed != self.other_labels)
        return inside


Event = tuple[Condition, ...]  # all of them hold


def holds(event: Event, batch: Batch) -> NDArray[np.bool_]:
    inside = np.ones(len(batch), dtype=bool)
    for condition in event:
        inside &= condition(batch)
    return inside


def hits(event: Event, batch: Batch) -> int:
    return int(batch.weights @ holds(event, batch))
