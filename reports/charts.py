"""Which plots an audit gets, and the figures in them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from . import attack, densities, membership, wording
from .attack import finite
from .chances import claim_for
from .measures import Claim
from .plotting import Chart, Role, Trace, bar
from .wording import Json, count, number

# Denser near 0, where a large ε makes the curve steep.
_FALSE_ALARMS = [(step / 120) ** 2 for step in range(121)]
# A figure below this share of a plot's top cannot be told from 0 on a linear scale.
_VISIBLE = 0.02
# How far down a log scale of δ goes, where no δ is stated.
_LEAST_DELTA = 1e-6


def of(audit: Json) -> list[Chart]:
    claim = attack.claimed(claim_for(audit, audit.get("witness") or {}))
    profile = audit.get("profile") or {}
    charts = [
        *map(_ledger, (audit.get("statement") or {}).get("plots") or []),
        densities.chart(profile.get("densities") or {}),
        *membership.charts(audit, claim),
        _delta_curve(audit, claim),
        _loss_distribution(profile, claim, wording.sampled(audit)),
        _trade_off(audit, claim),
    ]
    return [chart for chart in charts if chart]


def _points(x: Sequence[Any] | None, y: Sequence[Any] | None) -> tuple[tuple[float, float], ...]:
    return tuple(finite(list(zip(x or [], y or [], strict=False))))


def _delta_curve(audit: Json, claim: Claim | None) -> Chart | None:
    profile, sampled = audit.get("profile") or {}, wording.sampled(audit)
    lower = _points(profile.get("epsilon"), profile.get("delta_lower"))
    upper = _points(profile.get("epsilon"), profile.get("delta_upper"))
    if not lower and not upper:
        return None
    if is_exact := lower == upper and not sampled:
        traces = [Trace("exact", "line", "measured", lower)]
        readings = ["A claim holds for this pair if it lies on or above the curve."]
    else:
        traces = [
            Trace("", "band", "measured", (*lower, *upper[::-1]) if lower and upper else ()),
            Trace("upper bound", "line", "measured", upper, variant=1),
            Trace("lower bound", "line", "measured", lower),
        ]
        readings = [
            "A claim below the lower bound fails." if lower else "",
            "A claim on or above the upper bound holds for this pair." if upper else "",
        ]
    scale = None
    if claim and claim.point:
        traces.append(Trace("claim", "point", "bound", (claim.point,)))
        scale = _linear_below(lower + upper, *claim.point)
    elif claim:
        implied = tuple((epsilon, claim.delta_at(epsilon)) for epsilon, _ in lower or upper)
        traces.append(Trace("implied by the claim", "line", "bound", implied))
        scale = _linear_below(lower + upper + implied, 0, max(implied[-1][1], _LEAST_DELTA))
        readings = [
            f"The claim fails if the {'exact curve' if is_exact else 'lower bound'} rises above "
            "the one that it implies. Staying below does not show that it holds."
        ]
    elif wording.is_unclaimed(audit):
        scale = _linear_below(lower + upper, 0, audit["measured_at"] or _LEAST_DELTA)
        readings = ["The least δ at each ε on this pair, the worse of both directions."]
    caption = " ".join(filter(None, [*readings, "Sampled bounds hold point by point." * sampled]))
    label = "δ" if scale is None else "δ (log scale)"
    return Chart("δ(ε) curve", "ε", label, tuple(traces), caption, linear_below=scale)


def _linear_below(
    curve: Sequence[tuple[float, float]], epsilon: float, delta: float
) -> float | None:
    """Where a log scale should end, if one is needed to see the claim against the curve."""
    at_claim = next((y for x, y in curve if x >= epsilon), 0)
    smallest = delta or at_claim
    if not 0 < smallest < _VISIBLE * max(y for _, y in curve):
        return None
    return 10.0 ** max(math.floor(math.log10(smallest)) - 1, -100)


def _loss_distribution(profile: Json, claim: Claim | None, sampled: bool) -> Chart | None:
    masses = _points(profile.get("loss"), profile.get("loss_mass"))
    infinite = profile.get("infinite_loss_mass") or 0
    if not masses and not infinite:
        return None
    limit = ((claim.bound, 0.0),) if claim and claim.point else ()
    traces = (
        Trace("finite loss" if infinite else "loss", "bars", "measured", masses),
        Trace("infinite loss", "infinite", "measured", ((0, infinite),) if infinite else ()),
        Trace("claimed ε", "rule", "bound", limit),
    )
    caption = "How much likelier an output of a is on a than on b, as a logarithm."
    if infinite:
        caption += f" With probability {number(infinite)}, it is impossible on b."
    if sampled:
        caption += " Estimated from samples."
    return _histogram("Privacy-loss distribution", "loss", "probability on a", traces, caption)


def _trade_off(audit: Json, claim: Claim | None) -> Chart | None:
    if not attack.is_known(audit):
        return None
    event, guarantees = attack.certified_event(audit), attack.guarantees(audit)
    found = ((event[1], 1 - event[0]),) if event else ()
    # Mixing the event with a constant answer reaches every point of these two segments.
    reached = ((0, 1), *found, (1, 0)) if found and not guarantees else ()
    floor = attack.least_misses(guarantees, _FALSE_ALARMS) if guarantees else []
    claimed = [claim.least_misses(alarms) for alarms in _FALSE_ALARMS] if claim else []
    traces = (
        Trace("guessing", "line", "guide", ((0, 1), (1, 0))),
        Trace("measured floor", "line", "measured", _points(_FALSE_ALARMS, floor)),
        Trace("attacks found", "line", "measured", reached),
        Trace("claimed floor", "line", "bound", _points(_FALSE_ALARMS, claimed)),
        Trace("the event", "point", "measured", found),
    )
    caption = "A lower curve means a stronger attack."
    profile = audit.get("profile") or {}
    if guarantees and (not profile or profile.get("delta_lower") != profile.get("delta_upper")):
        caption += " The measured floor is from upper bounds; the true curve may lie higher."
    return Chart("Attacker's trade-off", "false-alarm rate", "miss rate", traces, caption)


def of_census(audit: Json) -> list[Chart]:
    census, claim = audit.get("census") or {}, attack.claimed(audit.get("claim"))
    symbol = wording.symbol(audit)
    bins = zip(pairwise(census.get("edges") or []), census.get("counts") or [], strict=False)
    counts = tuple(finite([corner for (low, high), top in bins for corner in bar(low, high, top)]))
    infinite = census.get("infinite") or 0
    if not counts and not infinite:
        return []
    traces = (
        Trace("pairs", "outline", "measured", counts),
        Trace(f"infinite {symbol}", "infinite", "measured", ((0, infinite),) if infinite else ()),
        Trace(f"claimed {symbol}", "rule", "bound", ((claim.bound, 0),) if claim else ()),
    )
    return [_histogram("Census of pairs", f"{symbol} of a pair", "pairs", traces, "")]


def _histogram(title: str, x: str, y: str, traces: Sequence[Trace], caption: str) -> Chart:
    """A violation is often rare, so a bar too low to see is raised."""
    bars = [trace for trace in traces if trace.role == "measured"]
    heights = [top for trace in bars for _, top in trace.points if top > 0]
    least = _VISIBLE * max(heights, default=0)
    if any(top < least for top in heights):
        caption = f"{caption} The lowest bars are raised to be seen.".lstrip()
    raised = [
        replace(trace, points=tuple((at, top and max(top, least)) for at, top in trace.points))
        for trace in bars
    ]
    return Chart(title, x, y, (*raised, *(each for each in traces if each not in bars)), caption)


def _ledger(plot: Json) -> Chart:
    log_x, log_y = bool(plot.get("log_x")), bool(plot.get("log_y"))
    traces: list[Trace] = []
    hidden = 0
    for series in plot.get("series") or []:
        role: Role = "bound" if series.get("role") == "bound" else "measured"
        variant = sum(trace.role == role and trace.form != "band" for trace in traces)
        x = series.get("x") or []
        lower, upper = _points(x, series.get("lower")), _points(x, series.get("upper"))
        if lower and upper:
            traces.append(Trace("", "band", role, (*lower, *upper[::-1]), variant))
        points = tuple(
            (x, y)
            for x, y in _points(x, series.get("y"))
            if (x > 0 or not log_x) and (y > 0 or not log_y)
        )
        hidden += len(x) - len(points)
        traces.append(Trace(series.get("name") or role, "series", role, points, variant))
    notes = [
        "Shading shows the bounds on each figure." * any(each.form == "band" for each in traces),
        f"Off the scale, at zero or infinity: {count(hidden, 'point')}." * bool(hidden),
    ]
    return Chart(
        plot.get("title") or "",
        (plot.get("x_label") or "") + " (log scale)" * log_x,
        (plot.get("y_label") or "") + " (log scale)" * log_y,
        tuple(traces),
        " ".join(filter(None, notes)),
        log_x=log_x,
        log_y=log_y,
    )
