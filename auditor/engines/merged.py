"""The exact engine that works on states, where there are too many paths to list.

It measures the loss over paths. Where the output hides choices, that is only an upper bound.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from neighbors.instances import Instance
from neighbors.pairs import Pairs

from ..model.claim import Claim, tied_bound
from ..model.document import Profile, Witness
from ..model.errors import OutOfReach
from ..subjects.states import Pools, StateGraph, unfold
from ..subjects.subject import Defined, Definition
from . import laws
from .cost import Cost, exp
from .measurement import Budget, Explanation, Floats, Measurement
from .measures import by_distance, measure_of, measures_of
from .noise.losses import Atoms, Upper
from .path_loss import (
    CELLS_IN_PASS,
    HIDDEN_CHOICES,
    WorstPath,
    cells_in_pass,
    distribution,
    worst_path,
)

# Pairs whose loss distribution is worked out only to narrow the figures that are shown.
_EXTRA_DISTRIBUTIONS = 6
_PAIRS_COSTED = 500
# More than all the mass that underflow can lose.
_LOG_UNDERFLOW = -713.0


@dataclass(frozen=True)
class _Distributions:
    """For each direction."""

    lower: list[Upper]
    upper: list[Upper]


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
    surveys: list[_Survey] = []
    for survey in budget.workers.map(_survey, (subject, budget.memory), list(pairs)):
        surveys.append(survey)
        budget.progress("finding the worst paths", len(surveys), len(pairs))
    logs = np.array([[(path.log_p, path.log_q) for path in each.paths] for each in surveys])
    log_p, log_q = logs[..., 0], logs[..., 1]
    limits = claim.for_pairs(pairs.steps)[claim.kind]
    error = laws.rounding(np.array([[each.magnitude] for each in surveys]), limits)
    pure = np.maximum(log_p - log_q, 0) + error
    revealing = np.array([each.revealing for each in surveys])

    known: dict[int, _Distributions] = {}
    explain = partial(_explain, subject, pairs, claim, surveys, known)
    found = Measurement.unbounded("exact", "merged states", pairs, claim, explain=explain)
    for some, held_to in by_distance(claim, pairs.steps):
        found.bounds[:, :, some] = [
            (each.of_event((log_p - error)[some], log_q[some]), each.of_pure(pure[some]))
            for each in measures_of(held_to)
        ]
    found.bounds[:, 0] = np.where(revealing[:, None], found.bounds.min(axis=1), np.nan)
    if not revealing.all():
        found.notes.append(HIDDEN_CHOICES)

    over = found.upper > tied_bound(limits)
    wanted = _worth_a_distribution(pure.max(axis=1), over.any(axis=1), claim, pairs)
    spent = np.cumsum([0, *(surveys[pair].seconds for pair in wanted)])
    wanted = [p for p, before in zip(wanted, spent, strict=False) if Cost(before, 0).fits(budget)]
    tasks = [pairs[pair] for pair in wanted]
    for pair, atoms in zip(wanted, budget.workers.map(_distributions, subject, tasks), strict=True):
        known[pair] = atoms
        budget.progress("bounding the distribution", len(known), len(wanted))
        below = [Atoms(mass, loss - error[pair]) for mass, loss in atoms.lower]
        above = [
            Atoms(np.append(mass, _LOG_UNDERFLOW), np.append(loss + error[pair], most))
            for (mass, loss), most in zip(atoms.upper, pure[pair], strict=True)
        ]
        held_to = claim.for_group(pairs.steps[pair])
        for each, (lower, upper) in zip(
            measures_of(held_to), found.bounds[:, :, pair], strict=True
        ):
            upper[:] = np.minimum(upper, [each.at_most(*above), each.at_most(*above[::-1])])
            if revealing[pair]:
                lower[:] = np.clip([*map(each.at_least, below)], lower, upper)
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
    if claim.is_pure:
        return worst[over[worst]][:_EXTRA_DISTRIBUTIONS].tolist()
    # The greatest loss says little of the other measures, so there every pair is worth one.
    wanted = max(over.sum(), _EXTRA_DISTRIBUTIONS) if claim.kind == "epsilon" else None
    return worst[:wanted].tolist()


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
    points = laws.curve_points(laws.greatest_finite(*(a.loss for a in atoms.upper)), claim.mark)
    lower, upper = (
        np.max([laws.delta_curve(*each, points) for each in side], axis=0).tolist()
        for side in (atoms.lower, atoms.upper)
    )
    if not process.reveals_path():
        return Explanation(None, Profile(epsilon=points.tolist(), delta_upper=upper))

    log_p, loss = atoms.lower[top]
    words = process.describe(process.outputs(path.choices[None], path.result[None])[0])
    chances = laws.probabilities(path.log_p, path.log_q)
    own, whole = measure_of(claim), Atoms(log_p, loss)
    # One path may be too rare for the distribution to hold it.
    if claim.is_pure or own.of_event(path.log_p, path.log_q) > own.at_least(whole):
        whole = Atoms.of_event(path.log_p, path.log_q)
    else:
        event = own.best_event(log_p, loss)
        words = f"{laws.describe_losses(loss[event])} (in the worst, {words})"
        chances = laws.probabilities(*laws.log_sum(np.array([log_p, log_p - loss])[:, event]))
    profile = Profile(
        epsilon=points.tolist(),
        delta_lower=lower,
        delta_upper=upper,
        **laws.loss_histogram(log_p, loss),
    )
    return Explanation(Witness(event=words, order=own.order_of(whole), **chances), profile)
