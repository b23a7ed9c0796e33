"""Traces one pair, with the row that differs on each side of every coin that is tossed for it."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache, partial
from itertools import combinations
from typing import Any

import numpy as np

from neighbors.instances import Instance

from ...model.claim import Claim
from ...subjects.outputs.lazy import Raised
from . import accounting, libraries
from .additive import Noise
from .calling import Calling
from .coins import SEVERAL_RATES
from .histories import History, Signs
from .notes import Coin, Sample
from .places import Place
from .rows import count_of, matched
from .run import Run
from .sides import Entry, Sides, steps_of

_MOST_COINS, _FEW_TOSSES, _MOST_LOOKS = 3, 8, 3
_RARE = 0.2  # With a coin that is fairer, rows that were reordered show by themselves.
_EVERY_WAY = 3  # so many falls of one coin are tried in all their combinations
_NEW_COINS = "a row meets other coins in each history, too many to try every side"
_REORDERED = (
    "what the noise hides goes by the coins of other rows, as after a sort or a shuffle; "
    "draw the sample from the rows in their own order"
)
_STALE = "the noise hides rows of a sample other than the last; draw one just before each step"


class PairTrace:
    def __init__(
        self,
        calling: Calling,
        pair: tuple[Instance, Instance],
        seed: int,
        rate: float | None,
        claim: Claim,
    ) -> None:
        """The input with more rows runs first, so that a draw for each row has a twin."""
        self.pair, self._calling, self._seed, self._rate = pair, calling, seed, rate
        self._claim = claim
        data = [calling.data(each) for each in pair]
        order = slice(None, None, -1 if count_of(data[0]) < count_of(data[1]) else 1)
        self._inputs, self._rows = list(pair)[order], cache(partial(matched, *data[order]))
        self._rowless: set[Place] = set()
        self._selecting: dict[Hashable, int] = {}
        self._has_one_coin = False
        adapted = libraries.loaded()
        # What a first look learns makes another: the function may import a library itself.
        for _ in range(_MOST_LOOKS):
            known = adapted, len(self._rowless), self._has_one_coin
            self._look()
            adapted = libraries.loaded()
            if known == (adapted, len(self._rowless), self._has_one_coin):
                break
        self._check_order()
        if all(len(each.first.samples) <= _FEW_TOSSES for each in self.histories):
            self.mix()

    def _look(self) -> None:
        self.histories, self._own = [History(self._run)], Signs()
        self._try_every_side(mixing=0)
        tossed = {each.place for own in self.histories for each in own.first.samples}
        self._rowless |= tossed - {each.place for each in self._samples}
        self._has_one_coin |= len(self._coins) > _MOST_COINS

    def _check_order(self) -> None:
        if self._sides.spends_on_both_sides:
            turned = max(self.histories, key=lambda each: len(each.first.turned))
            places = frozenset(each.place for each in self._samples)
            alike = History(self._run, turned=turned.first.turned, alike=places)
            if place := self._sides.out_of_order(turned, alike):
                self._own.gaps[_REORDERED] = place

    def _run(self, side: int, hidden: int = 0, **plan: Any) -> Run:
        rng = np.random.default_rng([self._seed, "first" in plan])
        run = Run(rng, plan.pop("rows", self._rows), rate=self._rate, parity=self._seed % 2, **plan)
        run.rowless, run.has_one_coin = self._rowless, self._has_one_coin
        return self._calling.run(run, self._inputs[side], self._seed + 2 * hidden)

    def mix(self) -> None:
        """A coin that is tossed for the row more than once need not fall alike each time."""
        for mixing in {1: [], 2: [1]}.get(self._most_falls, [1, 2, 3]):
            self._try_every_side(mixing)
        # A call that has spent nothing may do so in a way that was not tried.
        is_open = self._sides.stale and self._most_falls > _EVERY_WAY
        if is_open and not all(each.draw.spendings() for each in self.entries()):
            self._own.gaps.setdefault(_STALE, self._sides.stale)

    def _try_every_side(self, mixing: int) -> None:
        """A coin may be tossed for the row only on one side of another."""
        while len(coins := self._coins) <= _MOST_COINS:
            runs = (each.first for each in self.histories if each.first.mixing == mixing)
            tried = {each.turned.intersection(coins) for each in runs}
            ways = (frozenset(x) for n in range(len(coins) + 1) for x in combinations(coins, n))
            if (turned := next((each for each in ways if each not in tried), None)) is None:
                break
            rare = [x for x in self._samples if not (mixing or _RARE < x.chance < 1 - _RARE)]
            probed = dict.fromkeys(each.place for each in rare if each.coin in turned)
            self.histories.append(History(self._run, turned=turned, mixing=mixing, probed=probed))
        else:
            self._own.gaps.setdefault(_NEW_COINS, self._samples[-1].place)
        if coins:
            self.histories.sort(key=lambda each: -each.size)
        self._mark_selections()
        self._sides = Sides(self.histories, coins, self._claim)
        if self._sides.stale and self._rate is not None:
            self._own.gaps.setdefault(_STALE, self._sides.stale)

    @property
    def _main(self) -> History:
        return self.histories[0]

    @property
    def _samples(self) -> list[Sample]:
        return [each for own in self.histories for each in own.first.samples if each.is_for_rows]

    @property
    def _coins(self) -> list[Coin]:
        return list(dict.fromkeys(each.coin for each in self._samples))

    @property
    def _most_falls(self) -> int:
        """Of one coin, for the rows that differ."""
        return max(((each.toss + 1) * each.cells for each in self._samples), default=1)

    def entries(self) -> list[Entry]:
        return self._sides.entries()

    def measured(self) -> tuple[float, accounting.Extent]:
        """Its size and its extent, in which what a sample dilutes is apart."""
        entries = self.entries()
        spent = [(sample, x.charge) for draw, sample in entries for x in draw.spendings()]
        extent = accounting.extent((sample and sample.coin, each) for sample, each in spent)
        # Dilution spares a step the less, the more that it spends.
        steps = [each for each in steps_of(entries, 0) if each.rate < 1]
        extent["step"] = max((accounting.size(each.charges) for each in steps), default=0)
        return accounting.size([each for _, each in spent]), extent

    @property
    def has_returned(self) -> bool:
        return any(type(x.output) is not Raised for x in (self._main.first, self._main.second))

    @property
    def is_quiet(self) -> bool:
        return not self._own.gaps and all(each.is_quiet for each in self.histories)

    def allow_for_selections(self, known: dict[Hashable, int]) -> bool:
        """Noisy scores of which the output shows only the best spend far less than all of them."""
        main = self._main
        for place in (each.place for each in main.selections):
            if (key := (place, main.outline)) not in known:
                known[key] = next((x for x in (1, -1) if main.selects(place, x)), 0)
        self._selecting = known
        self._mark_selections()
        return any(known.values())

    def _mark_selections(self) -> None:
        for history in self.histories if self._selecting else ():
            for draw in history.selections:
                sign = self._selecting.get((draw.place, history.outline))
                # Of two scores the least shows the greatest.
                draw.selects = bool(sign and (draw.shape == (2,) or draw.hides_the_best(sign)))

    @property
    def signs(self) -> Signs:
        signs, loud = Signs(), (each for each in self.histories if not each.is_quiet)
        for each in (self._main.signs, *(history.signs for history in loud), self._own):
            signs.take_in(each)
        return signs

    @property
    def is_sure(self) -> bool:
        """Whether what it spends is what the noise hides. A random sign makes noise two-sided."""
        first, second = self._main.first, self._main.second
        one_sided = any(each.is_one_sided for each in second.noise if isinstance(each, Noise))
        has_cells = self._rate is not None and any(each.cells > 1 for each in self._samples)
        is_undiluted = has_cells or self._own.gaps or SEVERAL_RATES in first.gaps
        return not ((one_sided and first.hiding) or is_undiluted or self.signs.is_hopeless)
