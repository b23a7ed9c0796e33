"""Chooses the strongest engine that fits, and falls back to the next when it settles nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from neighbors.errors import InputError
from neighbors.pairs import Pairs

from ..model.claim import Claim, tied_epsilon
from ..model.errors import OutOfReach
from ..model.options import Method
from ..subjects.subject import Defined, Definition, Subject
from ..subjects.tables import can_walk, seconds_to_draw
from ..subjects.user_function import UserFunction
from . import enumeration, merged, unlisted, visits
from .cost import runs_on_table
from .measurement import Budget, Explanation, Measurement

Engine = Callable[[Subject, Pairs, Claim, Budget], Measurement]

_QUICK_SECONDS = 1
_SAMPLING_SECONDS = 15
_FIRST_SHARE, _FEWEST_TO_SPLIT = 0.25, 400  # of the runs and the error, for a pair that is suspect


def measure(
    subject: Subject,
    pairs: Pairs,
    claim: Claim,
    method: Method,
    budget: Budget,
    exact: Engine | None = None,
    sampler: Engine | None = None,
) -> Measurement:
    """`exact` and `sampler` stand in for those engines, as where the caller has run the first."""
    exact, sampler = exact or exactly, sampler or _sampling
    if method == "exact":
        return exact(subject, pairs, claim, replace(budget, patient=True))
    if method == "likelihood":
        return _likelihood(subject, pairs, claim, budget)
    if method == "sampling":
        return sampler(subject, pairs, claim, budget)

    found: Measurement | None = None
    chosen: dict[Engine, Engine] = {exactly: exact, _sampling: sampler}
    reasons, spent = [], 0
    for engine, error_share, samples_share in _strongest_first(subject, pairs, claim):
        left = budget.samples and int((budget.samples - spent) * samples_share)
        allowed = replace(budget, error=budget.error * error_share, samples=left)
        try:
            latest = chosen.get(engine, engine)(subject, pairs, claim, allowed)
        except OutOfReach as reason:
            if engine is _sampling and found is None:
                raise
            reasons.append(f"Not {'exact' if engine is exactly else 'scored'}: {reason}.")
            spent += reason.samples
            continue
        except InputError:
            # Too few samples are left for another engine; what was found stands.
            if found is None:
                raise
            break
        spent += latest.samples
        found = latest if found is None else _combined(found, latest, claim, pairs)
        if found.final or found.settles(claim, pairs):
            break
    assert found is not None
    found.notes[:0], found.samples = reasons, spent
    return found


def _strongest_first(
    subject: Subject, pairs: Pairs, claim: Claim
) -> Iterator[tuple[Engine, float, float]]:
    """Each engine with its share of the error, and of the samples that are left."""
    yield exactly, 0, 0.5
    if isinstance(subject, Defined):
        processes = _processes(subject, pairs)
        if all(map(can_walk, processes)):
            if all(process.reveals_path() for process in processes):
                # No event of the outputs tells the inputs apart better than the loss itself.
                yield _likelihood, 1, 1
                return
            if claim.delta > 0:
                yield _likelihood, 0.5, 0.5
                yield _sampling, 0.5, 1
                return
    yield _sampling, 1, 1


def _processes(subject: Defined, pairs: Pairs) -> list[Definition]:
    """One for each public part."""
    _, once_each = np.unique(pairs.index[:, 0], return_index=True)
    firsts = {getattr(a, "public", a): (a, b) for a, b in map(pairs.__getitem__, once_each)}
    return [subject.process(pair) for pair in firsts.values()]


def exactly(subject: Subject, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    if not isinstance(subject, Defined):
        from . import branching

        return branching.measure(subject, pairs, claim, budget)  # type: ignore[arg-type]

    reasons = {process.partial_law for process in _processes(subject, pairs)} - {None}
    if reasons:
        return _listed_in_part(subject, pairs, claim, budget, str(reasons.pop()))
    return _by_definition(subject, pairs, claim, budget)


def _listed_in_part(
    subject: Defined, pairs: Pairs, claim: Claim, budget: Budget, reason: str
) -> Measurement:
    """Lower bounds from the listed draws, and upper bounds that hold for every draw."""
    found = _by_definition(subject, pairs, Claim(claim.epsilon), budget)
    upper = np.array([unlisted.bound(subject.process(pair), claim.epsilon) for pair in pairs])
    # One pair that is not as the definition describes it puts the bound in doubt for all.
    if not (found.epsilon_lower <= tied_epsilon(upper)).all():
        upper[:] = np.nan
    found.epsilon_upper[:] = upper
    within = upper <= tied_epsilon(claim.for_pairs(pairs.steps)[0][:, None])
    found.delta_lower[:] = found.delta_upper[:] = np.where(within, 0, np.nan)
    if claim.delta > 0:
        if not within.all():
            raise OutOfReach(f"{reason}, which bounds no δ; use --method sampling")
        found.epsilon_lower[:] = 0
    found.explain = partial(_without_profile, found.explain)
    found.notes.append(f"The chances shown are those given the listed draws: {reason}.")
    if not np.isnan(upper).any():
        found.notes.append("The upper bound holds for every draw, listed or not.")
    found.sensitivity = "The lower bound is exact for the listed draws. Others may lose more."
    found.final = True
    return found


def _without_profile(explain: Callable[[int, int], Explanation], *side: int) -> Explanation:
    return Explanation(explain(*side).witness)


def _by_definition(subject: Defined, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    process = subject.process(pairs[0])
    listing = enumeration.cost(subject, pairs)
    listed = listing.fits(budget)
    if process.coarsened or (listed and listing.seconds < _QUICK_SECONDS):
        merging = None
    else:
        if process.draws_a_visit and visits.cost(subject, pairs).fits(budget):
            with suppress(OutOfReach):
                return enumeration.measure(subject, pairs, claim, budget, visits.ROUTE)
        merging = merged.cost(subject, pairs)
    if merging and merging.fits(budget):
        if not listed:
            return merged.measure(subject, pairs, claim, budget)
        # Both give the same figures for a pure claim that holds. Otherwise listing says more.
        if claim.delta == 0 and process.reveals_path() and merging.seconds < listing.seconds:
            found = merged.measure(subject, pairs, claim, budget)
            if found.holds(claim, pairs).all():
                return found
    if listed:
        return enumeration.measure(subject, pairs, claim, budget)
    cheapest = min([listing, merging or listing], key=lambda cost: cost.seconds)
    advice = "; use --method likelihood with a δ above 0, or --method sampling"
    raise OutOfReach(f"an exact audit would take {cheapest}{advice if budget.patient else ''}")


def _likelihood(subject: Subject, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    if not isinstance(subject, Defined):
        raise InputError(
            "likelihood scores the paths of a built-in mechanism; for a function use "
            "--method exact or --method sampling"
        )
    if not all(map(can_walk, _processes(subject, pairs))):
        raise OutOfReach(
            f"the paths of {subject.name} cannot be scored here; use --method sampling"
        )
    from . import likelihood

    return likelihood.measure(subject, pairs, claim, budget)


def _sampling(subject: Subject, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    from . import sampling

    if budget.samples is None and isinstance(subject, Defined):
        affordable = _SAMPLING_SECONDS / max(map(seconds_to_draw, _processes(subject, pairs)))
        budget = replace(budget, samples=int(np.clip(affordable, 50 * len(pairs), 2_000_000)))
    if isinstance(subject, UserFunction) and subject.batched:
        from .branching.fixed_seeds import fixed_seeds

        subject.fixes_a_seed = bool(fixed_seeds(subject, pairs[0][0]))
    if budget.samples or (runs := runs_on_table(subject, pairs)) is None:
        return sampling.measure(subject, pairs, claim, budget)
    # Each early look costs a batched function as many calls as the last one does.
    budget = replace(budget, samples=runs, tighten=budget.tighten or subject.batched)
    found = sampling.measure(subject, pairs, claim, budget)
    if not found.fails(claim, pairs).any():
        found.notes.append(
            f"Calls on this table are costly, so it got {runs:,} runs. For more, give --time or "
            "--samples."
        )
    return found


def sampling_from(
    first: int, subject: Subject, pairs: Pairs, claim: Claim, budget: Budget
) -> Measurement:
    """Samples one pair alone, and then all of them if that refutes nothing."""
    from . import sampling

    total = (
        budget.samples or runs_on_table(subject, pairs) or sampling.DEFAULT_RUNS[subject.batched]
    )
    if len(pairs) == 1 or budget.tighten or total < _FEWEST_TO_SPLIT:
        return _sampling(subject, pairs, claim, budget)
    one, error = pairs.select([first]), budget.error * _FIRST_SHARE
    alone = replace(budget.reseeded(5), error=error, samples=int(total * _FIRST_SHARE))
    early = _sampling(subject, one, claim, alone)
    if not early.fails(claim, one).any():
        rest = replace(budget, error=budget.error - error, samples=total - early.samples)
        found = _sampling(subject, pairs, claim, rest)
        return replace(found, samples=found.samples + early.samples)
    found = Measurement.unbounded("", "", pairs, None)
    found.epsilon_lower[first], found.delta_lower[first] = early.epsilon_lower, early.delta_lower
    bounds: Any = {key: each for key, each in vars(found).items() if type(each) is np.ndarray}
    return replace(early, **bounds, explain=lambda pair, top: early.explain(0, top))


def _combined(first: Measurement, second: Measurement, claim: Claim, pairs: Pairs) -> Measurement:
    """The tighter of each bound. The lower bound on ε picks the witness."""
    newer = ~(first.epsilon_lower >= second.epsilon_lower) & ~np.isnan(second.epsilon_lower)

    def explain(pair: int, top: int) -> Explanation:
        return (second if newer[pair, top] else first).explain(pair, top)

    both = replace(
        second,
        engine=f"{first.engine}, then {second.engine}",
        epsilon_lower=np.fmax(first.epsilon_lower, second.epsilon_lower),
        epsilon_upper=np.fmin(first.epsilon_upper, second.epsilon_upper),
        delta_lower=np.fmax(first.delta_lower, second.delta_lower),
        delta_upper=np.fmin(first.delta_upper, second.delta_upper),
        explain=explain,
        sampled=first.sampled or second.sampled,
        notes=list(dict.fromkeys(first.notes + second.notes)),
    )
    # Samples that contradict an upper bound show that it rested on a false premise.
    return second if (both.holds(claim, pairs) & both.fails(claim, pairs)).any() else both
