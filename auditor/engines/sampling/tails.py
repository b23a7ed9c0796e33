"""Far tails, of which the search sees too little. The fresh runs decide where these are cut."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .batch import Ints, cleaned
from .cells import INFINITE
from .events import Event
from .forecast import CAUTIOUS, EVEN, Goal, Noise, Tally, best
from .partitions import Partition

_RARE = 50  # hits in the search, on the less likely input
_WIDER = 30  # times the hits, for the part of the tail that shows its trend
_RISING = 1.1  # the least power of the first input's hits by which the other's must grow
_RUNGS = 16  # in each of the search's ranges


@dataclass(frozen=True, eq=False)
class Ladder:
    """Nested events: the first cells of a partition, from one end."""

    partition: Partition
    inwards: Ints
    ratio: float  # of the two probabilities, as the search saw it

    def cut(self, counts: Ints, allowed: int) -> tuple[Event, Ints] | None:
        """The widest event that the second side hit at most so often, with both sides' hits."""
        running = counts[:, self.inwards].cumsum(axis=1)
        rungs = np.searchsorted(running[1], allowed, side="right")
        if not rungs:
            return None
        return self.partition.event(self.inwards[:rungs]), running[:, rungs - 1]

    def noise(self, allowed: int, runs: int) -> Noise:
        return Noise(np.minimum(np.array([self.ratio, 1]) * (allowed + 1), runs), np.full(2, runs))


def ladder(tallies: list[Tally], goal: Goal) -> Ladder | None:
    """For the best event, if it is a rare tail whose loss is surely large, and still rising."""
    leader = best(tallies, goal, EVEN)
    if best(tallies, goal, CAUTIOUS).forecast <= leader.forecast / 3:
        return None
    (tally,) = (each for each in tallies if each.partition is leader.partition)
    cells, edges = leader.cells, leader.partition.edges
    way = 1 if cells[0] == 0 else -1
    inwards = np.arange(len(edges))[::way]
    if len(edges) < 3 or not np.array_equal(np.sort(inwards[: len(cells)]), cells):
        return None
    running = tally.counts[[leader.direction, 1 - leader.direction]][:, inwards].cumsum(axis=1)
    here = running[:, len(cells) - 1] + 1
    wide = min(int(np.searchsorted(running[0], _WIDER * here[0])), len(edges) - 1)
    first, second = np.log((running[:, wide] + 1) / here)
    rare = here[1] <= _RARE and 2 * _WIDER * here[0] < leader.noise.runs[0]
    # Deeper in the tail, δ alone would cover the event.
    covered = goal.claim.delta * _WIDER > leader.noise.rates[0]
    if not rare or first < 1 or second < _RISING * first or covered:
        return None

    cuts = edges[1:][::way][: wide + 1]
    cuts = np.append(cuts[0] - (cuts[-1] - cuts[0]) / 2, cuts)
    fine = np.linspace(cuts[:-1], cuts[1:], _RUNGS + 1).clip(-INFINITE, INFINITE)
    rungs = np.unique(np.append(cleaned(fine, float_bits=False), -INFINITE))
    finer = replace(leader.partition, edges=rungs, labels=np.empty(0))
    return Ladder(finer, np.arange(len(rungs))[::way], here[0] / here[1])
