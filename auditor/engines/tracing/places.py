"""The line at which noise is drawn and, if that is a library's, the user's line that led to it."""

from __future__ import annotations

import functools
import os
import sys
from types import FrameType
from typing import NamedTuple

from ...hosting.origins import is_users
from ...hosting.siblings import is_ours

_BOUNDARY = os.path.join(os.path.dirname(__file__), "calling.py")


class Line(NamedTuple):
    file: str
    number: int


class Place(NamedTuple):
    line: Line
    caller: Line | None = None


def here() -> Place:
    lines: list[Line] = []
    frame: FrameType | None = sys._getframe(1)
    while frame and (file := frame.f_code.co_filename) != _BOUNDARY:
        if not _is_passed_over(file):
            lines.append(Line(file, frame.f_lineno))
            if is_users(frame.f_globals):
                break
        frame = frame.f_back
    return Place(lines[0] if lines else Line("", 0), lines[-1] if len(lines) > 1 else None)


def way_here() -> tuple[Line, ...]:
    """Every call that led here, which tells two uses of one helper apart."""
    calls = []
    frame: FrameType | None = sys._getframe(1)
    while frame and (file := frame.f_code.co_filename) != _BOUNDARY:
        calls.append(Line(file, frame.f_lineno))
        frame = frame.f_back
    return tuple(calls)


@functools.cache
def _is_passed_over(file: str) -> bool:
    """numpy and scipy draw where they are told to, so the line that matters is their caller's."""
    homes = [sys.modules[name].__path__[0] for name in ("numpy", "scipy") if name in sys.modules]
    return is_ours(file) or file.startswith(tuple(os.path.join(each, "") for each in homes))
