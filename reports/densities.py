"""The plot of one noisy number's density on each input, with the event shaded."""

import math
from collections.abc import Sequence
from itertools import pairwise

from .attack import finite
from .plotting import Chart, Trace
from .wording import Json, count, number

Points = Sequence[tuple[float, float]]

_MOST_STEPS = 80  # more are too narrow to see, and are drawn as a curve
_MOST_NAMED = 3


def chart(densities: Json) -> Chart | None:
    x = densities.get("x") or []
    a, b = (finite(list(zip(x, densities.get(side) or [], strict=False))) for side in "ab")
    if not a or not b:
        return None
    places = sorted({at for at, _ in a + b})
    whole = len(places) <= _MOST_STEPS and _are_consecutive(places)
    low, high = places[0] - whole / 2, places[-1] + whole / 2
    event = [(float(start), float(end)) for start, end in densities.get("event") or []]
    shown = [(start, end) for start, end in event if start < high and end > low]
    traces = (
        Trace("on a", "curve", "measured", tuple(_steps(a) if whole else a)),
        Trace("on b", "curve", "measured", tuple(_steps(b) if whole else b), variant=1),
        Trace("the event", "spans", "guide", tuple((end, 0) for span in shown for end in span)),
    )
    digits = _digits(low, high)
    caption = ["How likely each value of this number is."]
    if shown:
        caption.append("Shading marks the values that the event takes.")
    if hidden := [span for span in event if span[0] >= high or span[1] <= low]:
        part = "Part of the event" if shown else "The event"
        caption.append(f"{part} is off the plot: {_ranges(hidden, digits)}.")
    summary = f"It is highest near {_peak(a, digits)} on a, and near {_peak(b, digits)} on b."
    if event:
        summary += f" The event takes values {_ranges(event, digits)}."
    return Chart(
        "Output on each input",
        densities.get("label") or "the output",
        "probability" if whole else "density",
        traces,
        " ".join(caption),
        summary=summary,
    )


def _are_consecutive(places: Sequence[float]) -> bool:
    return places[0].is_integer() and all(b - a == 1 for a, b in pairwise(places))


def _steps(points: Points) -> Points:
    return [(at + side, height) for at, height in points for side in (-0.5, 0.5)]


def _digits(low: float, high: float) -> int:
    """Enough to tell places on the axis apart, however far from 0 it lies."""
    reach = max(abs(low), abs(high)) / (high - low) if high > low else 1
    return 4 + max(0, math.ceil(math.log10(reach or 1)))


def _peak(points: Points, digits: int) -> str:
    return number(max(points, key=lambda point: point[1])[0], digits)


def _ranges(spans: Points, digits: int) -> str:
    def in_words(start: float, end: float) -> str:
        if math.isinf(start):
            return "anywhere" if math.isinf(end) else f"below {number(end, digits)}"
        if math.isinf(end):
            return f"above {number(start, digits)}"
        return f"from {number(start, digits)} to {number(end, digits)}"

    named = [in_words(*span) for span in spans[:_MOST_NAMED]]
    if more := len(spans) - len(named):
        named.append(f"in {count(more, 'more range')}")
    return " or ".join(named)
