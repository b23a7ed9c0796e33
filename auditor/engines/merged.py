"""The exact engine that works on states, where there are too many paths to list.

It measures the loss over paths. Where the output hides choices, that is only an upper bound.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from neighbors.instances import Instance
from neighbors.pairs import Pairs

from ..claim import Claim, tied_epsilon
from ..document import Profile, Witness
from ..subject import Defined, Definition
from . import laws
from .cost import Cost, exp
from .measurement import Budget, Explanation, Floats, Measurement
from .path_loss import Atoms, WorstPath, distribution, worst_path
from .states import Pools, StateGraph, unfold

# Pairs whose loss distribution is worked out only to narrow the figures that are shown.
_EXTRA_DISTRIBUTIONS = 6
# More than all the mass that underflow can lose.
_UNDERFLOW = 1e-310


@dataclass(frozen=True)
class _Distributions:
    """For each direction."""

    lower: list[Atoms]
    upper: list[Atoms]


def _pair_cost(process: Definition) -> Cost:
    size, pools = process.size(), Pools.of(process, symmetric=True)
    states = exp(min(size.log_states, pools.log_states) if pools else size.log_states)
    edges = states * (len(pools.draws) * 0.6 if pools else size.choices)
    seconds = states * size.choices * 1e-8 + edges * (4e-7 if pools else 6e-7)
    widest = states / max(1, process.steps) ** 0.5
    return Cost(seconds + process.steps * 2e-4, edges * 70 + widest * size.choices * 80)


def cost(subject: Defined, pairs: Pairs) -> Cost:
    some = np.unique(np.linspace(0, len(pairs) - 1, 9).astype(int))
    each = [_pair_cost(subject.process(pairs[pair])) for pair in some]
    seconds = len(pairs) * float(np.mean([one.seconds for one in each]))
    return Cost(seconds, max(one.memory for one in each))


def measure(subject: Defined, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    epsilon, delta = claim.for_pairs(pairs.steps)
    paths = []
    for both in budget.workers.map(_worst_paths, subject, list(pairs)):
        paths.append(both)
        budget.progress("finding the worst paths", len(paths), len(pairs))
    pure = np.array([[max(path.log_p - path.log_q, 0) for path in both] for both in paths])
    over = pure > tied_epsilon(epsilon[:, None])

    known: dict[int, _Distributions] = {}
    explain = partial(_explain, subject, pairs, claim, paths, known)
    found = Measurement.unbounded("exact", "merged states", pairs, explain)
    found.epsilon_upper[:] = pure
    found.epsilon_lower[:] = pure if claim.delta == 0 else 0
    found.delta_upper[:] = over * -np.expm1(np.minimum(epsilon[:, None] - pure, 0))
    found.delta_lower[:] = 0

    wanted = _worth_a_distribution(pure.max(axis=1), over.any(axis=1), claim, pairs)
    tasks = [pairs[pair] for pair in wanted]
    for pair, atoms in zip(wanted, budget.workers.map(_distributions, subject, tasks), strict=True):
        known[pair] = atoms
        budget.progress("bounding δ", len(known), len(wanted))
        for top in (0, 1):
            at, lower, upper = (pair, top), atoms.lower[top], atoms.upper[top]
            if over[at]:
                found.delta_lower[at] = laws.delta_at(*lower, epsilon[pair])
                found.delta_upper[at] = laws.delta_at(*upper, epsilon[pair]) + _UNDERFLOW
            if claim.delta > 0:
                found.epsilon_lower[at] = min(pure[at], laws.epsilon_at(*lower, delta[pair]))
                found.epsilon_upper[at] = min(pure[at], laws.epsilon_at(*upper, delta[pair]))

    if not subject.process(pairs[0]).reveals_path():
        found.epsilon_lower[:] = found.delta_lower[:] = np.nan
        found.notes.append(
            "The output hides some choices, so the loss over paths is an upper bound."
        )
    return found


def score(subject: Defined, pairs: Pairs, claim: Claim, budget: Budget) -> Floats:
    """The greatest path loss of each pair."""
    paths = budget.workers.map(_worst_paths, subject, list(pairs))
    return np.array([max(path.log_p - path.log_q for path in both) for both in paths])


def _worth_a_distribution(pure: Floats, over: np.ndarray, claim: Claim, pairs: Pairs) -> list[int]:
    """The pairs that the verdict needs, and a few of the worst."""
    worst = np.lexsort((-pure, pairs.steps > 1))
    if claim.delta == 0:
        return worst[over[worst]][:_EXTRA_DISTRIBUTIONS].tolist()
    return sorted({*np.flatnonzero(over).tolist(), *worst[:_EXTRA_DISTRIBUTIONS].tolist()})


def _graph(subject: Defined, pair: tuple[Instance, Instance]) -> StateGraph:
    process = subject.process(pair)
    return unfold(process, Pools.of(process, symmetric=True))


def _worst_paths(subject: Defined, pair: tuple[Instance, Instance]) -> list[WorstPath]:
    graph = _graph(subject, pair)
    return [worst_path(graph, top) for top in (0, 1)]


def _distributions(subject: Defined, pair: tuple[Instance, Instance]) -> _Distributions:
    graph = _graph(subject, pair)
    return _Distributions(
        *([distribution(graph, top, upward) for top in (0, 1)] for upward in (False, True))
    )


def _explain(
    subject: Defined,
    pairs: Pairs,
    claim: Claim,
    paths: list[list[WorstPath]],
    known: dict[int, _Distributions],
    pair: int,
    top: int,
) -> Explanation:
    process, path = subject.process(pairs[pair]), paths[pair][top]
    claim = claim.for_group(pairs.steps[pair])
    atoms = known.get(pair) or _distributions(subject, pairs[pair])
    points = laws.curve_points(laws.greatest_finite(*(a.loss for a in atoms.upper)), claim.epsilon)
    lower, upper = (
        np.max([laws.delta_curve(*each, points) for each in side], axis=0).tolist()
        for side in (atoms.lower, atoms.upper)
    )
    if not process.reveals_path():
        return Explanation(None, Profile(epsilon=points.tolist(), delta_upper=upper))

    log_p, loss = atoms.lower[top]
    words = process.describe(process.outputs(path.choices[None], path.result[None])[0])
    chances = laws.probabilities(path.log_p, path.log_q)
    if claim.delta > 0:
        event = laws.best_event(log_p, loss, claim.delta)
        words = f"{laws.describe_losses(loss[event])} (in the worst, {words})"
        chances = laws.probabilities(*laws.log_sum(np.array([log_p, log_p - loss])[:, event]))
    profile = Profile(
        epsilon=points.tolist(),
        delta_lower=lower,
        delta_upper=upper,
        **laws.loss_histogram(log_p, loss),
    )
    return Explanation(Witness(event=words, **chances), profile)
