"""Traces one pair, with the row that differs on each side of every coin that is tossed for it."""

from __future__ import annotations

from collections import Counter
from functools import cache, cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np

from neighbors.instances import Instance

from ...subjects.outputs.lazy import Raised
from . import accounting, libraries
from .additive import Noise
from .calling import Calling
from .histories import History, Signs
from .notes import Coin
from .places import Place
from .rows import count_of, matched
from .run import Run
from .sides import Entry, Sides

_MOST_COINS = 3
_MANY_COINS = f"each row meets more than {_MOST_COINS} kinds of coin, too many to try every side"
_STALE = "the noise hides rows of a sample other than the last; draw one just before each step"

Turned = frozenset[Coin]  # the coins that come down on their likelier side


class PairTrace:
    def __init__(
        self,
        calling: Calling,
        pair: tuple[Instance, Instance],
        seed: int,
        rate: float | None,
        turned: Turned = frozenset(),
    ) -> None:
        """The input with more rows runs first, so that a draw for each row has a twin."""
        self.pair, self._calling, self._seed, self._rate = pair, calling, seed, rate
        data = [calling.data(each) for each in pair]
        order = slice(None, None, -1 if count_of(data[0]) < count_of(data[1]) else 1)
        self._inputs, self._rows = list(pair)[order], cache(partial(matched, *data[order]))
        self._rowless: set[Place] = set()
        adapted = libraries.loaded()
        history = self._history(turned)
        if libraries.loaded() != adapted:  # The function imports one itself.
            history = self._history(turned)
        if self._rowless:
            history = self._history(turned)
        self.turned, self._histories = turned, {turned: history}
        self._selecting: dict[Place, int] = {}
        self._own = Signs()
        if not history.size:
            self._try_every_side()

    def _run(self, side: int, hidden: int = 0, **plan: Any) -> Run:
        rng = np.random.default_rng([self._seed, "first" in plan])
        run = Run(rng, plan.pop("rows", self._rows), rate=self._rate, **plan)
        run.rowless = self._rowless
        return self._calling.run(run, self._inputs[side], self._seed + 2 * hidden)

    def _history(self, turned: Turned) -> History:
        return History(self._run, is_turned=lambda coin, _: coin in turned)

    @property
    def _main(self) -> History:
        return self._histories[self.turned]

    @property
    def _coins(self) -> list[Coin]:
        samples = (each for own in self._histories.values() for each in own.first.samples)
        return list(dict.fromkeys(each.coin for each in samples if each.is_for_rows))

    def _try_every_side(self) -> None:
        """A coin may be tossed for the row only on one side of another."""
        while len(coins := self._coins) <= _MOST_COINS:
            tried = {each.intersection(coins) for each in self._histories}
            ways = (frozenset(x) for n in range(len(coins) + 1) for x in combinations(coins, n))
            if (turned := next((each for each in ways if each not in tried), None)) is None:
                break
            self._histories[turned] = self._history(turned)
        else:
            self._own.gaps.setdefault(_MANY_COINS, coins[-1].place)
        self.turned = max(self._histories, key=lambda each: self._histories[each].size)
        self._mark_selections()

    @cached_property
    def _sides(self) -> Sides:
        self._try_every_side()
        others = [each for each in self._histories.values() if each is not self._main]
        return Sides([self._main, *others], self._coins)

    def entries(self) -> list[Entry]:
        return self._sides.entries()

    def check_samples(self) -> None:
        """With the row in every other sample, the steps between them must spend nothing."""
        sides, tosses = self._sides, Counter(each.coin for each in self._main.first.samples)

        def in_turn(parity: int, coin: Coin, toss: int) -> bool:
            return (coin in self.turned) != (tosses[coin] > 1 and toss % 2 == parity)

        for parity in (0, 1) if max(tosses.values(), default=0) > 1 else ():
            if place := sides.misplaced(History(self._run, is_turned=partial(in_turn, parity))):
                self._own.gaps.setdefault(_STALE, place)

    @property
    def size(self) -> float:
        return self._main.size

    @cached_property
    def extent(self) -> accounting.Extent:
        """Line by line if there are samples, as they dilute what only some lines spend."""
        draws, by_line = self._main.second.draws(), bool(self._main.first.samples)
        return accounting.extent(
            (by_line and draw.place, each.charge) for draw in draws for each in draw.spendings()
        )

    @property
    def spending(self) -> list[Place]:
        """The line of each call that hides something."""
        replays = (each.second for each in self._histories.values())
        return [draw.place for run in replays for draw in run.noise if draw.spendings()]

    @property
    def lines(self) -> list[Place]:
        return [each.place for each in self._main.second.noise]

    @property
    def hits(self) -> int:
        return sum(bool(each.spendings()) for each in self._main.second.noise)

    @property
    def free_draw(self) -> Place | None:
        return self._main.first.free_draw()

    @property
    def has_returned(self) -> bool:
        return any(type(x.output) is not Raised for x in (self._main.first, self._main.second))

    @property
    def is_quiet(self) -> bool:
        return not self._own.gaps and all(each.is_quiet for each in self._histories.values())

    def allow_for_selections(self, known: dict[Place, int]) -> None:
        """Noisy scores of which the output shows only the best spend far less than all of them."""
        for place in (each.place for each in self._main.selections):
            if place not in known:
                known[place] = next((x for x in (1, -1) if self._main.selects(place, x)), 0)
        self._selecting = known
        self._mark_selections()

    def _mark_selections(self) -> None:
        for draw in (each for own in self._histories.values() for each in own.selections):
            sign = self._selecting.get(draw.place)
            # Of two scores the least shows the greatest.
            draw.selects = bool(sign and (draw.shape == (2,) or draw.hides_the_best(sign)))

    @property
    def signs(self) -> Signs:
        self._try_every_side()
        signs, loud = Signs(), (each for each in self._histories.values() if not each.is_quiet)
        for each in (self._main.signs, *(history.signs for history in loud), self._own):
            signs.take_in(each)
        return signs

    @property
    def is_sure(self) -> bool:
        """Whether what it spends is what the noise hides. A random sign makes noise two-sided."""
        first, second = self._main.first, self._main.second
        one_sided = any(each.is_one_sided for each in second.noise if isinstance(each, Noise))
        is_stale = _STALE in self._own.gaps
        return not ((one_sided and first.hiding) or is_stale or self.signs.is_hopeless)
