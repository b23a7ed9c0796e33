"""From the law of each input to the figures of each pair."""

from __future__ import annotations

import math

import numpy as np

from neighbors.pairs import Pairs

from ...model.claim import Claim
from ...model.errors import OutOfReach
from ...subjects.user_function import UserFunction
from ..measurement import Budget, Explanation, Floats, Measurement
from . import real_runs
from .bounds import Comparison, explanation
from .outputs import Outputs
from .runner import Runner
from .walk import Law, Walk

# In calls of Python or native functions, over all inputs.
_WORK = 15_000_000
_PATIENCE = 100
# Inputs differ in size, so this part of the work is spent before they are taken to be alike.
_TRIAL = 1 / 16


def measure(subject: UserFunction, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    """Exact bounds for every pair. Raises `OutOfReach` for what it cannot follow or finish."""
    if budget.samples is not None and budget.samples < real_runs.FEWEST_RUNS:
        raise OutOfReach(
            f"an exact audit is checked against real runs; allow at least {real_runs.FEWEST_RUNS}"
        )
    runner = _runner(subject, budget)
    try:
        return _measure(runner, pairs, claim, budget)
    except OutOfReach as reason:
        reason.samples = runner.real_runs
        raise


def _runner(subject: UserFunction, budget: Budget) -> Runner:
    return Runner(subject, Outputs(budget.float_bits), _work(budget) // 50)


def _work(budget: Budget) -> int:
    return _WORK * (_PATIENCE if budget.patient else 1)


def _measure(runner: Runner, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    laws = _walk_all(runner, pairs, claim, budget, replays=True)
    epsilon, delta = claim.for_pairs(pairs.steps)

    def explain(pair: int, direction: int) -> Explanation:
        a, b = pairs.index[pair, :: -1 if direction else 1]
        return explanation(laws[a], laws[b], epsilon[pair], delta[pair], runner.outputs)

    found = Measurement.unbounded("exact", "branching", pairs, explain)
    coarse = np.array(runner.outputs.coarse)
    figures = np.array(
        [
            [Comparison(laws[x], laws[y], coarse).figures(*own) for x, y in ((a, b), (b, a))]
            for (a, b), *own in zip(pairs.index, epsilon, delta, strict=True)
        ]
    )
    found.epsilon_lower, found.epsilon_upper, found.delta_lower, found.delta_upper = np.moveaxis(
        figures, -1, 0
    )
    worst = (found.epsilon_lower.max(axis=1) - epsilon).argmax()
    real_runs.check(runner, pairs, laws, pairs.index[worst], budget)
    found.samples = runner.real_runs
    if not runner.returned:
        raise runner.subject.failure(pairs[0][0], budget.rng(1))
    settled = found.fails(claim, pairs).any() or found.holds(claim, pairs).all()
    found.notes = _notes(laws, runner.outputs, bool(settled))
    return found


def score(subject: UserFunction, pairs: Pairs, claim: Claim, budget: Budget) -> Floats:
    """A lower bound on each pair's ε, with no check against real runs. It proves nothing."""
    runner = _runner(subject, budget)
    laws = _walk_all(runner, pairs, claim, budget, replays=False)
    coarse, deltas = np.array(runner.outputs.coarse), claim.for_pairs(pairs.steps)[1]
    return np.array(
        [
            max(Comparison(laws[x], laws[y], coarse).epsilon_lower(d) for x, y in ((a, b), (b, a)))
            for (a, b), d in zip(pairs.index, deltas, strict=True)
        ]
    )


def _walk_all(
    runner: Runner, pairs: Pairs, claim: Claim, budget: Budget, replays: bool
) -> dict[int, Law]:
    work = _work(budget)
    used = np.unique(pairs.index).tolist()
    negligible = min(1e-12, claim.delta * 1e-6) or 1e-15
    runner.rehearse(pairs.instances[used[0]])
    laws = {}
    for done, which in enumerate(used):
        budget.progress("walking the draws", done, len(used))
        left = work - runner.work
        if left <= 0 or runner.work > work * max(_TRIAL, 1.1 * done / len(used)):
            raise OutOfReach(
                f"its draws on {len(used):,} inputs have too many outcomes to walk; "
                "try fewer or smaller inputs"
            )
        share = left / (len(used) - done)
        walk = Walk(runner, pairs.instances[which], replays)
        laws[which] = walk.law(share, max(share, min(left, work * _TRIAL)), negligible)
    return laws


def _notes(laws: dict[int, Law], outputs: Outputs, settled: bool) -> list[str]:
    notes = []
    if (unexplored := max(law.log_unexplored for law in laws.values())) > -math.inf:
        power = math.ceil(unexplored / math.log(10))
        notes.append(
            f"Paths with probability at most 1e{power} in all were not walked, and the bounds "
            "allow for them. So a claim with δ = 0 cannot be verified, but one with a larger δ can."
        )
    elif not settled and len(outputs.texts) < len(outputs.coarse):
        notes.append(
            "The claim turns on a detail that a caller can read: the last digits of a float, the "
            "order in which a set iterates, a numpy type (1 against numpy.int64(1)), the array "
            "behind a slice, a container's default, an added attribute or an exception's message. "
            "Round floats, sort sets, and return plain copies, as int(), dict() and .tolist() "
            "make. --float-bits counts the digits as a leak."
        )
    elif not settled:
        notes.append(
            "The claim turns on rounding error, as when a draw can fall past cumulative weights "
            "that should sum to 1, a weight is tiny, or a count is millions of times its noise."
        )
    return notes
