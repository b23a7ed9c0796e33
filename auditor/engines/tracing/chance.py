"""Notices draws that may keep a row from the noise, and that fell in too few ways to tell."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .coins import Uniform
from .draws import Draw
from .pairs import PairTrace
from .places import Place
from .run import Given, Run


class Chance:
    def __init__(self) -> None:
        self._spending: set[Place] = set()
        self._unforced: Place | None = None
        self._answers: dict[Place, set[bool | None]] = defaultdict(set)  # of coins left to chance
        self._hits: list[int] = []  # in each history of the worst pair, the calls that spent

    def take_in(self, trace: PairTrace, is_worst: bool = False) -> None:
        for history in trace.histories:
            first, second = history.first, history.second
            if not first.mixing:
                self._spending.update(each.place for each in second.noise if each.spendings())
            deciding = _unforced(first, deciding=True)
            for place, draws in deciding.items():
                self._answers[place].update(each.answer for each in draws)
            # A row that is added shows by its coin, and one that is replaced does not.
            own, every = second.lines(deciding=False), _unforced(first, deciding=False)
            places = [x for x, draws in every.items() if _cells(draws) != _cells(own.get(x, []))]
            places += _several(deciding) if every and not first.rows.extra else []
            self._unforced = self._unforced or next(iter(places), None)
        if is_worst:
            self._hits.append(sum(bool(x.spendings()) for x in trace.histories[0].second.noise))

    def culprit(self, worst: PairTrace) -> Place | None:
        first = worst.histories[0].first
        lines = first.lines(deciding=True)
        suspects = _several(_unforced(first, deciding=True))
        suspects += [x for x, seen in self._answers.items() if seen in ({True}, {False})]
        if any(each.place not in self._spending for each in first.noise):
            suspects += lines
        if 2 * min(self._hits) < max(self._hits):
            suspects += [place for place, draws in lines.items() if not any(map(_selects, draws))]
        return self._unforced or next(iter(suspects), None)


def _several(coins: dict[Place, list[Uniform]]) -> list[Place]:
    return [x for x, draws in coins.items() if _cells(draws) > 1]


def _unforced(run: Run, deciding: bool) -> dict[Place, list[Uniform]]:
    lines = run.lines(deciding)
    coins = {place: [x for x in draws if type(x) is Uniform] for place, draws in lines.items()}
    return {x: own for x, own in coins.items() if own and all(y.is_left_to_chance for y in own)}


def _cells(draws: Sequence[Draw]) -> int:
    return sum(np.size(each.result) for each in draws)


def _selects(draw: Draw) -> bool:
    """What follows a charged choice differs between histories by design."""
    return type(draw.given) is Given or (type(draw) is Uniform and draw.has_moved)
