"""Chooses the strongest engine that fits, and falls back to the next when it settles nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from neighbors.errors import InputError
from neighbors.pairs import Pairs

from ..model.claim import Claim, tied_bound
from ..model.errors import OutOfReach
from ..model.options import Method
from ..subjects.subject import Defined, Definition, Subject
from ..subjects.tables import can_walk, seconds_to_draw
from ..subjects.user_function import UserFunction
from . import enumeration, merged, unlisted, visits
from .cost import runs_on_table, usual_runs
from .measurement import Budget, Explanation, Measurement
from .measures import by_distance, measures_of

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
    walked: Measurement | OutOfReach | None = None,
    suspect: int | None = None,
) -> Measurement:
    """`walked` is what the exact engine gave, if it ran. The `suspect` pair is sampled first."""
    exact: Engine = exactly if walked is None else partial(_as_walked, walked)
    sampler: Engine = _sampling if suspect is None else partial(_sampling_from, suspect)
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


def _as_walked(walked: Measurement | OutOfReach, *_: object) -> Measurement:
    if isinstance(walked, OutOfReach):
        raise walked
    return walked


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
    listed = _by_definition(subject, pairs, Claim(claim.mark), budget)
    upper = np.array([unlisted.bound(subject.process(pair), claim.mark) for pair in pairs])
    # One pair that is not as the definition describes it puts the bound in doubt for all.
    if not (listed.lower <= tied_bound(upper)).all():
        upper[:] = np.nan
    explain = partial(_without_profile, listed.explain)
    found = Measurement.unbounded(listed.method, listed.engine, pairs, claim, explain=explain)
    for some, held_to in by_distance(claim, pairs.steps):
        found.bounds[:, 1, some] = [each.of_pure(upper[some]) for each in measures_of(held_to)]
    found.bounds[:, 0], found.notes = np.where(found.bounds[:, 1] == 0, 0, np.nan), listed.notes
    # The greatest loss given the listed draws is a loss of the whole. No other figure is.
    if claim.is_greatest_loss:
        found.lower[:] = listed.lower
    elif found.holds(claim, pairs).all():
        found.lower[:] = 0
    else:
        raise OutOfReach(f"{reason}, which bounds only a pure ε; use --method sampling")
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
    if process.coarsened and not claim.is_pure:
        from . import estimates

        return estimates.measure(subject, pairs, claim)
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
        if claim.is_pure and process.reveals_path() and merging.seconds < listing.seconds:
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


def _sampling_from(
    first: int, subject: Subject, pairs: Pairs, claim: Claim, budget: Budget
) -> Measurement:
    """Samples one pair alone, and then all of them if that refutes nothing."""
    total = budget.samples or usual_runs(subject, pairs)
    if len(pairs) == 1 or budget.tighten or total < _FEWEST_TO_SPLIT:
        return _sampling(subject, pairs, claim, budget)
    one, error = pairs.select([first]), budget.error * _FIRST_SHARE
    alone = replace(budget.reseeded(5), error=error, samples=int(total * _FIRST_SHARE))
    early = _sampling(subject, one, claim, alone)
    if not early.fails(claim, one).any():
        rest = replace(budget, error=budget.error - error, samples=total - early.samples)
        found = _sampling(subject, pairs, claim, rest)
        return replace(found, samples=found.samples + early.samples)
    bounds = Measurement.unbounded("", "", pairs, claim).bounds
    bounds[:, :, first] = early.bounds[:, :, 0]
    return replace(early, bounds=bounds, explain=lambda pair, top: early.explain(0, top))


def _combined(first: Measurement, second: Measurement, claim: Claim, pairs: Pairs) -> Measurement:
    both = replace(
        first.tightened_by(second),
        engine=f"{first.engine}, then {second.engine}",
        sampled=first.sampled or second.sampled,
        notes=list(dict.fromkeys(first.notes + second.notes)),
    )
    # Samples that contradict an upper bound show that it rested on a false premise.
    return second if (both.holds(claim, pairs) & both.fails(claim, pairs)).any() else both
