"""Chooses the strongest engine that fits, and falls back to the next when it settles nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from neighbors.errors import InputError
from neighbors.pairs import Pairs

from ..claim import Claim
from ..errors import OutOfReach
from ..subject import Defined, Subject
from . import enumeration, merged
from .measurement import Budget, Explanation, Measurement

Method = Literal["auto", "exact", "likelihood", "sampling"]

Engine = Callable[[Subject, Pairs, Claim, Budget], Measurement]

_QUICK_SECONDS = 1


def measure(
    subject: Subject, pairs: Pairs, claim: Claim, method: Method, budget: Budget
) -> Measurement:
    if method == "exact":
        return _exact(subject, pairs, claim, replace(budget, patient=True))
    if method == "likelihood":
        return _likelihood(subject, pairs, claim, budget)
    if method == "sampling":
        return _sampling(subject, pairs, claim, budget)

    found: Measurement | None = None
    reasons = []
    for engine, share in _strongest_first(subject, pairs, claim):
        left = budget.samples and budget.samples - (found.samples if found else 0)
        if left is not None:
            left = int(left * share) if engine is _likelihood else left
        try:
            latest = engine(
                subject, pairs, claim, replace(budget, error=budget.error * share, samples=left)
            )
        except OutOfReach as reason:
            if engine is _sampling and found is None:
                raise
            reasons.append(f"Not {'exact' if engine is _exact else 'scored'}: {reason}.")
            continue
        except InputError:
            # Too few samples are left for another engine; what was found stands.
            if found is None:
                raise
            break
        found = latest if found is None else _combined(found, latest, claim, pairs)
        if found.holds(claim, pairs).all() or found.fails(claim, pairs).any():
            break
    assert found is not None
    found.notes[:0] = reasons
    return found


def _strongest_first(
    subject: Subject, pairs: Pairs, claim: Claim
) -> Iterator[tuple[Engine, float]]:
    """Each engine with its share of the error budget. Exact figures need none."""
    yield _exact, 1
    if isinstance(subject, Defined):
        process = subject.process(pairs[0])
        scored = not process.coarsened and process.steps * process.size().choices < 1e8
        if scored and process.reveals_path():
            # No event of the outputs tells the inputs apart better than the loss itself.
            yield _likelihood, 1
            return
        if scored and claim.delta > 0:
            yield _likelihood, 0.5
            yield _sampling, 0.5
            return
    yield _sampling, 1


def _exact(subject: Subject, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    if not isinstance(subject, Defined):
        from . import branching

        return branching.measure(subject, pairs, claim, budget)  # type: ignore[arg-type]

    process = subject.process(pairs[0])
    listing = enumeration.cost(subject, pairs)
    listed = listing.fits(budget)
    if process.coarsened or (listed and listing.seconds < _QUICK_SECONDS):
        merging = None
    else:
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
    from . import likelihood

    return likelihood.measure(subject, pairs, claim, budget)


def _sampling(subject: Subject, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    from . import sampling

    return sampling.measure(subject, pairs, claim, budget)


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
        samples=first.samples + second.samples,
        notes=list(dict.fromkeys(first.notes + second.notes)),
    )
    # Samples that contradict an upper bound show that it rested on a false premise.
    return second if (both.holds(claim, pairs) & both.fails(claim, pairs)).any() else both
