"""What the figures of a pair say about an attacker who must tell a from b by one output.

The attacker says "a" on some event. Its false alarms are the event's probability on b, its
misses the rest of the probability on a, and its advantage is 1 minus both.
"""

import math
from collections.abc import Sequence

from . import measures
from .chances import Chances, claim_for, estimated
from .measures import Approximate, Claim
from .wording import SAMPLED_DIGITS, Json, is_from_scores, is_unclaimed, percent, sampled

Guarantee = tuple[float, float]  # (ε, δ)


def least_misses(guarantees: Sequence[Guarantee], false_alarms: Sequence[float]) -> list[float]:
    """The trade-off curve that no attacker gets below, if every guarantee holds."""
    claims = [Approximate(*each) for each in guarantees]
    return [max(claim.least_misses(alarms) for claim in claims) for alarms in false_alarms]


def guarantees(audit: Json) -> list[Guarantee]:
    """Every (ε, δ) that an upper bound establishes for the witness pair."""
    profile = audit.get("profile") or {}
    found = list(zip(profile.get("epsilon") or [], profile.get("delta_upper") or [], strict=False))
    upper = (audit.get("epsilon") or {}).get("upper")
    # The audit's own figure is over neighbours, so it says nothing of a group.
    neighbours = ((audit.get("witness") or {}).get("steps") or 1) == 1
    if upper is not None and neighbours and _is_about_privacy(audit):
        found.append(
            (upper, audit.get("measured_at") or (audit.get("claim") or {}).get("delta") or 0)
        )
    return finite(found)


def certified_event(audit: Json) -> tuple[float, float] | None:
    """At least how likely the witness event is on a, and at most how likely on b."""
    witness = audit.get("witness") or {}
    keys = ("p_a_lower", "p_b_upper") if estimated(audit, witness) else ("p_a", "p_b")
    p_a, p_b = map(witness.get, keys)
    return None if p_a is None or p_b is None else (p_a, p_b)


def is_known(audit: Json) -> bool:
    """Whether the audit is about privacy, and holds bounds on the attacks against one pair."""
    if is_from_scores(audit):
        return False
    if audit.get("profile"):
        return bool(certified_event(audit) or guarantees(audit))
    return bool(_is_about_privacy(audit) and certified_event(audit))


def claimed(claim: Json | None) -> Claim | None:
    """The claim, if it limits anything."""
    made = measures.read(claim)
    return made if made and made.bound < math.inf else None


def greatest_advantage(epsilon: float, delta: float) -> float:
    return Approximate(epsilon, delta).delta_at(0)


def advantage(audit: Json) -> str:
    """A lower bound shows that an attack exists, and never that none is better."""
    p_a, p_b = certified_event(audit) or (0, 0)
    # The advantage is δ(0), where a profile starts. Sampled bounds hold one at a time, so we
    # take the first of each kind and not the best.
    deltas = (audit.get("profile") or {}).get("delta_lower") or [p_a - p_b]
    least = max(deltas[0] or 0, 0)
    most = next((greatest_advantage(*each) for each in guarantees(audit)), 1)
    digits = SAMPLED_DIGITS if sampled(audit) else 3
    low, high = percent(least, digits=digits), percent(most, up=True, digits=digits)
    if math.isclose(least, most, rel_tol=1e-9, abs_tol=1e-15):
        size = f"is {_share(most)}"
    elif most < 1:
        size = f"is between {low} and {high}" if least else f"is at most {high}"
    else:
        size = f"is at least {low}, and may be more" if least else "is not known"
    text = f"On this pair the best attacker's advantage (hit rate minus false-alarm rate) {size}"
    witness = audit.get("witness") or {}
    promised = claimed(claim_for(audit, witness))
    if not promised:
        return f"{text}."
    allowed = _share(promised.delta_at(0))
    if audit.get("verdict") != "violated":
        return f"{text}; the claim allows {allowed}."
    # A rare leak breaks a claim and hardly moves the advantage, which would then only reassure.
    if float(low[:-1]) > float(allowed.removeprefix("almost ")[:-1]):
        return f"{text}; the claim allows only {allowed}."
    if Chances(audit, witness).needs_all_outputs():
        return (
            "The claim is broken on this pair by a divergence over all outputs. "
            "That need not put any one attack past the claimed floor."
        )
    return (
        "The claim is broken on this pair: at some false-alarm rate, an attacker has more hits "
        "than the claim allows."
    )


def _is_about_privacy(audit: Json) -> bool:
    return bool(audit.get("claim")) or is_unclaimed(audit)


def _share(value: float) -> str:
    return "almost 100%" if 0.9995 <= value < 1 else f"{100 * value:.3g}%"


def finite(points: Sequence[tuple[float | str | None, float | str | None]]) -> list[Guarantee]:
    given = [(float(x), float(y)) for x, y in points if x is not None and y is not None]
    return [(x, y) for x, y in given if math.isfinite(x) and math.isfinite(y)]
