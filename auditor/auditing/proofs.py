"""Joins a proof to an audit: when one is tried, which pairs it adds, and what it settles."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from neighbors.families import FAMILIES
from neighbors.families.data import of_lists
from neighbors.pairs import Pairs

from ..engines.measurement import Budget
from ..model.claim import tied_bound
from ..model.document import Proof
from ..model.errors import OutOfReach
from ..model.options import Method
from ..subjects.user_function import UserFunction
from .preparing import Setup
from .sources import PairSource
from .verdict import Findings

if TYPE_CHECKING:
    from ..engines.proving.engine import Attempt
    from ..engines.proving.relations import Scope

# In calls, as the work of an exact audit is.
WORK, _WORK_UNASKED = 20_000_000, 200_000
_LONGEST, _LONGEST_UNASKED = 1_000, 10
_MOST_LEADS = 16
_RUNS_OF_A_PAIR, _FEWEST_RUNS = 100, 4_000  # under a proof, when only floats could break the claim
_RELATIONS = {"vectors": "one", "finite-records": "add-remove", "records": "add-remove"}
_UNPROVED: dict[str, Any] = {"holds": False, "epsilon": math.inf, "reached": math.inf}
_OUT_OF_SCOPE = "a proof needs a function of your own, and --pairs vectors or finite-records"


class Proving:
    """A proof that was asked for comes before the pairs are measured, and any other after."""

    def __init__(self, source: PairSource, required: bool, budget: Budget) -> None:
        self._source, self._required, self._budget = source, required, budget
        self._proof = Proof(**_UNPROVED, required=required, reason=_OUT_OF_SCOPE)
        self._scope: Scope | None = None
        self._keeps_state = False
        self._proved: Attempt | None = None
        self._faithful: dict[str, bool] = {}
        self._covers_all = False  # of the family's own pairs

    def first(self, setup: Setup) -> Pairs:
        """Tries the proof, and gives the pairs to audit, with any that its failure points to."""
        attempt = self._attempt(setup)
        if self._proof.holds:
            self._proved = attempt
            self._covers_all = self._settles(setup) and bool(self._covered(setup.pairs).all())
            return replace(setup.pairs, moves=None) if self._covers_all else setup.pairs
        if not (attempt and self._scope):
            return setup.pairs
        from ..engines.proving.leads import leads

        failing = [x for x in attempt.worst if x.figure > tied_bound(setup.claim.bound)]
        found = {repr(pair): pair for case in failing for pair in leads(case, self._scope)}
        return _extended(setup.pairs, [(a, b) for a, b in found.values() if a != b][:_MOST_LEADS])

    def for_pairs(self, setup: Setup, method: Method, budget: Budget) -> tuple[Method, Budget]:
        """How to audit the pairs, after the proof."""
        if self._keeps_state:
            # An exact audit would take what the proof's calls left behind for a constant.
            if method == "exact":
                raise OutOfReach(str(self._proof.reason))
            return "sampling" if method == "auto" else method, budget
        if self._covers_all and method == "auto" and not budget.tighten:
            runs = max(_FEWEST_RUNS, _RUNS_OF_A_PAIR * len(setup.pairs))
            return method, replace(budget, hurried=True, samples=budget.samples or runs)
        return method, budget

    def settle(self, findings: Findings) -> tuple[Findings, Proof | None]:
        """Gives the findings the proof's bound, on the pairs that it covers."""
        setup, found = findings.setup, findings.found
        holds = found.holds(setup.claim, setup.pairs)
        if not self._required:
            if found.engine == "branching" and findings.verdict == "verified":
                # It was not asked for, so nothing that goes wrong in it may cost the verdict.
                with suppress(Exception):
                    self._attempt(setup)
            return findings, self._proof if self._proof.holds else None
        from ..engines.branching.distrust import is_distrust

        if self._proof.holds and findings.verdict == "violated":
            self._fail("an audited pair breaks the claim, as real floats can")
        if self._proof.holds and any(map(is_distrust, found.notes)):
            self._fail("real runs are unlike those that the proof followed")
        if self._settles(setup, "branching" in found.engine) and not holds.all():
            inside = self._covered(setup.pairs)
            if not holds[inside].all():
                found.upper[inside] = np.fmin(found.upper[inside], self._proof.reached or 0)
                found.engine += ", with a proof"
        return replace(findings), self._proof

    def _covered(self, pairs: Pairs) -> NDArray[np.bool_]:
        """Those in the proof's scope, on which rounding and overflow change nothing."""
        scope, proved, known = self._scope, self._proved, self._faithful
        if not (scope and proved):
            return np.zeros(len(pairs), bool)

        def is_faithful(side: Any) -> bool:
            if (key := repr(side.value)) not in known:
                known[key] = proved.is_faithful(side.value)
            return known[key]

        return np.array([scope.has(*pair) and all(map(is_faithful, pair)) for pair in pairs])

    def _settles(self, setup: Setup, walked: bool = False) -> bool:
        """Only an exact audit holds a batch to single calls, and no proof is of a float's bits."""
        unchecked = getattr(setup.subject, "batched", False) and not walked
        return self._proof.holds and not unchecked and not self._budget.float_bits

    def _attempt(self, setup: Setup) -> Attempt | None:
        subject, claim, family = setup.subject, setup.claim, self._source.given
        if not (type(family) is str and family in _RELATIONS and isinstance(subject, UserFunction)):
            return None
        from ..engines.proving import engine, relations, wording

        recipe = self._source.recipe(FAMILIES[family].default_size)
        if (relation := recipe.relation or _RELATIONS[family]) not in relations.KNOWN:
            self._fail(f"no proof covers --relation {relation}")
            return None
        self._scope = scope = relations.Scope(relation, recipe.size, recipe.sensitivity)
        self._update(scope=str(scope))
        if scope.size > (_LONGEST if self._required else _LONGEST_UNASKED):
            self._fail(f"a proof takes a --size of at most {_LONGEST:,}")
            return None
        self._budget.progress("proving", 0, 1)
        attempt = engine.prove(subject, scope, claim, WORK if self._required else _WORK_UNASKED)
        self._keeps_state = attempt.keeps_state
        if attempt.obstacle:
            self._fail(wording.for_a_proof(attempt.obstacle))
            return attempt
        worst, holds = attempt.worst[0], attempt.figure <= tied_bound(claim.bound)
        self._update(
            holds=holds,
            epsilon=attempt.epsilon,
            reached=attempt.figure,
            reason=None if holds else wording.failure(worst, claim),
            paths=attempt.paths,
            cases=attempt.cases,
            worst=wording.setting(worst),
            shifts=wording.shifts(worst),
        )
        return attempt

    def _update(self, **fields: Any) -> None:
        self._proof = self._proof.model_copy(update=fields)

    def _fail(self, reason: str) -> None:
        self._update(**_UNPROVED, reason=reason, worst=None, shifts=[])


def _extended(pairs: Pairs, added: list[tuple[list[float], list[float]]]) -> Pairs:
    if not added:
        return pairs
    more = pairs.joined(of_lists(added, "", ""))
    return replace(more, scope=f"{pairs.scope}, and {len(added)} more from where the proof failed")
