"""From the law of each input to the figures of each pair."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial

import numpy as np

from neighbors.pairs import Pairs

from ...model.claim import Claim
from ...model.errors import OutOfReach
from ...subjects.user_function import UserFunction
from ..measurement import Budget, Explanation, Floats, Measurement
from ..noise.figures import explanation, figures
from ..noise.losses import Losses
from . import real_runs
from .comparing import Comparer
from .components import Components, can_split
from .context import Context
from .distrust import is_distrust
from .law import Law
from .leeway import Leeway
from .notes import notes
from .precision import Precision
from .reals import NO_ROOM
from .runner import Runner
from .walk import Walk

# In calls of Python or native functions, over all inputs.
_WORK = 15_000_000
_PATIENCE, _HASTE = 100, 10
# Once the verdict is known, this much may go to closing the gap between the bounds.
_WORK_TO_TIGHTEN = 1_000_000
_TIGHT = 1e-7
# Inputs differ in size, so this part of the work is spent before they are taken to be alike.
_TRIAL = 1 / 16

Laws = dict[int, Law]


def measure(subject: UserFunction, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    """Exact bounds for every pair. Raises `OutOfReach` for what it cannot follow or finish."""
    if budget.samples is not None and budget.samples < real_runs.FEWEST_RUNS:
        raise OutOfReach(
            f"an exact audit is checked by real runs; allow {2 * real_runs.FEWEST_RUNS} samples"
        )
    audit = _Audit(subject, pairs, claim, budget, replays=True)
    try:
        found, laws = audit.best()
        leeway = audit.leeway_for(found)
        if leeway.may_excuse(found, claim, pairs):
            runs = audit.runner.real_runs
            audit = _Audit(subject, pairs, claim, budget, replays=True, leeway=leeway)
            audit.runner.real_runs = runs
            found, laws = audit.best()
        runner = audit.runner
        has_bits = budget.float_bits and any(law.state.noisy for law in laws.values())
        if has_bits and not found.fails(claim, pairs).any():
            raise OutOfReach("the bits of noisy floats are seen only in real runs")
        real_runs.check(runner, pairs, laws, pairs.index[audit.worst(found)], budget)
    except OutOfReach as reason:
        reason.samples = audit.runner.real_runs
        raise
    found.samples = runner.real_runs
    if not runner.returned:
        raise subject.failure(pairs[0][0], budget.rng(1))
    found.notes = notes(found, list(laws.values()), audit.context.outputs, audit.is_settled(found))
    if claim.asserted and not audit.is_settled(found) and leeway.covers(found, claim, pairs):
        found.sensitivity, found.final = f"{leeway.cause} Claim a little more.", True
    return found


def estimate(subject: UserFunction, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    """With no check against real runs, so it proves nothing."""
    return _Audit(subject, pairs, claim, budget, replays=False).best()[0]


def score(subject: UserFunction, pairs: Pairs, claim: Claim, budget: Budget) -> Floats:
    """About each pair's figure."""
    found = estimate(subject, pairs, claim, budget)
    lower, upper = found.lower, found.upper
    scores = np.where(np.isnan(lower), upper, lower).max(axis=1)
    if np.isnan(scores).any():
        raise OutOfReach("its post-processing is not the same on both inputs")
    return scores


class _Audit:
    def __init__(
        self,
        subject: UserFunction,
        pairs: Pairs,
        claim: Claim,
        budget: Budget,
        replays: bool,
        leeway: Leeway | None = None,
    ) -> None:
        self._pairs, self._claim, self._budget = pairs, claim, budget
        self._allowed = (
            _WORK * (_PATIENCE if budget.patient else 1) // (_HASTE if budget.hurried else 1)
        )
        self._negligible = min(1e-12, claim.delta * 1e-6) or 1e-15
        self._used = np.unique(pairs.index).tolist()
        self._leeway = leeway or Leeway()
        self.context = Context(self._allowed, budget.float_bits, self._leeway.gap)
        self._runner_with = partial(Runner, subject, self.context, self._allowed // 15, replays)
        self.runner = self._runner_with(roomy=False)

    def best(self) -> tuple[Measurement, Laws]:
        """Arrays with room for noise are slow, so a function gets them only if it needs them."""
        try:
            return self._lazy_then_full()
        except OutOfReach as reason:
            if NO_ROOM not in str(reason):
                raise
            runs, self.runner = self.runner.real_runs, self._runner_with(roomy=True)
            self.runner.real_runs = runs
        return self._lazy_then_full()

    def _lazy_then_full(self) -> tuple[Measurement, Laws]:
        """First with rounding and clipping as post-processing, which is cheap, then in full."""
        self.runner.rehearse(self._pairs.instances[self._used[0]])
        context, work, compare = self.context, self.context.work, Comparer(self.context).losses
        try:
            laws = self._walk_all(lazy=True)
            found = self._measured(laws, compare)
        except OutOfReach as reason:
            if not context.deferred or NO_ROOM in str(reason):
                raise
            work.limit = work.done + self._allowed
            laws = self._walk_all(lazy=False)
            # Its replays may miss what the last walk's found, and real runs test only a table.
            is_noisy = any(law.post_processed or law.state.noisy for law in laws.values())
            if is_noisy and is_distrust(str(reason)):
                raise
            return self._measured(laws, compare), laws
        if not context.deferred or _is_tight(found):
            return found, laws
        settled = self.is_settled(found)
        work.limit = work.done + (_WORK_TO_TIGHTEN if settled else self._allowed)
        try:
            if can_split(laws):
                split = Components(context, len(laws), self._negligible)
                return found.tightened_by(self._measured(laws, split.losses)), laws
            in_full = self._walk_all(lazy=False)
            return found.tightened_by(self._measured(in_full, compare)), in_full
        except OutOfReach as reason:
            if not settled or is_distrust(str(reason)):
                raise
            self.runner.check_state()
            return found, laws

    def is_settled(self, found: Measurement) -> bool:
        return found.settles(self._claim, self._pairs)

    def worst(self, found: Measurement) -> int:
        limits = self._claim.for_pairs(self._pairs.steps)[self._claim.kind]
        return int((np.fmax(found.lower, -1) - limits).max(axis=1).argmax())

    def leeway_for(self, found: Measurement) -> Leeway:
        """From another walk of the worst pair, if that breaks the claim."""
        if not found.fails(self._claim, self._pairs).any():
            return Leeway()
        seen, sides = Precision(), self._pairs.index[self.worst(found)]
        for side in sides:
            seen.start()
            self.runner.use(self._pairs.instances[side])
            self.context.work.limit = self.context.work.done + _WORK_TO_TIGHTEN
            walk = Walk(self.context, partial(self.runner.run, replay=False), self._is_lazy)
            with self.runner.overheard(seen.hear), suppress(OutOfReach):
                walk.law(_WORK_TO_TIGHTEN, _WORK_TO_TIGHTEN, self._negligible)
        self.context.work.limit = math.inf
        return Leeway.of(seen, self.context.terms.forms())

    def _walk_all(self, lazy: bool) -> Laws:
        work, used, laws = self.context.work, self._used, {}
        start, allowed = work.done, work.limit - work.done
        for done, which in enumerate(used):
            self._budget.progress("walking the draws", done, len(used))
            left = work.limit - work.done
            if left <= 0 or work.done - start > allowed * max(_TRIAL, 1.1 * done / len(used)):
                raise OutOfReach(
                    f"its draws on {len(used):,} inputs have too many outcomes to walk; "
                    "try fewer or smaller inputs"
                )
            share = left / (len(used) - done)
            self.runner.use(self._pairs.instances[which])
            walk = Walk(self.context, self.runner.run, lazy)
            laws[which] = walk.law(share, max(share, min(left, allowed * _TRIAL)), self._negligible)
            self.runner.check_state()
        self._is_lazy = lazy
        return laws

    def _measured(self, laws: Laws, losses: Callable[[Law, Law], Losses]) -> Measurement:
        pairs, work = self._pairs, self.context.work
        claims = [self._claim.for_group(steps) for steps in pairs.steps]

        def explain(pair: int, direction: int) -> Explanation:
            work.limit = math.inf
            a, b = (laws[each] for each in pairs.index[pair, :: -1 if direction else 1])
            both = losses(a, b), losses(b, a)
            figures(*both, claims[pair])  # which refines it as before
            return explanation(*both, claims[pair])

        found = Measurement.unbounded("exact", "branching", pairs, self._claim, explain=explain)
        contents = {which: law.contents for which, law in laws.items()}
        firsts: dict[Hashable, int] = {}
        for pair, (a, b) in enumerate(pairs.index):
            first = firsts.setdefault((contents[a], contents[b], pairs.steps[pair]), pair)
            if first < pair:
                found.bounds[:, :, pair] = found.bounds[:, :, first]
                continue
            both = losses(laws[a], laws[b]), losses(laws[b], laws[a])
            found.bounds[:, :, pair, 0] = figures(*both, claims[pair])
            found.bounds[:, :, pair, 1] = figures(*both[::-1], claims[pair])
        loose = any(law.post_processed or law.log_unexplored > -math.inf for law in laws.values())
        for lower, upper in found.bounds:
            if loose and not (lower == math.inf).any():
                upper[upper == math.inf] = math.nan
        self._leeway.allow(found, self._claim, pairs)
        return found


def _is_tight(found: Measurement) -> bool:
    with suppress(ValueError), np.errstate(invalid="ignore"):
        return bool(found.upper.max() <= found.lower.max() + _TIGHT)
    return False
