"""A survey as the result document holds it: what each line spends, and the findings in words."""

from __future__ import annotations

import dis
import functools
import inspect
import linecache
import math
import os
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from neighbors.pairs import describe_difference

from ...model.claim import SYMBOLS
from ...model.document import Site, SourceLine, Trace, TraceFinding
from . import accounting
from .notes import Kind
from .pairs import PairTrace
from .places import Line, Place
from .sides import Entry, steps_of
from .survey import Survey

_LONGEST_SOURCE = 200
_BY_CHANCE = (
    "this draw may decide whether a row reaches the noise, and the trace saw only how it fell; "
    "draw a sample with a coin for each row"
)
_TEXTS: dict[Kind, str] = {
    "sensitivity": (
        "The value moved further than the sensitivity that this call declares. Clip the data to "
        "its bounds first, or declare how far one neighbour can really move it."
    ),
    "scale": (
        "The scale of this noise depends on the data, which the output then shows. Work it out "
        "from public bounds, or from a value that already has noise."
    ),
    "control-flow": (
        "The noise is called differently on the two inputs: in number, place or shape. Branch and "
        "loop on public or noisy values alone, such as a fixed list of groups."
    ),
    "unnoised": (
        "The outputs differ although every noisy value was the same, so some of the data reaches "
        "the output without noise. Compute the output from the noisy values alone."
    ),
    "reused": (
        "One draw is used twice, so it cancels between its two uses. Draw fresh noise for each "
        "value."
    ),
}


def ledger(survey: Survey, worst: PairTrace, spent: float, function: Any) -> Trace:
    by_place = defaultdict(list)
    for entry in worst.entries():
        by_place[entry.draw.place].append(entry)
    sites = [_site(place, entries, survey) for place, entries in by_place.items()]
    gaps = [_sentence(reason, place) for reason, place in survey.signs.gaps.items()]
    findings = [
        TraceFinding(kind=kind, text=_TEXTS[kind], **_placed(place or _returning(function)))
        for kind, place in survey.signs.found
    ]
    if survey.is_over(spent) and (doubt := _doubt(survey, worst)):
        gaps.append(doubt)
    elif survey.is_over(spent):
        findings.insert(0, _overspent(max(sites, key=lambda each: each.spent), spent, survey))
    elif not findings and (draw := survey.chance.culprit(worst)):
        gaps.append(_sentence(_BY_CHANCE, draw))
    return Trace(
        runs=survey.runs,
        pairs=survey.pairs,
        pair=describe_difference(*worst.pair),
        sampled=survey.rate,
        spent=spent,
        accounted=None if gaps or not survey.claim.asserted else not findings,
        sites=sites,
        findings=findings,
        incomplete=gaps,
    )


def _doubt(survey: Survey, worst: PairTrace) -> str | None:
    """Why the noise may hide more than it was charged for."""
    if not worst.is_sure:
        return "The noise seems to spend more than the claim, but other draws may take part in it."
    samples = [each.sample for each in worst.entries() if each.sample]
    if survey.rate is not None or not samples:
        return None
    likeliest = max(samples, key=lambda each: each.chance)
    place, rate = likeliest.place, likeliest.chance
    if not 0 < rate < 1 or survey.is_over(survey.spent(worst, rate)):
        return None
    advice = (
        "the claim holds only if this is a fresh, secret sample; if so, and one row is added or "
        f"removed, give --sampled {rate:g}"
    )
    return _sentence(advice, place)


def _overspent(site: Site, spent: float, survey: Survey) -> TraceFinding:
    symbol = SYMBOLS[survey.claim.kind]
    if site.spent == math.inf:
        text = (
            f"No {symbol} covers this line. Its value can move without bound or become NaN, or its "
            "noise needs a δ. Clip the data, drop what is not finite, or use Laplace noise."
        )
    else:
        text = (
            f"The noise spends {spent:.4g} against a claim of {survey.claim.bound:g}, and this "
            f"line alone {site.spent:.4g}. Scale each noise to how far its value can move, and "
            f"share {symbol} between all the calls."
        )
    place = site.model_dump(include={"file", "line", "source", "caller"})
    return TraceFinding(kind="overspent", text=text, **place)


def _site(place: Place, entries: list[Entry], survey: Survey) -> Site:
    draws = [entry.draw for entry in entries]
    scales = [scale for draw in draws if (scale := draw.scale) is not None]
    return Site(
        **_placed(place),
        noise=", ".join(dict.fromkeys(draw.name for draw in draws)),
        calls=len(draws),
        moved=max([each.moved for draw in draws for each in draw.spendings()], default=0),
        scale=min(scales, default=None),
        spent=accounting.spent(steps_of(entries, survey.rate), survey.claim),
    )


def _sentence(reason: str, place: Place | None) -> str:
    if place is None:
        return f"{reason[0].upper()}{reason[1:]}."
    line = place.caller or place.line
    return f"At {_shown(line.file)}:{line.number}, {reason}."


def _placed(place: Place) -> dict[str, Any]:
    caller = place.caller and SourceLine(**_fields(place.caller))
    return _fields(place.line) | {"caller": caller}


def _fields(line: Line) -> dict[str, Any]:
    linecache.checkcache(line.file)
    source = linecache.getline(*line).strip()[:_LONGEST_SOURCE]
    return {"file": _shown(line.file), "line": line.number, "source": source}


def _shown(file: str) -> str:
    """A library's file is named from its package, and the user's from the working folder."""
    installed = [each for each in sys.path if each.endswith(("site-packages", "dist-packages"))]
    path = Path(os.path.abspath(file)) if os.path.exists(file) else Path(file)
    homes = (each for each in (*installed, os.getcwd()) if path.is_relative_to(each))
    return next((path.relative_to(each).as_posix() for each in homes), file)


def _returning(function: Any) -> Place:
    """The function's last `return`."""
    while isinstance(function, functools.partial):
        function = function.func
    function = inspect.unwrap(function)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    if code is None:
        return Place(Line("", 0))
    steps = (each for each in dis.get_instructions(code) if each.opname == "RETURN_VALUE")
    lines = [each.positions.lineno or 0 for each in steps if each.positions]
    return Place(Line(code.co_filename, max(lines, default=0) or code.co_firstlineno))
