"""Settles a stored violation: it still holds, it is gone, or this replay cannot tell.

Finding no violation is not enough. The check must have been able to find one half as large.
"""

from __future__ import annotations

import json
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..auditing.preparing import Setup
from ..engines.cost import runs_on_table
from ..engines.measurement import Budget, Measurement
from ..engines.measures import measure_of
from ..model.claim import Claim
from ..model.document import Witness
from ..model.errors import AuditError, OutOfReach
from .witnesses import measured

# The sampling engine's own default is at least this.
USUAL_SAMPLES = 200_000
_FOR_SEARCH = 4  # how many times the runs an event takes when it must first be found
_MOST_UNASKED = 2_000_000  # runs, to look for an exact witness by sampling
_RUNS = 2 ** np.arange(1, 60, 0.25)


class Unsettled(AuditError):
    """The witness may still hold."""


def reckon(
    setup: Setup, witness: Witness, budget: Budget, *, capped: bool, patient: bool
) -> Measurement:
    """Raises `Unsettled`. Unless the user has `capped` them, it takes the samples it needs.

    `patient` says that the witness came from `--method exact`.
    """
    claim = setup.claim.for_group(witness.steps)
    needed = _runs_to_show(witness, claim, budget.error) * (1 if witness.test else _FOR_SEARCH)
    affordable = needed < math.inf if witness.test else needed <= _MOST_UNASKED
    usual = runs_on_table(setup.subject, setup.pairs) or USUAL_SAMPLES
    if not capped and affordable and needed > (budget.samples or usual):
        budget = replace(budget, samples=math.ceil(needed))
    enough = needed <= (budget.samples or usual)

    found = measured(setup, witness.test, "auto", budget)
    settled = _settles(found, setup, witness)
    # Sampling finds a likely output, but can miss the many that make up an event under a δ.
    if not (settled or witness.test) and (patient or not claim.is_pure or not enough):
        with suppress(OutOfReach):
            exact = measured(setup, None, "exact", budget)
            if settled := _settles(exact, setup, witness):
                found = replace(exact, samples=exact.samples + found.samples)
    if not found.fails(setup.claim, setup.pairs).any():
        _refuse_damaged(witness)
        if not (settled or enough):
            raise Unsettled(_too_rare(witness, needed))
    return found


def _excess(witness: Witness, claim: Claim) -> float:
    return witness.p_a - measure_of(claim).allowed(witness.p_b)


def _settles(found: Measurement, setup: Setup, witness: Witness) -> bool:
    """Whether the bounds decide, without a word on how many samples they took."""
    if found.final or found.holds(setup.claim, setup.pairs).all():
        return True
    claim = setup.claim.for_group(witness.steps)
    delta = found["delta"].upper[0, 0] if "delta" in found.names else math.inf
    gone = delta < claim.delta + _excess(witness, claim) / 2
    return bool(gone or found.fails(setup.claim, setup.pairs).any())


def _runs_to_show(witness: Witness, claim: Claim, error: float) -> float:
    """Of both inputs together, for the event with half its excess over the claim."""
    from ..engines.sampling.bounds import lower, upper

    excess = _excess(witness, claim)
    if not (excess > 0 and 0 <= witness.p_b <= witness.p_a <= 1):
        return math.inf
    least = lower((witness.p_a - excess / 2) * _RUNS, _RUNS, error / 2)
    most = upper(witness.p_b * _RUNS, _RUNS, error / 2)
    with np.errstate(divide="ignore"):
        shown = measure_of(claim).of_event(np.log(least), np.log(most)) > claim.bound
    return 2 * float(_RUNS[shown.argmax()]) if shown.any() else math.inf


def _refuse_damaged(witness: Witness) -> None:
    whole = witness.whole or {}
    a, b = (json.dumps([getattr(witness, side), whole.get(side)]) for side in "ab")
    # An earlier release did not say what it left out.
    if lacks := witness.lacks or ("what tells its two inputs apart" if a == b else None):
        raise Unsettled(
            f"the witness cannot be checked, as the result lacks {lacks}; "
            "audit it again from Python"
        )


def _too_rare(witness: Witness, needed: float) -> str:
    if needed > 1e10:
        return (
            f"the witness cannot be checked: its event, of probability {witness.p_a:.3g}, is "
            "beyond sampling, and no exact bound rules it out; run the audit again"
        )
    return (
        "the witness cannot be checked with so few runs; "
        f"give --samples {3 * math.ceil(needed)} or more"
    )
