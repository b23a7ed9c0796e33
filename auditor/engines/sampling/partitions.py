"""Partitions of the outputs into cells, and the unions of cells that are worth trying as events."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..measurement import Floats
from .batch import Batch, Ints, cleaned
from .cells import INFINITE, LABELS
from .events import Condition, Event, holds
from .features import Column, Feature, Score, find, rank

_MOST_ATOMS = 48
_MOST_LABELS = 512
_TAIL_GROWTH = 1.4
_COARSE_ENDS = 10


@dataclass(frozen=True, eq=False)
class Partition:
    """Cells by one feature: ranges of numbers, listed labels, and last every other label.

    Outputs that fail `given` are in no cell.
    """

    feature: Feature
    edges: Floats  # where each range starts; the last ends below the labels
    labels: Floats
    given: Event = ()

    @property
    def size(self) -> int:
        return len(self.edges) + len(self.labels) + 1

    def cells(self, batch: Batch) -> Ints:
        values = self.feature(batch)
        cells = rank(self.edges[1:], values)
        if (labelled := values >= LABELS).any():
            cells[labelled] = len(self.edges) + find(self.labels, values[labelled])
        return cells

    def count(self, batch: Batch, weights: Ints) -> Ints:
        """The total in each cell, for each row of weights."""
        if self.given:
            weights = weights * holds(self.given, batch)
        cells = self.cells(batch)
        return np.array([np.bincount(cells, each, self.size) for each in weights], dtype=np.int64)

    def totals(self, batch: Batch) -> Ints:
        """The outputs in each cell. Sorting them is quicker than placing each."""
        if self.given or batch.runs > len(batch):
            return self.count(batch, batch.weights[None])[0]
        if (key := ("sorted", self.feature)) not in batch.computed:
            batch.computed[key] = np.sort(self.feature(batch))
        below = batch.computed[key].searchsorted
        starts = below(np.append(self.edges, LABELS))
        listed = below(self.labels, "right") - below(self.labels)
        return np.concatenate([np.diff(starts), listed, [len(batch) - starts[-1] - listed.sum()]])

    def event(self, cells: Any) -> Event:
        chosen = np.zeros(self.size, dtype=bool)
        chosen[cells] = True
        ranges, listed, others = chosen[: len(self.edges)], chosen[len(self.edges) : -1], chosen[-1]
        bounds = np.append(self.edges, LABELS)[np.diff(ranges, prepend=False, append=False)]
        labels = self.labels[listed != others]
        last = Condition(self.feature, tuple(bounds.tolist()), tuple(labels.tolist()), bool(others))
        return (*self.given, _without_table(last))

    @property
    def atoms(self) -> Any:
        """Which ranges hold one number only."""
        return np.append(self.edges[1:], LABELS) == np.nextafter(self.edges, np.inf)


def _without_table(condition: Condition) -> Condition:
    """A condition on a table of weights for whole outputs, as a plain list of outputs."""
    if not is_table(condition.feature):
        return condition
    assert isinstance(condition.feature, Score)
    (term,) = condition.feature.terms
    weights = cleaned([*term.weights, 0], float_bits=False)
    inside = np.searchsorted(condition.bounds, weights, side="right") % 2 == 1
    labels = np.array(term.cells)[inside[:-1] != inside[-1]]
    return Condition(term.column, (), tuple(labels.tolist()), bool(inside[-1]))


def is_table(feature: Feature) -> bool:
    return isinstance(feature, Score) and feature.terms[0].column.operation == "whole"


def distinct(values: Floats, weights: Any) -> tuple[Floats, Any]:
    """The distinct values in rising order, and the weight of each."""
    if weights.max(initial=1) == weights.min(initial=1) == 1:
        return np.unique(values, return_counts=True)
    values, which = np.unique(values, return_inverse=True)
    return values, np.bincount(which, weights, len(values))


def heaviest(values: Floats, mass: Floats, most: int) -> Floats:
    return np.sort(values[np.argsort(-mass, kind="stable")[:most]])


def partition(feature: Feature, batch: Batch, given: Event = ()) -> Partition:
    """Cells that suit these outputs: one for each common value, and ever finer in the tails."""
    inside = holds(given, batch) if given else slice(None)
    values, mass = distinct(feature(batch)[inside], batch.weights[inside])
    numbers = np.searchsorted(values, LABELS)
    common = mass[numbers:] > (len(values) - numbers > _MOST_ATOMS)
    labels = heaviest(values[numbers:][common], mass[numbers:][common], _MOST_LABELS)
    values, mass = values[:numbers], mass[:numbers]
    if numbers <= _MOST_ATOMS and (mass.sum() >= 2 * numbers or numbers <= 2):
        atoms, steps = values, np.empty(0)
    else:
        common = mass > max(1, mass.sum() / 500)
        atoms, steps = heaviest(values[common], mass[common], _MOST_ATOMS), _steps(values, mass)
    edges = np.concatenate([[-INFINITE], steps, atoms, np.nextafter(atoms, np.inf)])
    return Partition(feature, np.unique(edges), labels, given)


def _steps(values: Floats, mass: Floats) -> Floats:
    """Round numbers near the quantiles, which crowd into both tails and go on past them."""
    running = np.cumsum(mass)
    total = running[-1]
    tail = _TAIL_GROWTH ** np.arange(math.log(max(total / 10, 1), _TAIL_GROWTH))
    ranks = np.concatenate([tail, total - tail, total * np.arange(0.1, 0.91, 0.05)])
    places = np.unique(np.searchsorted(running, ranks, side="right").clip(1, len(values) - 1))
    above, below = values[places], values[places - 1]
    room = np.gradient(above) / 4 if len(above) > 1 else above - below
    steps = [
        _round_between(min(low, high - slack), high)
        for low, high, slack in zip(below.tolist(), above.tolist(), room.tolist(), strict=True)
    ]
    reach, near = np.array([0.25, 0.5, 1]), min(8, len(values) - 1)
    for end, inner in ((values[0], values[near]), (values[-1], values[-1 - near])):
        gap = end - inner
        steps += [_round_between(at - abs(gap) / 8, at) for at in (end + gap * reach).tolist()]
    return cleaned(np.clip(steps, -INFINITE, INFINITE), float_bits=False)


def _round_between(low: float, high: float) -> float:
    """A number with few digits, above `low` and at most `high`."""
    if not 1e-300 < high - low < 1e300:
        return high
    unit = 10.0 ** math.floor(math.log10(high - low))
    rounder = math.floor(high / unit / 10) * unit * 10
    return rounder if rounder > low else math.floor(high / unit) * unit


@dataclass(frozen=True)
class Options:
    """Events of one partition. Event i is `order[start[i]:stop[i]]`."""

    order: Ints
    start: Ints
    stop: Ints
    hits: Floats  # (2, events), the likelier side first
    luck: Floats  # standard deviations that picking it out of its kind may have added
    pieces: Floats  # how many ranges or values it takes to say, past the first

    @property
    def is_union(self) -> Any:
        return self.stop - self.start > 1

    def cells(self, event: int) -> Ints:
        return self.order[self.start[event] : self.stop[event]]


def options(of: Partition, counts: Ints, runs: Ints) -> Options:
    """Ranges, single cells, and the cells of greatest ratio. The likelier side comes first."""
    ranges, size = len(of.edges), counts.shape[1]
    seen = np.flatnonzero(counts.any(axis=0))
    start, stop, luck = _ranges(of, counts[:, :ranges].sum(axis=0))
    pieces = np.zeros(len(start))

    atoms = np.append(of.atoms, np.ones(size - ranges, dtype=bool))
    single = seen[atoms[seen]]
    rates = (counts[:, seen] + 0.5) / runs[:, None]
    ratio = np.log(rates[0] / rates[1]) - np.sqrt((1 / (counts[:, seen] + 0.5)).sum(axis=0))
    ranked = seen[np.argsort(-ratio, kind="stable")]
    taken = np.arange(2, len(seen) if isinstance(of.feature, Column) else 0)
    fewer = np.minimum(taken, len(seen) - taken)

    order = np.concatenate([np.arange(size), ranked])
    start = np.concatenate([single, start, np.full(len(taken), size)])
    stop = np.concatenate([single + 1, stop, size + taken])
    single_luck = max(0, math.sqrt(2 * math.log(len(single) + 1)) - 2)
    union_luck = np.sqrt(2 * fewer * np.log(len(seen) / fewer))
    running = np.cumsum(np.pad(counts[:, order], ((0, 0), (1, 0))), axis=1)
    return Options(
        order,
        start,
        stop,
        (running[:, stop] - running[:, start]).astype(float),
        np.concatenate([np.full(len(single), single_luck), luck, union_luck]),
        np.concatenate([np.zeros(len(single)), pieces, taken - 1]),
    )


def _ranges(of: Partition, mass: Ints) -> tuple[Ints, Ints, Floats]:
    """Every tail, every range that ends at a heavy value, and a few others."""
    seen = np.flatnonzero(mass)
    if not len(seen):
        return np.array([0]), np.array([len(mass)]), np.zeros(1)
    starts, stops = np.append(0, seen[1:]), np.append(seen[:-1] + 1, len(mass))
    # A value that stands for "no answer" often lies at one end of the real answers.
    heavy = of.atoms[seen] & (mass[seen] > mass.sum() / 20) & ~of.atoms[seen].all()
    natural_start, natural_stop = np.append(True, heavy[:-1]), np.append(heavy[1:], True)
    coarse = np.arange(len(seen)) % -(-len(seen) // _COARSE_ENDS) == 0
    natural = natural_start[:, None] | natural_stop
    first, last = np.nonzero(np.triu(natural | (coarse[:, None] & coarse)))
    return starts[first], stops[last], np.where(natural[first, last], 0.0, 1.0)
