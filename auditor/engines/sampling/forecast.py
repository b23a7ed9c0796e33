"""Guesses at the bound that an event would get on fresh samples. No guarantee rests on them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model.claim import Claim
from ..measurement import Floats
from ..measures import delta_at, measure_of
from .batch import Ints
from .events import Event
from .features import Column
from .partitions import Options, Partition, is_table, options

# How many standard deviations of an event's showing are put down to luck.
SURE, CAUTIOUS, EVEN, BOLD = 4.0, 3.0, 1.5, 0.2

_TREND, _FLUKE = 4.0, 2.0

# The share of its bound that an event gives up for being hard to read.
_PER_PIECE, _MOST_FOR_PIECES, _FOR_SCORE = 0.003, 0.015, 0.02
# Past the claim a larger bound adds little, unless the user asked for the largest.
_PAST_CLAIM = 25
_PLAINEST = ("has", "length", "value", "whole", "shape")


@dataclass(frozen=True)
class Goal:
    """What an event of one pair is wanted for."""

    claim: Claim
    runs: int  # left to certify it
    deviations: float  # of the certified bound from the estimate
    tighten: bool


@dataclass(frozen=True)
class Noise:
    """How noisy an event's two frequencies will be, judged by the search's counts of it."""

    hits: Any  # the likelier side first
    runs: Any

    @property
    def rates(self) -> Floats:
        return (self.hits + 0.5) / (self.runs + 1)

    def angles(self, runs: Ints) -> tuple[float, float]:
        """The angles for `region` that suit so many fresh runs. Few hits leave them vague."""
        first, second = np.sqrt((1 / self.rates - 1 + 4 / runs) / runs)
        vague = min(0.7, 0.03 + 1 / np.sqrt(min(*self.hits, *(self.runs - self.hits)) + 0.5))
        ratios = np.clip(second / first * np.exp([-vague, vague]), 0.01, 100)
        low, high = np.arctan(ratios).tolist()
        return low, high


@dataclass(frozen=True)
class Choice:
    merit: float  # the forecast, less what the event gives up for being hard to read
    forecast: float
    direction: int
    noise: Noise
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
    watched: bool = True
    _options: dict[int, Options] = field(default_factory=dict)
    _choices: dict[Any, Choice] = field(default_factory=dict)

    def add(self, side: int, counts: Ints, runs: int) -> None:
        self.counts[side] += counts
        self.runs[side] += runs
        self._options.clear()
        self._choices.clear()

    def best(self, goal: Goal, caution: float, direction: int, for_delta: bool = False) -> Choice:
        """The event with the best forecast of the claim's figure, or of δ."""
        if (key := (goal, caution, direction, for_delta)) not in self._choices:
            self._choices[key] = self._choose(*key)
        return self._choices[key]

    def _choose(self, goal: Goal, caution: float, direction: int, for_delta: bool) -> Choice:
        sides = [direction, 1 - direction]
        if direction not in self._options:
            self._options[direction] = options(self.partition, self.counts[sides], self.runs[sides])
        among, runs = self._options[direction], self.runs[sides][:, None]
        rates = (among.hits + 0.5) / (runs + 1)
        variance = (1 - rates) / rates
        spread = np.sqrt(variance)
        seen = variance / runs
        deviation, loss = np.sqrt(seen.sum(axis=0)), np.log(rates[0] / rates[1])
        # Among many rare events some look strong by chance. One whose loss is far beyond what the
        # partition surely shows is likelier to be such a fluke than one that continues a trend.
        shown = max(float((loss - (CAUTIOUS + among.luck) * deviation).max()), 1e-9)
        fluke = np.clip(loss / shown - _TREND, 0, _FLUKE) * (among.is_union | goal.tighten)
        doubt = (caution + among.luck + fluke) * seen / deviation
        doubt += goal.deviations * spread / np.sqrt(goal.runs)
        # Close to the Poisson bounds, even for a count of 0.
        p, q = rates[0] * np.exp(-np.minimum(doubt[0], 50)), rates[1] * np.square(1 + doubt[1] / 2)
        of = delta_at(goal.claim.mark) if for_delta else measure_of(goal.claim)
        forecast = of.guess(p, q)
        stake = np.abs(forecast)
        if not (goal.tighten or for_delta):
            stake += _PAST_CLAIM * np.maximum(forecast - goal.claim.bound, 0)
        merit = forecast - stake * self._obscurity(among.pieces)
        top = int(merit.argmax())
        return Choice(
            float(merit[top]),
            float(forecast[top]),
            direction,
            Noise(among.hits[:, top], runs[:, 0]),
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
    """The tallies that are best for some purpose. Only those that may lead go on being counted."""
    leading = set()
    for caution, places in ((CAUTIOUS, 1), (EVEN, 2), (BOLD, 2)):
        ranked = sorted(tallies, key=lambda each: -best([each], goal, caution).merit)
        leading |= {each.partition for each in ranked[:places]}
    kept = leading | {best(tallies, goal, CAUTIOUS, for_delta=True).partition}
    kept |= {best(tallies, goal, CAUTIOUS, (direction,)).partition for direction in (0, 1)}
    for each in tallies:
        each.watched = each.partition in leading
    return [each for each in tallies if each.partition in kept]
