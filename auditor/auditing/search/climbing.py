"""An audit of a function on a family of data: it climbs to a worse pair, and shrinks a witness."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from neighbors.families.data import of_lists
from neighbors.families.further import further
from neighbors.moves import Lists, Moves, RowMoves
from neighbors.pairs import Pairs
from neighbors.tables.clues import rows_near

from ...engines import choice
from ...engines.cost import DEFAULT_RUNS
from ...engines.measurement import Budget, Floats, Measurement
from ...model.claim import past_rounding, tied_bound
from ...model.errors import OutOfReach
from ...model.options import Method
from ...subjects.constants import passages_of
from ...subjects.subject import Defined
from ...subjects.user_function import BatchRaised
from ..preparing import Setup
from ..tracing import Lead, Tracer, traced_alone
from ..verdict import Findings, worst_side
from .shrinking import Checker, shrink

if TYPE_CHECKING:
    from .tables import TableSearch

_PAIRS_IN_ROUND, _MOST_PAIRS = 24, 192
_FOR_CLIMBING = 0.05  # of the samples
_RUNS_OF_INPUT = {True: 1024, False: 64}  # at most, by whether the function is batched
_FEWEST_RUNS = 16
_FOR_SHRINKING = 0.05  # of the error
_SAMPLES_TO_SHRINK = 20_000  # or as many as the violation took, if that is more
_GAIN = {"exactly": 1 + 1e-6, "on the same noise": 1.05}  # by which a pair counts as worse


def family_audit(
    setup: Setup, method: Method, budget: Budget, evaluations: int | None, tracer: Tracer
) -> Findings:
    """A built-in is audited on its pairs as they are."""
    subject, claim, moves = setup.subject, setup.claim, setup.pairs.moves
    if isinstance(subject, Defined) or method == "likelihood":
        return Findings(setup, choice.measure(subject, setup.pairs, claim, method, budget))
    climb = _Climb(setup, moves, budget, evaluations)
    # The exact engine goes first, as it must see what the function's first call keeps.
    exact: Measurement | OutOfReach = OutOfReach("")
    if method in ("auto", "exact"):
        try:
            exact = climb.exactly(patient=method == "exact")
        except OutOfReach as reason:
            if method == "exact":
                raise
            exact = reason
    lead = Lead()
    if isinstance(exact, OutOfReach) or not exact.settles(claim, climb.pairs):
        spent = replace(budget, samples=budget.samples and budget.samples - exact.samples)
        lead = tracer.lead(replace(setup, pairs=climb.pairs), spent)
        climb.samples += lead.runs
    if method == "trace":
        return Findings(setup, traced_alone(setup, lead))
    climb.budget = budget = replace(budget, samples=budget.samples or lead.affordable)
    if isinstance(exact, OutOfReach) and moves:
        climb.on_the_same_noise()
    first = None
    if lead.pair and method != "exact" and (first := climb.place_of(lead.pair)) is None:
        first, new = len(climb.pairs), _one(setup.pairs, lead.pair)
        climb.pairs = climb.pairs.joined(new)
        if isinstance(exact, Measurement):
            exact = exact.followed_by(Measurement.unbounded("", "", new, claim))
    left = budget.samples and budget.samples - climb.samples
    main = replace(budget, error=budget.error * (1 - _FOR_SHRINKING * bool(moves)), samples=left)
    found = choice.measure(subject, climb.pairs, claim, method, main, exact, first)
    found.samples += climb.samples
    found.notes += [f"{climb.searched}, and {climb.outcome}."] if climb.searched else []
    findings = Findings(replace(setup, pairs=climb.pairs), found)
    if claim.asserted and found.holds(claim, climb.pairs).all():
        findings.doubt = climb.doubt(findings.is_unmoved)
    found.notes += lead.notes if findings.verdict == "not-refuted" else []
    if moves and findings.verdict == "violated":
        _shrink(findings, moves, budget)
    return findings


class _Climb:
    """Scores the pairs around the worst so far, for as long as one of them is worse."""

    def __init__(self, setup: Setup, moves: Moves | None, budget: Budget, most: int | None) -> None:
        self.subject, self.claim, self.pairs = setup.subject, setup.claim, setup.pairs
        self.moves, self.budget, self.most = moves, budget, most
        self.samples, self.highest = 0, 0.0
        self.searched, self.outcome = "", "none was added"
        self.of_table: TableSearch | None = None

    def exactly(self, patient: bool) -> Measurement:
        subject: Any = self.subject
        claim, samples = self.claim, self.budget.samples
        budget = replace(self.budget, patient=patient)
        first = replace(budget, samples=samples and samples // (1 if patient else 2))
        found = choice.exactly(subject, self.pairs, claim, first)
        if found.fails(claim, self.pairs).any() and not budget.tighten:
            return found
        worse = (self._near_table if self.pairs.around else self._near_family)(found)
        if worse is None:
            return found
        try:
            rest = replace(budget.reseeded(1), samples=samples and (samples - found.samples) // 2)
            more = choice.exactly(subject, worse, claim, rest)
        except OutOfReach as reason:
            found.samples += reason.samples
            if self.highest <= tied_bound(claim.bound):
                return found
            more = Measurement.unbounded(found.method, found.engine, worse, claim)
        self._add(worse)
        return found.followed_by(more)

    def _near_table(self, found: Measurement) -> Pairs | None:
        from .tables import TableSearch

        subject: Any = self.subject
        self.of_table = search = TableSearch(
            subject, self.pairs, self.claim, self.budget, self.most
        )
        worse, self.highest = search.worse(found), search.highest
        if search.scored:
            self.searched = (
                f"A search, led by the code's constants, scored {search.scored} more pairs"
            )
        return worse

    def _near_family(self, found: Measurement) -> Pairs | None:
        from ...engines import branching

        if not self.moves:
            return None
        subject: Any = self.subject
        scores = np.where(np.isnan(found.lower), found.upper, found.lower)
        cheaply = replace(self.budget, patient=False, hurried=not self.budget.tighten)
        return self._worse(
            np.nan_to_num(scores, posinf=np.inf).max(axis=1),
            lambda pairs: branching.score(subject, pairs, self.claim, cheaply),
            "exactly",
            np.inf if self.budget.tighten else past_rounding(self.claim.bound),
        )

    def doubt(self, unmoved: bool) -> str | None:
        """Why a claim that holds on the audited pairs is not verified."""
        if self.of_table:
            return self.of_table.doubt()
        if not self.moves:
            return None
        from .estimates import Estimator

        subject: Any = self.subject
        doubts = further(passages_of(subject.function, subject.parameters), self.moves, unmoved)
        estimator = Estimator(subject, self.claim, replace(self.budget, hurried=True))
        with suppress(OutOfReach):
            return estimator.first_doubt(islice(doubts, self.most or _MOST_PAIRS), _PAIRS_IN_ROUND)
        return None

    def on_the_same_noise(self) -> None:
        from ...engines import sampling

        batched = self.subject.batched
        allowed = int(_FOR_CLIMBING * (self.budget.samples or DEFAULT_RUNS[batched]))
        inputs = len(self.pairs.instances) + 4 * _PAIRS_IN_ROUND
        if (runs := min(allowed // inputs, _RUNS_OF_INPUT[batched])) < _FEWEST_RUNS:
            return

        def score(pairs: Pairs) -> Floats:
            if self.samples + runs * len(pairs.instances) > allowed:
                raise OutOfReach("the climb's runs are spent")
            self.samples += runs * len(pairs.instances)
            return sampling.shifts(self.subject, pairs, self.claim, self.budget.reseeded(2), runs)

        # An exception is likely to be the leak, and the race looks into it.
        with suppress(BatchRaised):
            if worse := self._worse(score(self.pairs), score, "on the same noise", np.inf):
                self._add(worse)

    def _worse(
        self, scores: Floats, score: Callable[[Pairs], Floats], how: str, enough: float
    ) -> Pairs | None:
        """A pair that scores above all of the family's, if the climb finds one."""
        assert self.moves
        own, rng = len(self.pairs), self.budget.rng(3)
        known, losses = _lists(self.pairs), scores.tolist()
        seen, top = set(map(_key, known)), int(scores.argmax())

        def is_new(pair: Lists) -> bool:
            fresh = len(key := _key(pair)) == 2 and key not in seen
            seen.add(key)
            return fresh

        while losses[top] <= enough and losses[top] < np.inf:
            ranked = sorted(range(len(known)), key=lambda at: -losses[at])[:_PAIRS_IN_ROUND]
            around = (each for at in ranked for each in self.moves.around(*known[at], rng))
            room = min(_PAIRS_IN_ROUND, (self.most or _MOST_PAIRS) - (len(known) - own))
            if not (tried := list(islice(filter(is_new, around), room))):
                break
            try:
                losses += score(_like(self.pairs, tried)).tolist()
            except (OutOfReach, BatchRaised):
                break
            known += tried
            if max(losses) <= losses[top] * _GAIN[how]:
                break
            top = int(np.argmax(losses))
        is_open = how == "exactly" and losses[top] <= enough and losses[top] < np.inf
        if is_open and (named := list(filter(is_new, self._named(known[top])))):
            with suppress(OutOfReach):
                losses += score(_like(self.pairs, named)).tolist()
                known += named
                top = int(np.argmax(losses)) if max(losses) > losses[top] * _GAIN[how] else top
        if count := len(known) - own:
            self.searched = f"A search from the family's worst pair scored {count} more {how}"
        self.highest = losses[top]
        return _like(self.pairs, [known[top]]) if top >= own else None

    def _named(self, worst: Lists) -> list[Lists]:
        """With a changed row that is made of the constants in the function's code."""
        subject: Any = self.subject
        if not isinstance(moves := self.moves, RowMoves):
            return []
        passages = passages_of(subject.function, subject.parameters)
        rows = rows_near(passages, [*moves.usual, *moves.odd])
        return list(islice(moves.with_rows(*worst, rows), (self.most or _MOST_PAIRS) // 2))

    def _add(self, worse: Pairs) -> None:
        self.pairs, self.outcome = self.pairs.joined(worse), "the worst was added to those audited"

    def place_of(self, pair: Any) -> int | None:
        places = (at for at, own in enumerate(self.pairs) if all(map(operator.is_, own, pair)))
        return next(places, None)


def _one(family: Pairs, pair: Any) -> Pairs:
    return replace(family, instances=pair, index=np.array([[0, 1]]), steps=np.ones(1, np.intp))


def _shrink(findings: Findings, moves: Moves, budget: Budget) -> None:
    setup, found, witness = findings.setup, findings.found, findings.shown[0]
    assert witness is not None
    samples = max(found.samples, _SAMPLES_TO_SHRINK)
    samples = min(samples, budget.samples - found.samples) if budget.samples else samples
    rest = replace(budget.reseeded(4), error=budget.error * _FOR_SHRINKING, samples=samples)
    checker = Checker(setup, "sampling" if found.sampled else "exact", rest)

    def smaller(pair: Any) -> Pairs | None:
        lists = list(moves.smaller(pair[0].value, pair[1].value))
        return _like(setup.pairs, lists) if lists else None

    worst = setup.pairs[worst_side(found, setup.claim, setup.pairs)[0]]
    if (smallest := shrink(worst, witness, smaller, checker)) is not witness:
        findings.smallest = smallest
    checker.charge(found)


def _lists(pairs: Iterable[Any]) -> list[Lists]:
    return [(a.value, b.value) for a, b in pairs]


def _key(pair: Lists) -> frozenset[str]:
    return frozenset(map(repr, pair))


def _like(family: Pairs, lists: list[Lists]) -> Pairs:
    return of_lists(lists, family.scope, family.relation)
