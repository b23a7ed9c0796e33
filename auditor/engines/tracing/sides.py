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
from .notes import SLACK, Coin, Sample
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
        """The first history is the one whose calls are listed first."""
        self._main, self._coins, self._claim = histories[0], coins, claim
        self._calls: dict[Hashable, list[_Call]] = defaultdict(list)
        calls = [list(self._calls_of(each)) for each in histories]
        self._names = [[each.name for each in own] for own in calls]
        seen, spent = defaultdict[Hashable, set[bool]](set), defaultdict[Hashable, set[bool]](set)
        mixed = []
        for history, own in zip(histories, calls, strict=True):
            for call in own:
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
        entries = [self._greatest(name) for name in self._charged_names()]
        shown = [
            x for at, own in enumerate(entries) for x in own if at < noise or x.draw.spendings()
        ]
        steps = defaultdict[tuple[Coin, int], Halves](lambda: ([], []))
        for draw, sample in shown:
            if sample:
                steps[sample.coin, sample.toss][sample.is_turned].append(draw)
        split = list(filter(all, steps.values()))
        whole = {draw for rarer, likelier in split for draw in rarer + likelier}
        # The row is in one half alone.
        spared = {draw for halves in split for draw in self._lesser(halves)}
        charged = [Entry(x.draw) if x.draw in whole else x for x in shown if x.draw not in spared]
        return charged or [own[0] for own in entries if own[0].draw.place == first.hiding]

    def out_of_order(self, turned: History, alike: History) -> Place | None:
        """A call that spends with the row on the likelier side, but not with every row there."""
        sampled = [[x for x in self._calls_of(own) if x.sample] for own in (turned, alike)]
        spent = {each.role for each in sampled[1] if each.draw.spendings()}
        more = [each for each in sampled[0] if each.role not in spent and each.draw.spendings()]
        # Up to a toss that probes, the two have one history, so its distances compare too.
        for own, other in zip(sampled[0][: bool(turned.first.probed)], sampled[1], strict=False):
            sizes = [accounting.size(_charges([each.draw])) for each in (own, other)]
            more += [own] * (sizes[0] > sizes[1] * SLACK)
        return more[0].draw.place if more else None

    @property
    def spends_on_both_sides(self) -> bool:
        calls = (each for own in self._calls.values() for each in own if each.sample)
        return any(each.role not in self._side and each.draw.spendings() for each in calls)

    def _charged_names(self) -> list[Hashable]:
        """The first history's calls, and those of another branch unless they spend less."""
        names, *others = self._names
        for own in others:
            shared = set(names) & set(own)
            ours, theirs = ([x for x in some if x not in shared] for some in (names, own))
            if not theirs:
                continue
            here, there, both = (
                [entry.draw for name in some for entry in self._greatest(name)]
                for some in (ours, theirs, shared)
            )
            if not _charges(both):
                names = names if self._spent(here) >= self._spent(there) else own
            elif self._lesser((here, there)) is not there:
                names = names + theirs
        return names

    def _greatest(self, name: Hashable) -> list[Entry]:
        """One for this call, unless its sides lose most in opposite directions."""
        calls = self._calls[name]
        first, *others = [each for each in calls if each.draw.spendings()] or calls[:1]
        kept = [first]
        for other in others:
            if not any(self._covers(each.draw, other.draw) for each in kept):
                kept = [x for x in kept if not self._covers(other.draw, x.draw)] + [other]
        is_sampled = first.role in self._side and first.draw.spendings()
        return [Entry(each.draw, each.sample if is_sampled else None) for each in kept]

    def _covers(self, first: Draw, second: Draw) -> bool:
        both = [first], [second]
        if (lesser := self._lesser(both)) or self._claim.is_greatest_loss:
            return lesser is both[1]
        return self._spent([first]) >= self._spent([second])

    def _spent(self, draws: list[Draw]) -> float:
        return accounting.spent([Step(_charges(draws))], self._claim)

    def _lesser(self, halves: Halves) -> list[Draw]:
        """The half that spends no more than the other, beside any other noise, if one does."""
        measure = accounting.greatest_losses if self._claim.is_greatest_loss else _extent_of
        a, b = (measure(_charges(each)) for each in halves)
        return (
            halves[1] if accounting.covers(a, b) else halves[0] if accounting.covers(b, a) else []
        )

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


def _extent_of(charges: list[Charge]) -> accounting.Extent:
    return accounting.extent((None, each) for each in charges)


def _charges(draws: Iterable[Draw]) -> list[Charge]:
    return [each.charge for draw in draws for each in draw.spendings()]
