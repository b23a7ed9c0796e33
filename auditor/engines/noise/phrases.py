"""Events on noisy numbers, in words and as a picture."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from ...model.document import Densities
from .losses import Words

_POINTS, _MOST_NAMED = 161, 3


def in_words(name: Callable[[], str], origin: Any, unit: Any, spans: Any) -> Words:
    """`spans` are on a line that starts at `origin` and counts in `unit`."""
    origin, unit, subject = float(origin), float(unit), name()
    ends = [(origin + unit * low, origin + unit * high) for low, high in spans.ends]
    digits = 6 + max(0, math.ceil(math.log10(max(abs(origin), unit) / unit)))
    phrases = [span_in_words(*each, digits) for each in ends[:_MOST_NAMED]]
    if more := len(ends) - len(phrases):
        phrases.append(f"in {more:,} more ranges")
    x, a, b = spans.line.curves(_POINTS)
    densities = Densities(
        label=subject.rstrip(","),
        x=(origin + unit * x).tolist(),
        a=(a / unit).tolist(),
        b=(b / unit).tolist(),
        event=ends,
    )
    return Words(f"{subject} is {' or '.join(phrases)}", densities)


def span_in_words(low: float, high: float, digits: int) -> str:
    if math.isinf(low):
        return "any number" if math.isinf(high) else f"below {high:.{digits}g}"
    if math.isinf(high):
        return f"above {low:.{digits}g}"
    while digits < 17 and f"{low:.{digits}g}" == f"{high:.{digits}g}":
        digits += 1
    return f"between {low:.{digits}g} and {high:.{digits}g}"


def sum_in_words(weights: Mapping[int, Fraction], name: Callable[[int], str]) -> str:
    if len(weights) > _MOST_NAMED:
        return f"a weighted sum of {name(max(weights))} and {len(weights) - 1:,} other numbers"
    text = ""
    for place, weight in sorted(weights.items(), reverse=True):
        size = f"{abs(float(weight)):.6g}"
        text += f" {'−' if weight < 0 else '+'} {'' if size == '1' else size + '·'}{name(place)}"
    return text[3:] if text.startswith(" +") else f"−{text[3:]}"
