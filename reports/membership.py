"""An audit from membership scores: its words, and the attack's curve against the claim's."""

import math

from .attack import finite
from .measures import Claim
from .plotting import Chart, Trace
from .wording import Json, count

MEANINGS = {
    "violated": "The scores tell members from non-members better than the claim allows.",
    "not-refuted": "These scores show no violation. That does not show that the claim holds, "
    "as a stronger attack may find one.",
}
LABELS = "On members", "On non-members", "Most on members", "Loss"

_POINTS = 48
_CAPTION = (
    "The attack's curve is as seen, and can cross the claim's by chance. "
    "Rates of 0 are off the scale."
)
_CERTIFIED = "A certified point above the claim's curve breaks the claim."
_UNCERTIFIED = "The verdict rests on the measured bound, and on no one point of this plot."


def scores(attack: Json) -> str:
    """Whose scores they are."""
    members, others = attack.get("members") or 0, attack.get("others") or 0
    if attack.get("one_run"):
        return f"canaries of one run, {members:,} in the training set and {others:,} left out"
    return f"{count(members, 'member')} and {count(others, 'non-member')}"


def guesses(attack: Json) -> str | None:
    if attack.get("guesses") is None:
        return None
    return f"{attack.get('right') or 0:,} right of {attack['guesses']:,}"


def charts(audit: Json, claim: Claim | None) -> list[Chart]:
    """Both rare corners: a claim limits guesses of "in" and of "out" alike."""
    attack, witness = audit.get("attack") or {}, audit.get("witness") or {}
    seen = finite(
        list(zip(attack.get("false_alarms") or [], attack.get("misses") or [], strict=False))
    )
    if not seen:
        return []
    certified = finite([(witness.get("p_b_upper"), witness.get("p_a_lower"))])
    return [
        _corner(
            ("Finding members", "false-alarm rate", "hit rate"),
            [(alarms, 1 - misses) for alarms, misses in seen],
            certified,
            claim,
        ),
        _corner(
            ("Finding non-members", "miss rate", "share of non-members found"),
            [(misses, 1 - alarms) for alarms, misses in seen],
            [(1 - hits, 1 - alarms) for alarms, hits in certified],
            claim,
        ),
    ]


def _corner(
    words: tuple[str, str, str],
    seen: list[tuple[float, float]],
    certified: list[tuple[float, float]],
    claim: Claim | None,
) -> Chart:
    curve, point = (
        tuple(sorted(each for each in points if min(each) > 0)) for points in (seen, certified)
    )
    least = min([0.01, *(wrong for wrong, _ in curve + point)])
    rates = [math.pow(least, 1 - step / _POINTS) for step in range(_POINTS + 1)]
    allowed = tuple((rate, 1 - claim.least_misses(rate)) for rate in rates) if claim else ()
    traces = (
        Trace("guessing", "line", "guide", ((least, least), (1, 1))),
        Trace("the attack", "line", "measured", curve),
        Trace("most that the claim allows", "line", "bound", allowed),
        Trace("certified", "point", "measured", point),
    )
    title, x, y = words
    caption = f"{_CAPTION} {_CERTIFIED if point else _UNCERTIFIED}"
    return Chart(
        title, f"{x} (log scale)", f"{y} (log scale)", traces, caption, log_x=True, log_y=True
    )
