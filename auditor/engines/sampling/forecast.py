"""Guesses at the bound that an event would get on fresh samples. No guarantee rests on them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..measurement import Floats
from .batch import Ints
from .events import Event
from .features import Column
from .partitions import Options, Partition, is_table, options

# How many standard deviations of an event's showing are put down to luck.
SURE, CAUTIOUS, EVEN, BOLD = 4.0, 3.0, 1.7, 0.6

# The share of its bound that an event gives up for being hard to read.
_PER_PIECE, _MOST_FOR_PIECES, _FOR_SCORE = 0.003, 0.015, 0.02
# Past the claim a larger bound adds little, unless the user asked for the largest.
_PAST_CLAIM = 25
_PLAINEST = ("has", "length", "value", "whole", "shape")


@dataclass(frozen=True)
class Goal:
    """What an event of one pair is wanted for."""

    epsilon: float
    delta: float
    runs: int  # left to certify it
    deviations: float  # of the certified bound from the estimate
    tighten: bool


@dataclass(frozen=True)
class Choice:
    merit: float  # the forecast, less what the event gives up for being hard to read
    forecast: float
    direction: int
    spread: tuple[float, float]  # of the log of each probability in one run, likelier side first
    partition: Partition
    cells: Ints

    @property
    def event(self) -> Event:
        return self.partition.event(self.cells)


@dataclass(eq=False)
class Tally:
    """A partition's counts on both inputs of a pair, from outputs that it was not fitted to."""

    partition: Partition
    counts: Ints  # (2, cells)
    runs: Ints
    _options: dict[int, Options] = field(default_factory=dict)

    def add(self, side: int, counts: Ints, runs: int) -> None:
        self.counts[side] += counts
        self.runs[side] += runs
        self._options.clear()

    def best(self, goal: Goal, caution: float, direction: int, for_delta: bool = False) -> Choice:
        """The event with the best forecast of ε, or of δ."""
        sides = [direction, 1 - direction]
        if direction not in self._options:
            self._options[direction] = options(self.partition, self.counts[sides], self.runs[sides])
        among, runs = self._options[direction], self.runs[sides][:, None]
        rates = (among.hits + 0.5) / (runs + 1)
        variance = (1 - rates) / rates
        spread = np.sqrt(variance)
        seen = variance / runs
        doubt = (caution + among.luck) * seen / np.sqrt(seen.sum(axis=0))
        doubt += goal.deviations * spread / np.sqrt(goal.runs)
        p, q = rates * np.exp(np.minimum(doubt, 50) * [[-1], [1]])
        if for_delta:
            forecast = p - np.exp(min(goal.epsilon, 500)) * q
        else:
            forecast = np.log(np.maximum(p - goal.delta, p * q / (q + goal.delta)) / q)
        stake = np.abs(forecast)
        if not (goal.tighten or for_delta):
            stake += _PAST_CLAIM * np.maximum(forecast - goal.epsilon, 0)
        merit = forecast - stake * self._obscurity(among.pieces)
        top = int(merit.argmax())
        return Choice(
            float(merit[top]),
            float(forecast[top]),
            direction,
            (float(spread[0, top]), float(spread[1, top])),
            self.partition,
            among.cells(top),
        )

    def _obscurity(self, pieces: Floats) -> Any:
        feature = self.partition.feature
        if not isinstance(feature, Column):
            return _MOST_FOR_PIECES if is_table(feature) else _FOR_SCORE
        plain = feature.operation in _PLAINEST
        rank = _PLAINEST.index(feature.operation) / 20 if plain else 0.5
        parts = pieces + len(self.partition.given) + rank
        return np.minimum(_PER_PIECE * parts, _MOST_FOR_PIECES)


def best(
    tallies: list[Tally],
    goal: Goal,
    caution: float,
    directions: tuple[int, ...] = (0, 1),
    for_delta: bool = False,
) -> Choice:
    choices = (each.best(goal, caution, way, for_delta) for each in tallies for way in directions)
    return max(choices, key=lambda choice: choice.merit)


def shortlist(tallies: list[Tally], goal: Goal) -> list[Tally]:
    """The tallies that are best for some purpose, so that the rest need no more counting."""
    kept = {best(tallies, goal, CAUTIOUS, for_delta=True).partition}
    kept |= {best(tallies, goal, CAUTIOUS, (direction,)).partition for direction in (0, 1)}
    for caution in (EVEN, BOLD):
        ranked = sorted(tallies, key=lambda each: -best([each], goal, caution).merit)
        kept |= {each.partition for each in ranked[:2]}
    return [each for each in tallies if each.partition in kept]
