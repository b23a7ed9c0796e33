"""Quick estimates of the loss of pairs, for a search to climb on. They certify nothing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from neighbors.domains.domain import Domain, Pair
from neighbors.errors import InputError
from neighbors.pairs import Pairs, listed

from ...engines import enumeration, merged
from ...engines.measurement import Budget, Floats
from ...model.claim import Claim
from ...model.errors import OutOfReach
from ...model.options import Method
from ...subjects.builtin import BuiltinSubject
from ...subjects.subject import Defined, Subject
from ...subjects.tables import can_walk
from ..preparing import Setup

# A default search takes about this many nominal seconds, and an exact score at most a share of it.
_SECONDS = 40
_FEWEST, _MOST = 20, 40_000
_EXACT_FUNCTION_EVALUATIONS = 300
_SAMPLED_EVALUATIONS = 150


def usable(subject: Subject, domain: Domain, candidates: Sequence[Pair]) -> tuple[list[int], Pairs]:
    """Which candidates the mechanism takes as neighbours, and those as pairs."""
    kept = [number for number, pair in enumerate(candidates) if _takes(subject, domain, pair)]
    if not kept:
        raise InputError("the mechanism takes none of these pairs; check --kind and --size")
    return kept, listed([candidates[number] for number in kept], relation=domain.relation)


def _takes(subject: Subject, domain: Domain, pair: Pair) -> bool:
    if not domain.are_neighbours(pair):
        return False
    if not isinstance(subject, BuiltinSubject):
        return True
    try:
        parameters = subject.process(pair).parameters
        return subject.builtin.definition.steps_apart(*pair, parameters) in (None, 1)
    except InputError:
        return False


class Scorer:
    """Scores exactly while it can, and otherwise from `samples` runs in all."""

    def __init__(
        self, setup: Setup, domain: Domain, method: Method, budget: Budget, samples: int
    ) -> None:
        self.subject, self.claim, self.domain = setup.subject, setup.claim, domain
        self.method, self.budget, self.allowed = method, budget, samples
        self.exact = method in ("auto", "exact")
        # Whether a score past the claim is sure to be a violation.
        self.conclusive = self.exact
        self.samples = self.calls = 0
        self.evaluations = _SAMPLED_EVALUATIONS
        self.evaluations = self._default_evaluations(setup.pairs)

    def _default_evaluations(self, probe: Pairs) -> int:
        if self.exact and isinstance(self.subject, Defined):
            seconds = min(
                engine.cost(self.subject, probe).seconds for engine in self._engines(probe)
            )
            affordable = _SECONDS * len(probe) / max(seconds, 1e-9)
            if affordable >= _FEWEST / 4 or self.method == "exact":
                return int(np.clip(affordable, _FEWEST, _MOST))
            self.exact = False
        elif self.exact:
            self._scores(probe.select([0]))
        return _EXACT_FUNCTION_EVALUATIONS if self.exact else _SAMPLED_EVALUATIONS

    def _engines(self, pairs: Pairs) -> list[Any]:
        assert isinstance(self.subject, Defined)
        # The loss over paths would lead the search to pairs where only hidden choices differ.
        process = self.subject.process(pairs[0])
        return [enumeration, merged] if process.reveals_path() else [enumeration]

    def __call__(self, candidates: list[Pair]) -> Floats:
        scores = np.full(len(candidates), -np.inf)
        if any(_takes(self.subject, self.domain, pair) for pair in candidates):
            kept, pairs = usable(self.subject, self.domain, candidates)
            scores[kept] = np.nan_to_num(self._scores(pairs), nan=0, posinf=np.inf, neginf=0)
        return scores

    def _scores(self, pairs: Pairs) -> Floats:
        self.calls += 1
        budget = replace(self.budget.reseeded(self.calls), progress=Budget.progress, tighten=False)
        if self.exact:
            try:
                return self._exact(pairs, budget)
            except OutOfReach:
                if self.method == "exact":
                    raise
                self.exact = False
        self.conclusive = False
        share = len(pairs) / self.evaluations
        samples = min(int(self.allowed * share), self.allowed - self.samples)
        if samples < 8 * len(pairs):
            return np.zeros(len(pairs))
        self.samples += samples
        return self._sampled(pairs, replace(budget, samples=samples))

    def _exact(self, pairs: Pairs, budget: Budget) -> Floats:
        subject = self.subject
        if not isinstance(subject, Defined):
            from ...engines import branching

            budget = replace(budget, patient=self.method == "exact")
            return branching.score(subject, pairs, self.claim, budget)  # type: ignore[arg-type]
        costs = {engine: engine.cost(subject, pairs) for engine in self._engines(pairs)}
        engine = min(costs, key=lambda each: costs[each].seconds)
        if not costs[engine].fits(replace(budget, patient=self.method == "exact")):
            raise OutOfReach(f"scoring these pairs exactly would take {costs[engine]}")
        self.conclusive &= engine is enumeration or self.claim.is_pure
        return engine.score(subject, pairs, self.claim, budget)

    def _sampled(self, pairs: Pairs, budget: Budget) -> Floats:
        from ...engines import likelihood, sampling

        subject = self.subject
        if isinstance(subject, Defined) and self.method != "sampling":
            process = subject.process(pairs[0])
            if process.reveals_path() and can_walk(process):
                pure = Claim(self.claim.mark)
                found = likelihood.measure(subject, pairs, pure, replace(budget, tighten=True))
                return found.lower.max(axis=1)
        return sampling.score(subject, pairs, self.claim, budget)
