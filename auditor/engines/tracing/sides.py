"""What each call of noise is charged, from what it spent on every side of the row's coins."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from ...model.claim import Claim
from . import accounting
from .accounting import Charge, Step
from .draws import Draw
from .histories import History
from .notes import Coin, Sample
from .places import Place

Halves = tuple[list[Draw], list[Draw]]  # the calls that spend on either side of one toss


class Entry(NamedTuple):
    """One call of noise. If it has a sample, it spends only where the row is in that."""

    draw: Draw
    sample: Sample | None = None


class _Call(NamedTuple):
    draw: Draw
    name: Hashable  # which it has in every history
    role: Hashable  # which it shares with its like in the other steps
    sample: Sample | None  # the last before it


class Sides:
    def __init__(self, histories: list[History], coins: list[Coin], claim: Claim) -> None:
        """The first history says which calls there are."""
        self._main, self._coins, self._claim = histories[0], coins, claim
        self._calls: dict[Hashable, list[_Call]] = defaultdict(list)
        seen, spent = defaultdict[Hashable, set[bool]](set), defaultdict[Hashable, set[bool]](set)
        mixed = []
        for history in histories:
            for call in self._calls_of(history):
                self._calls[call.name].append(call)
                if call.sample and history.first.mixing:
                    mixed.append(call)
                elif call.sample and call.sample.cells == 1:
                    seen[call.role].add(call.sample.is_turned)
                    spent[call.role] |= {call.sample.is_turned} if call.draw.spendings() else set()
        # For each role that spends on only one side of its coin, that side.
        self._side = {x: min(spent[x]) for x in seen if (len(seen[x]), len(spent[x])) == (2, 1)}
        self.stale: Place | None = None  # a call that turned out to go by an earlier toss
        for draw, _, role, sample in mixed:
            if sample and self._side.get(role) == (not sample.is_turned) and draw.spendings():
                self.stale = draw.place
                del self._side[role]

    def entries(self) -> list[Entry]:
        first, noise = self._main.first, len(self._main.second.noise)
        entries = [self._greatest(each.name) for each in self._calls_of(self._main)]
        shown = entries[:noise] + [each for each in entries[noise:] if each.draw.spendings()]
        steps = defaultdict[tuple[Coin, int], Halves](lambda: ([], []))
        for draw, sample in shown:
            if sample:
                steps[sample.coin, sample.toss][sample.is_turned].append(draw)
        split = list(filter(all, steps.values()))
        whole = {draw for rarer, likelier in split for draw in rarer + likelier}
        # The row is in one half alone.
        spared = {draw for halves in split for draw in self._spared(halves)}
        charged = [Entry(x.draw) if x.draw in whole else x for x in shown if x.draw not in spared]
        return charged or [each for each in entries if each.draw.place == first.hiding]

    def out_of_order(self, turned: History, alike: History) -> Place | None:
        """A call that spends with the row on the likelier side, but not with every row there."""
        spent = {each.role for each in self._calls_of(alike) if each.draw.spendings()}
        calls = (each for each in self._calls_of(turned) if each.sample and each.role not in spent)
        return next((each.draw.place for each in calls if each.draw.spendings()), None)

    @property
    def spends_on_both_sides(self) -> bool:
        calls = (each for own in self._calls.values() for each in own if each.sample)
        return any(each.role not in self._side and each.draw.spendings() for each in calls)

    def _greatest(self, name: Hashable) -> Entry:
        calls = self._calls[name]
        call, *others = [each for each in calls if each.draw.spendings()] or calls[:1]
        for other in others:
            call = call if self._spends_more([call.draw], [other.draw]) else other
        is_sampled = call.role in self._side and call.draw.spendings()
        return Entry(call.draw, call.sample if is_sampled else None)

    def _spends_more(self, first: list[Draw], second: list[Draw]) -> bool:
        """Or as much."""
        if lesser := _lesser((first, second)):
            return lesser is second
        a, b = (accounting.spent([Step(_charges(each))], self._claim) for each in (first, second))
        return a >= b

    def _spared(self, halves: Halves) -> list[Draw]:
        """Only a greatest loss orders two halves, whatever they are then composed with."""
        is_ordered = self._claim.is_greatest_loss
        return halves[self._spends_more(*halves)] if is_ordered else _lesser(halves)

    def _calls_of(self, history: History) -> Iterator[_Call]:
        last: list[Sample | None] = [None]
        for each in history.first.samples:
            last.append(each if each.coin in self._coins else last[-1])
        turns = Counter[Hashable]()
        for draw in history.second.draws():
            sample, line = last[draw.twin.batch if draw.twin else 0], (draw.place, draw.name)
            turns.update([line, (line, sample)])
            role = line, sample and sample.coin, turns[line, sample]
            yield _Call(draw, (line, turns[line]), role, sample)


def steps_of(entries: Iterable[Entry], rate: float | None) -> list[Step]:
    """A sample that is likelier than the stated `rate` is charged at its own."""
    draws = defaultdict[tuple[Hashable, float], list[Draw]](list)
    for draw, sample in entries:
        if sample and rate is not None:
            draws[(sample.coin, sample.toss), max(rate, sample.chance)].append(draw)
        else:
            draws[None, 1.0].append(draw)
    return [Step(own, chance) for (_, chance), some in draws.items() if (own := _charges(some))]


def _lesser(halves: Halves) -> list[Draw]:
    """The half that spends no more than the other in any measure, if there is one."""
    a, b = (accounting.extent((None, x) for x in _charges(each)) for each in halves)
    return halves[1] if accounting.covers(a, b) else halves[0] if accounting.covers(b, a) else []


def _charges(draws: Iterable[Draw]) -> list[Charge]:
    return [each.charge for draw in draws for each in draw.spendings()]
