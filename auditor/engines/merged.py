"""The exact engine that works on states, where there are too many paths to list.

It measures the loss over paths. Where the output hides choices, that is only an upper bound.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from neighbors.instances import Instance
from neighbors.pairs import Pairs

from ..model.claim import Claim, tied_epsilon
from ..model.document import Profile, Witness
from ..model.errors import OutOfReach
from ..subjects.states import Pools, StateGraph, unfold
from ..subjects.subject import Defined, Definition
from . import laws
from .cost import Cost, exp
from .measurement import Budget, Explanation, Floats, Measurement
from .path_loss import (
    CELLS_IN_PASS,
    HIDDEN_CHOICES,
    Atoms,
    WorstPath,
    cells_in_pass,
    distribution,
    worst_path,
)

# Pairs whose loss distribution is worked out only to narrow the figures that are shown.
_EXTRA_DISTRIBUTIONS = 6
_PAIRS_COSTED = 500
# More than all the mass that underflow can lose.
_UNDERFLOW = 1e-310


@dataclass(frozen=True)
class _Distributions:
    """For each direction."""

    lower: list[Atoms]
    upper: list[Atoms]


@dataclass(frozen=True)
class _Survey:
    paths: list[WorstPath]  # for each direction
    revealing: bool
    magnitude: float  # no path's log-probability is further from 0
    seconds: float  # nominal, for its distributions


def _pair_cost(process: Definition) -> Cost:
    size, pools = process.size(), Pools.of(process, symmetric=True)
    states = exp(min(size.log_states, pools.log_states) if pools else size.log_states)
    edges = states * (len(pools.draws) * 0.6 if pools else size.choices)
    seconds = states * size.choices * 1e-8 + edges * (4e-7 if pools else 6e-7)
    widest = states / max(1, process.steps) ** 0.5
    return Cost(seconds + process.steps * 2e-4, edges * 70 + widest * size.choices * 80)


def cost(subject: Defined, pairs: Pairs) -> Cost:
    """Of the worst paths. Distributions are then worked out for as long as the budget lasts."""
    some = np.unique(np.linspace(0, len(pairs) - 1, _PAIRS_COSTED).astype(int))
    each = [_pair_cost(subject.process(pairs[pair])) for pair in some]
    seconds = len(pairs) * float(np.mean([one.seconds for one in each]))
    return Cost(seconds, max(one.memory for one in each))


def measure(subject: Defined, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    epsilon, delta = claim.for_pairs(pairs.steps)
    surveys: list[_Survey] = []
    for survey in budget.workers.map(_survey, (subject, budget.memory), list(pairs)):
        surveys.append(survey)
        budget.progress("finding the worst paths", len(surveys), len(pairs))
    pure = np.array([[max(p.log_p - p.log_q, 0) for p in each.paths] for each in surveys])
    error = laws.rounding(np.array([each.magnitude for each in surveys]), epsilon)
    revealing = np.array([each.revealing for each in surveys])

    known: dict[int, _Distributions] = {}
    explain = partial(_explain, subject, pairs, claim, surveys, known)
    found = Measurement.unbounded("exact", "merged states", pairs, explain)
    found.epsilon_upper[:] = pure + error[:, None]
    over = found.epsilon_upper > tied_epsilon(epsilon[:, None])
    found.delta_upper[:] = over * -np.expm1(np.minimum(epsilon[:, None] - found.epsilon_upper, 0))
    found.epsilon_lower[revealing] = found.delta_lower[revealing] = 0
    if claim.delta == 0:
        found.epsilon_lower[revealing] = np.maximum(pure - error[:, None], 0)[revealing]
    if not revealing.all():
        found.notes.append(HIDDEN_CHOICES)

    wanted = _worth_a_distribution(pure.max(axis=1), over.any(axis=1), claim, pairs)
    spent = np.cumsum([0, *(surveys[pair].seconds for pair in wanted)])
    wanted = [p for p, before in zip(wanted, spent, strict=False) if Cost(before, 0).fits(budget)]
    tasks = [pairs[pair] for pair in wanted]
    for pair, atoms in zip(wanted, budget.workers.map(_distributions, subject, tasks), strict=True):
        known[pair] = atoms
        budget.progress("bounding δ", len(known), len(wanted))
        for top in (0, 1):
            at = pair, top
            log_p, loss = atoms.upper[top]
            loss = loss + error[pair]
            if over[at]:
                found.delta_upper[at] = laws.delta_at(log_p, loss, epsilon[pair]) + _UNDERFLOW
            if claim.delta > 0:
                least = laws.epsilon_at(log_p, loss, delta[pair])
                found.epsilon_upper[at] = min(found.epsilon_upper[at], least)
            if revealing[pair]:
                log_p, loss = atoms.lower[top]
                loss = loss - error[pair]
                found.delta_lower[at] = over[at] * laws.delta_at(log_p, loss, epsilon[pair])
                if claim.delta > 0:
                    least = laws.epsilon_at(log_p, loss, delta[pair])
                    found.epsilon_lower[at] = min(pure[at], least)
        enough = len(known) >= _EXTRA_DISTRIBUTIONS and not budget.tighten
        if enough and found.fails(claim, pairs).any():
            break
    return found


def score(subject: Defined, pairs: Pairs, claim: Claim, budget: Budget) -> Floats:
    """The greatest path loss of each pair."""
    surveys = budget.workers.map(_survey, (subject, budget.memory), list(pairs))
    return np.array([max(path.log_p - path.log_q for path in each.paths) for each in surveys])


def _worth_a_distribution(pure: Floats, over: np.ndarray, claim: Claim, pairs: Pairs) -> list[int]:
    """The pairs that the verdict needs, and a few others, worst first."""
    worst = np.lexsort((-pure, pairs.steps > 1, ~over))
    if claim.delta == 0:
        return worst[over[worst]][:_EXTRA_DISTRIBUTIONS].tolist()
    return worst[: max(over.sum(), _EXTRA_DISTRIBUTIONS)].tolist()


def _graph(process: Definition) -> StateGraph:
    return unfold(process, Pools.of(process, symmetric=True))


def _survey(shared: tuple[Defined, int], pair: tuple[Instance, Instance]) -> _Survey:
    subject, memory = shared
    process = subject.process(pair)
    if (needed := _pair_cost(process)).memory > memory:
        raise OutOfReach(f"one of the pairs would take {needed}")
    graph = _graph(process)
    rarest = (np.min(each.log_p, where=each.log_p > -np.inf, initial=0) for each in graph.layers)
    return _Survey(
        [worst_path(graph, top) for top in (0, 1)],
        process.reveals_path(),
        -float(sum(rarest)),
        needed.seconds + 4 * 3e-8 * cells_in_pass(graph),
    )


def _distributions(
    subject: Defined, pair: tuple[Instance, Instance], cells: float = CELLS_IN_PASS
) -> _Distributions:
    graph = _graph(subject.process(pair))
    return _Distributions(
        *([distribution(graph, top, upward, cells) for top in (0, 1)] for upward in (False, True))
    )


def _explain(
    subject: Defined,
    pairs: Pairs,
    claim: Claim,
    surveys: list[_Survey],
    known: dict[int, _Distributions],
    pair: int,
    top: int,
) -> Explanation:
    process, path = subject.process(pairs[pair]), surveys[pair].paths[top]
    claim = claim.for_group(pairs.steps[pair])
    # No figure rests on a distribution that is first needed here, so a coarse one will do.
    atoms = known.get(pair) or _distributions(subject, pairs[pair], CELLS_IN_PASS / 10)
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
