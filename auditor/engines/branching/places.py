"""Where in the user's code something happened."""

from __future__ import annotations

import itertools
import traceback
from types import FrameType

from ...subjects.breakage import place_among

_AT = "at "


def place_of(frame: FrameType) -> str:
    """The line of the user's that led to this frame, within the call that is being watched."""
    inside = itertools.takewhile(
        lambda each: each[0].f_globals.get("__name__") != f"{__package__}.watch",
        traceback.walk_stack(frame),
    )
    return place_among([(each.f_code.co_filename, line) for each, line in inside][::-1])


def placed(place: str, reason: str) -> str:
    return f"{_AT}{place}, {reason}" if place and not reason.startswith(_AT) else reason
