"""Before a claim is verified around a user's table, looks for the pair that its code points to."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import islice

import numpy as np

from neighbors.families.own_table import affordable
from neighbors.instances import Plain
from neighbors.pairs import Pairs, of_changes
from neighbors.tables.clues import Clues
from neighbors.tables.doubtful import Doubt, doubts
from neighbors.tables.edited import Change, Edited
from neighbors.tables.excerpt import Excerpt
from neighbors.tables.nearby import Nearby

from ...engines import branching
from ...engines.measurement import Budget, Floats, Measurement
from ...model.claim import Claim, tied_bound
from ...model.errors import OutOfReach
from ...subjects.constants import passages_of
from ...subjects.outputs.lazy import Raised
from ...subjects.user_function import UserFunction

_IN_ROUND, _MOST_PAIRS, _MOST_DOUBTS = 48, 768, 480
_ROWS_AT_ONCE = 500_000  # in the doubts of one round
_MOST_CARRIED = 3  # from an excerpt to the whole table
_GAIN = 1 + 1e-6  # by which a pair counts as worse
_CLEARLY = 1.001  # past the claim, as many equal rows round alike


class TableSearch:
    def __init__(
        self, subject: UserFunction, pairs: Pairs, claim: Claim, budget: Budget, most: int | None
    ) -> None:
        first, around = pairs.instances[0], pairs.around
        assert isinstance(first, Edited)
        assert around
        self._subject, self._pairs, self._claim, self._budget = subject, pairs, claim, budget
        self._table, self._form, self._most = first.table, first.handed_as, most
        clues = Clues(passages_of(subject.function, subject.parameters), self._table.names)
        self._nearby = Nearby(self._table, self._form, around, clues)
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
        self._start(self._figures(found, self._pairs))
        top, most = self.highest, self._affordable(_MOST_PAIRS, self._excerpt)
        self._score(nearby.around.untried, most)
        share = -(-most // 4)
        if several := self._worst(several=True):
            self._score(nearby.resized(several), share)
        combined = partial(nearby.combined, rng=self._budget.rng(3), most=share)
        # A step that gains is the start of the next, so single steps are tried more than once.
        for steps in ([nearby.singly] * 3, nearby.zooms(), [combined], [nearby.singly] * 3):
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
        while some := list(
            islice(waiting, min(_IN_ROUND, 1 + _ROWS_AT_ONCE // len(excerpt.table)))
        ):
            sides: list[Plain] = [side for each in some for side in (each.a, each.b)]
            index = np.arange(len(sides)).reshape(-1, 2)
            losses = self._measured(Pairs(sides, index, np.ones(len(some), np.intp), "", ""), 0)
            for at in np.argsort(-losses, kind="stable"):
                loss, each = losses[at], some[at]
                if loss > tied_bound(self._claim.bound * _CLEARLY) and self._counts(each, loss):
                    return (
                        "The claim holds on the pairs around your table, but one neighbour may "
                        f"lose {loss:.3g} {each.where}. {each.advice}"
                    )
        return None

    def _counts(self, doubt: Doubt, loss: float) -> bool:
        if loss < np.inf or not (doubt.may_be_shown or doubt.may_be_refused):
            return True
        rng, sides = self._budget.rng(4), (doubt.a, doubt.b)
        outputs = (self._subject.sample_singly(side, rng, 1)[0] for side in sides)
        return not (doubt.may_be_shown or any(isinstance(each, Raised) for each in outputs))

    def _start(self, measured: Floats) -> None:
        """On an excerpt of a large table, unless the function treats that quite differently."""
        around, columns = self._nearby.around, self._nearby.columns
        changes = [*self._own, *around.untried, *around.unfit]
        self._excerpt = Excerpt.of(self._table, changes, columns.values())
        if not self._excerpt.is_whole:
            self._score(self._own, len(self._own))
            self.scored = 0
            if self.highest < np.inf and (self.highest > 0 or not measured.any()):
                return
        self._excerpt = Excerpt(self._table)
        self._seen = set(map(repr, self._own))
        self._tried = list(zip(measured.tolist(), self._own, strict=True))
        self._enough = np.inf if self._budget.tighten else tied_bound(self._claim.bound)

    def _affordable(self, most: int, excerpt: Excerpt) -> int:
        return self._most or min(most, affordable(len(excerpt.table)))

    def _worst(self, several: bool = False) -> Change | None:
        """Of those with one kind of row on a side, or else of those with several."""
        best, top = None, -1.0
        for loss, each in self._tried:
            change = self._nearby.made_up(each) if loss > top * _GAIN else None
            if change and several == any(len(edit.added) > 1 for edit in change):
                best, top = change, loss
        return best

    def _score(self, changes: Iterable[Change], most: int) -> None:
        new = islice(self._nearby.unseen(changes, self._seen), most)
        while self.highest <= self._enough and self.highest < np.inf:
            if not (some := list(islice(new, _IN_ROUND))):
                return
            self._budget.progress("searching", self.scored, self.scored + most)
            moved = of_changes(self._excerpt.table, [*map(self._excerpt.moved, some)], self._form)
            self._tried += zip(self._measured(moved, np.inf).tolist(), some, strict=True)
            self.scored += len(some)

    def _measured(self, pairs: Pairs, unknown: float) -> Floats:
        """`unknown` stands for the loss of a pair that cannot be followed."""
        try:
            found = branching.estimate(self._subject, pairs, self._claim, self._budget)
        except OutOfReach:
            losses = np.full(len(pairs), unknown if len(pairs) == 1 else 0.0)
            for at in range(len(pairs) if len(pairs) > 1 else 0):
                losses[at : at + 1] = self._measured(pairs.select([at]), unknown)
                if losses[at] == np.inf:
                    break
            return losses
        return self._figures(found, pairs, unknown)

    def _figures(self, found: Measurement, pairs: Pairs, unknown: float = np.inf) -> Floats:
        """Upper bounds, as they are what verifies."""
        upper = np.where(found.fails(self._claim, pairs), found.lower, found.upper)
        upper = np.where(np.isnan(upper), unknown, upper)
        within = np.minimum(upper, self._claim.bound)
        return np.where(found.holds(self._claim, pairs), within, upper).max(axis=1)
