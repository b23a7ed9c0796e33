"""Before a claim is verified around a user's table, looks for the pair that its code points to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from neighbors.families.own_table import affordable
from neighbors.pairs import Pairs, of_changes
from neighbors.tables.clues import Clues
from neighbors.tables.doubtful import doubts
from neighbors.tables.edited import Change, Edit, Edited
from neighbors.tables.excerpt import Excerpt
from neighbors.tables.identities import Identities
from neighbors.tables.nearby import Nearby
from neighbors.tables.table import in_turn

from ...engines.measurement import Budget, Floats, Measurement
from ...model.claim import Claim, past_rounding, tied_bound
from ...subjects.constants import passages_of
from ...subjects.user_function import UserFunction
from .estimates import Estimator

_IN_ROUND, _MOST_PAIRS, _MOST_DOUBTS = 48, 768, 640
_ROWS_AT_ONCE = 500_000  # in the doubts of one round
_MOST_CARRIED = 3  # from an excerpt to the whole table
_HARDEST = 4  # changes, to try under each id in the code
_GAIN = 1 + 1e-6  # by which a pair counts as worse


class TableSearch:
    def __init__(
        self, subject: UserFunction, pairs: Pairs, claim: Claim, budget: Budget, most: int | None
    ) -> None:
        first, around = pairs.instances[0], pairs.around
        assert isinstance(first, Edited)
        assert around
        self._pairs, self._claim, self._budget = pairs, claim, budget
        self._estimator = Estimator(subject, claim, budget)
        self._table, self._form, self._most = first.table, first.handed_as, most
        clues = Clues(passages_of(subject.function, subject.parameters), self._table.names)
        self._nearby = Nearby(self._table, self._form, around, clues)
        self._identities = Identities(self._nearby)
        self._own: list[Change] = [(a.edit, b.edit) for a, b in pairs]  # type: ignore[union-attr]
        self._excerpt = Excerpt(self._table)
        self._enough = np.inf
        self._seen: set[str] = set()
        self._tried: list[tuple[float, Change]] = []  # each with its loss
        self.scored = 0

    @property
    def highest(self) -> float:
        return max((loss for loss, _ in self._tried), default=0)

    def worse(self, found: Measurement) -> Pairs | None:
        """What may lose more than the pairs that were measured."""
        nearby = self._nearby
        self._start(self._estimator.figures(found, self._pairs))
        top, most = self.highest, self._affordable(_MOST_PAIRS, self._excerpt)
        self._score(nearby.around.untried, most)
        share = -(-most // 4)
        if self._identities.exist:
            self._score(self._as_others(), share)
        if several := self._worst(several=True):
            self._score(nearby.resized(several), share)
        if start := self._worst():
            self._score(nearby.newcomers(start), share)
        combined = partial(nearby.combined, rng=self._budget.rng(3), most=share)
        # A step that gains is the start of the next, so single steps are tried more than once.
        singly, longer = [nearby.singly] * 3, [nearby.lengthened] * 3
        for steps in (singly, nearby.zooms(), [combined], singly, longer):
            limit = self.scored + share
            for step in steps:
                if start := self._worst():
                    self._score(step(start), limit - self.scored)
        ranked = sorted(self._tried, key=lambda each: -each[0])
        new = [change for loss, change in ranked if loss > top * _GAIN]
        new = new[: 1 if self._excerpt.is_whole else _MOST_CARRIED]
        return of_changes(self._table, new, self._form) if new else None

    def doubt(self) -> str | None:
        """Why the claim is not verified, though it holds on every pair around the table."""
        # Where a function loses more on an excerpt, that would hide any other doubt.
        is_alike = self.highest <= tied_bound(self._claim.bound)
        excerpt = self._excerpt if is_alike else Excerpt(self._table)
        waiting = doubts(self._nearby, excerpt, self._worst())
        waiting = islice(waiting, self._affordable(_MOST_DOUBTS, excerpt))
        at_once = min(_IN_ROUND, 1 + _ROWS_AT_ONCE // len(excerpt.table))
        return self._estimator.first_doubt(waiting, at_once)

    def _start(self, measured: Floats) -> None:
        """On an excerpt of a large table, unless the function treats that quite differently."""
        around, columns = self._nearby.around, self._nearby.columns
        least = max(self._nearby.clues.compared, default=0) * around.replacing
        changes = [*self._own, *around.untried, *around.unfit]
        changes += [(Edit(at), Edit(at)) for at in self._identities.named_rows]
        self._excerpt = Excerpt.of(self._table, changes, columns.values(), least)
        if not self._excerpt.is_whole:
            self._score(self._own, len(self._own))
            self.scored = 0
            if self.highest < np.inf and (self.highest > 0 or not measured.any()):
                return
        self._excerpt = Excerpt(self._table)
        self._seen = set(map(repr, self._own))
        self._tried = list(zip(measured.tolist(), self._own, strict=True))
        self._enough = np.inf if self._budget.tighten else past_rounding(self._claim.bound)

    def _as_others(self) -> Iterator[Change]:
        """The hardest changes, as the real person who counts most and as those in the code."""
        made = [each for change in self._own if (each := self._nearby.made_up(change))]
        made = [each for each in (self._worst(), *made) if each]
        # A pair that only removes or replaces someone shows whether they count.
        real = [
            (x, b.removed) for x, (a, b) in self._tried if a == Edit() and b.removed is not None
        ]
        named = (new for each in made[:_HARDEST] for new in self._identities.named(each))
        if not real:
            return named
        loss, at = max(real, key=lambda each: each[0])
        strangers = (x for x, (a, b) in self._tried if a.added or b.removed is None)
        is_unseen = max(strangers, default=0) * _GAIN < loss
        some = made if is_unseen else made[: _IN_ROUND // 2]
        return in_turn([(self._identities.taken_over(each, at) for each in some), named])

    def _affordable(self, most: int, excerpt: Excerpt) -> int:
        return self._most or min(most, affordable(len(excerpt.table)))

    def _worst(self, several: bool = False) -> Change | None:
        """Of those with one kind of row on a side, or else of those with several."""
        starts = [
            (loss, change)
            for loss, each in self._tried
            if (change := self._nearby.made_up(each))
            and several == any(len(edit.added) > 1 for edit in change)
        ]
        top = max((loss for loss, _ in starts), default=0)
        # Of equals the first, unless a later one has fewer rows, and so is quicker to run.
        equals = (change for loss, change in starts if loss * _GAIN >= top)
        return min(equals, key=lambda both: sum(n for x in both for _, n in x.added), default=None)

    def _score(self, changes: Iterable[Change], most: int) -> None:
        new = islice(self._nearby.unseen(changes, self._seen), most)
        while self.highest <= self._enough and self.highest < np.inf:
            if not (some := list(islice(new, _IN_ROUND))):
                return
            self._budget.progress("searching", self.scored, self.scored + most)
            moved = of_changes(self._excerpt.table, [*map(self._excerpt.moved, some)], self._form)
            self._tried += zip(self._estimator.losses(moved).tolist(), some, strict=True)
            self.scored += len(some)
