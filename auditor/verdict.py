"""Turns an engine's bounds into a verdict. Every privacy verdict is decided here."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from neighbors.documents import to_document
from neighbors.instances import Plain
from neighbors.pairs import Pairs, describe_difference

from .claim import Claim
from .document import Bounds, Direction, Group, Profile, Promise, Verdict, Witness
from .engines.measurement import Floats, Measurement
from .errors import AuditError

Mask = NDArray[np.bool_]


def judge(found: Measurement, claim: Claim, pairs: Pairs) -> dict[str, Any]:
    """The fields of an `Audit` that say what was found, and whether it was `sampled`."""
    holds, fails = found.holds(claim, pairs), found.fails(claim, pairs)
    verdict = _verdict(holds, fails)
    near = np.repeat(pairs.steps[:, None] == 1, 2, axis=1)
    witness, profile = witness_of(found, pairs, *worst_side(found, claim, pairs))
    if verdict == "violated" and witness is None:
        raise AuditError("a bound is past the claim but has no witness; please report this fault")

    names = _direction_names(pairs)
    groups = []
    for steps in np.unique(pairs.steps[pairs.steps > 1]).tolist():
        members, held_to = pairs.steps == steps, claim.for_group(steps)
        groups.append(
            Group(
                steps=steps,
                pairs=int(members.sum()),
                claim=Promise(epsilon=held_to.epsilon, delta=held_to.delta),
                verdict=_verdict(holds[members], fails[members]),
                **_figures(found, members),
            )
        )
    return {
        "claim": Promise(epsilon=claim.epsilon, delta=claim.delta),
        "method": found.method,
        "engine": found.engine,
        "verdict": verdict,
        "pairs": int(near[:, 0].sum()),
        "sampled": found.sampled,
        "samples": int(found.samples),
        "scope": pairs.scope,
        "relation": pairs.relation,
        "notes": [*pairs.notes, *found.notes],
        "sensitivity": _sensitivity(found) if verdict == "not-refuted" else None,
        "witness": witness,
        "profile": profile,
        "groups": groups,
        "directions": [
            Direction(name=name, **_figures(found, near & (names == number)))
            for number, name in enumerate(_DIRECTIONS)
            if (near & (names == number)).any()
        ],
        **_figures(found, near),
    }


def worst_side(found: Measurement, claim: Claim, pairs: Pairs) -> tuple[int, int]:
    """The pair and direction to show: a failing one if any, and true neighbours before groups."""
    fails = found.fails(claim, pairs)
    candidates = fails if fails.any() else np.ones_like(fails)
    if (near := candidates & (pairs.steps[:, None] == 1)).any():
        candidates = near
    for figure in (found.epsilon_lower, found.delta_lower, found.epsilon_upper):
        values = np.where(candidates & ~np.isnan(figure), figure, -1)
        candidates = candidates & (values == values.max())
    pair, top = np.argwhere(candidates)[0]
    return int(pair), int(top)


def _verdict(holds: Mask, fails: Mask) -> Verdict:
    if (holds & fails).any():
        raise AuditError("an upper and a lower bound contradict each other; please report this")
    if fails.any():
        return "violated"
    return "verified" if holds.all() else "not-refuted"


def _figures(found: Measurement, where: Mask) -> dict[str, Bounds]:
    return {
        "epsilon": _worst(found.epsilon_lower[where], found.epsilon_upper[where]),
        "delta": _worst(found.delta_lower[where], found.delta_upper[where]),
    }


def _worst(lower: Floats, upper: Floats) -> Bounds:
    """Any one lower bound bounds the worst, but an upper bound needs them all."""
    low = None if np.isnan(lower).all() else float(np.nanmax(lower))
    high = None if not upper.size or np.isnan(upper).any() else float(upper.max())
    if low is not None and high is not None:
        # Two roundings of one figure may cross in the last digit.
        high = max(low, high)
    return Bounds(lower=low, upper=high)


_DIRECTIONS = ("adding", "removing", "a over b", "b over a")


def _direction_names(pairs: Pairs) -> NDArray[np.intp]:
    """Indices into `_DIRECTIONS`, for each pair and direction."""
    sizes = np.array([_size(each) for each in pairs.instances])[pairs.index]
    other = sizes[:, ::-1]
    return np.where(sizes > other, 0, np.where(sizes < other, 1, [2, 3]))


def _size(instance: Any) -> int:
    if not isinstance(instance, Plain):
        return len(instance.items)
    try:
        return len(instance.value)
    except TypeError:
        return 0


def witness_of(
    found: Measurement, pairs: Pairs, pair: int, top: int
) -> tuple[Witness | None, Profile | None]:
    explained = found.explain(pair, top)
    if explained.witness is None:
        return None, explained.profile
    a, b = pairs[pair][:: -1 if top else 1]
    placed = {
        "a": to_document(a),
        "b": to_document(b),
        "steps": int(pairs.steps[pair]),
        "difference": describe_difference(a, b),
    }
    return explained.witness.model_copy(update=placed), explained.profile


def _sensitivity(found: Measurement) -> str:
    return found.sensitivity or (
        "The claim lies between this method's bounds. Sampling (--method sampling) may refute it."
    )
