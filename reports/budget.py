"""The bar of a budget: what each line spends, against the claim."""

import math
from collections.abc import Sequence

from .blocks import Bar, Segment
from .wording import number

_CHARACTERS = 36
_ROOM_FOR_INFINITY = 1.5
_WIDE_ENOUGH_TO_NAME = 0.12


def bar(lines: Sequence[tuple[str, float]], spent: float, claim: float) -> Bar:
    """The lines share the length of the whole in proportion. An infinite one runs to the end."""
    most = max((each for _, each in lines), default=0)
    if most == 0 or most < spent == math.inf:  # No line explains the whole.
        lines = [*lines, ("together", spent)]
    finite = sum(each for _, each in lines if each < math.inf)
    endless = sum(each == math.inf for _, each in lines)
    whole = finite if endless else spent
    end = max(whole, claim if claim < math.inf else 0) or 1
    end *= _ROOM_FOR_INFINITY if endless else 1
    segments, start = [], 0.0
    for name, each in lines:
        if each > 0:
            width = (1 - whole / end) / endless if each == math.inf else each / finite * whole / end
            label = f"{name}: ∞" if each == math.inf else name
            segments.append(Segment(label * (width >= _WIDE_ENOUGH_TO_NAME), start, width))
            start += width
    return Bar(segments, min(claim / end, 1), f"claim {number(claim)}", bool(endless))


def in_characters(drawn: Bar) -> str:
    cells = ["░"] * _CHARACTERS
    edges = [round((each.start + each.width) * _CHARACTERS) for each in drawn.segments]
    spans = [(low, high) for low, high in zip([0, *edges], edges, strict=False) if high > low]
    for at, (low, high) in enumerate(spans):
        cells[low:high] = "█▓"[at % 2] * (high - low)
    # However small an excess is, it shows past the mark.
    is_over = sum(each.width for each in drawn.segments) > 1.0001 * drawn.claim_at
    cells.insert(min(round(drawn.claim_at * _CHARACTERS), _CHARACTERS - is_over), "|")
    return f"{''.join(cells)}{'→ ∞' * drawn.endless}  (| is the claim)"
