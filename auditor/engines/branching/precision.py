"""Watches real runs for the floats that a function handles: how narrow they are, and how large."""

from __future__ import annotations

import dis
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import FrameType
from typing import Any

import numpy as np

from . import sources
from .watch import resume

# The last digit of each type, as a share of a number, by the names that libraries give it.
_DIGITS = {
    **dict.fromkeys(["float32", "f4"], 2.0**-23),
    **dict.fromkeys(["float16", "f2", "halffloat"], 2.0**-10),
}
# A float past this cannot be added to a count, so it is clipped or dropped first.
_LARGEST = 2.0**53
_DEEPEST, _MOST_ITEMS, _MOST_EVENTS = 2, 8, 200_000


class Precision:
    def __init__(self) -> None:
        self.digit = 0.0  # the last one of the narrowest float, if that is no float64
        self.total = 0.0  # about the greatest sum that these floats could make
        self._read: set[int] = set()
        self._events = 0

    def watch(self, call: Callable[[], Any]) -> Any:
        before, self._events, self._read = sys.getprofile(), 0, set()
        sys.setprofile(self._profile)
        try:
            return call()
        finally:
            sys.setprofile(None)
            resume(before)

    def _profile(self, frame: FrameType, event: str, value: Any) -> None:
        if event not in ("return", "c_call"):
            return
        is_new = event == "return" and id(frame.f_code) not in self._read
        self._events += 1
        # A loop over many rows soon has nothing new to show.
        if self._events > _MOST_EVENTS and not is_new:
            return
        if str(frame.f_globals.get("__name__")).startswith(sources.OURS):
            return
        with suppress(Exception):  # An object may answer any question with an error of its own.
            self._see(value if event == "return" else value.__self__)
        if is_new:
            self._read.add(id(frame.f_code))
            for each in _named(frame) if sources.is_users(frame.f_globals) else ():
                with suppress(Exception):
                    self._see(each, as_type=True)

    def _see(self, value: Any, as_type: bool = False, times: int = 1, depth: int = 0) -> None:
        """Libraries name every type, so a type counts only where the user's code names it."""
        kind = type(value)
        if kind is float:
            self.total = max(self.total, times * abs(value) * (abs(value) < _LARGEST) or 0)
        elif issubclass(kind, np.ndarray | np.generic):
            self._see_type(value.dtype)
            if value.dtype.kind == "f":
                for cell in np.asarray(value).flat[:_MOST_ITEMS]:
                    self._see(float(cell), times=times * value.size)
        elif issubclass(kind, list | tuple | dict):
            items = iter(value.values() if issubclass(kind, dict) else value)
            for _, item in zip(range(_MOST_ITEMS * (depth < _DEEPEST)), items, strict=False):
                self._see(item, as_type, times * len(value), depth + 1)
        elif kind.__module__.startswith("pandas") and kind.__name__ in ("Series", "DataFrame"):
            for dtype in [value.dtype] if kind.__name__ == "Series" else value.dtypes:
                self._see_type(dtype)
        elif as_type and (kind is str or issubclass(kind, type | np.dtype)):
            self._see_type(getattr(value, "__name__", value))

    def _see_type(self, dtype: Any) -> None:
        name = str(dtype).lower().strip("<=>").removesuffix("[pyarrow]")
        self.digit = max(self.digit, _DIGITS.get(name, 0))


def _named(frame: FrameType) -> Iterator[Any]:
    """What its code names, on the lines that ran or not: `np.single`, `self.weights` or "f4"."""
    scope, value = {**frame.f_globals, **frame.f_locals}, None
    yield from frame.f_locals.values()
    for step in dis.get_instructions(frame.f_code):
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            value = inspect.getattr_static(value, step.argval, None)
        elif step.opname == "LOAD_CONST":
            value = step.argval
        else:
            value = scope.get(step.argval) if step.opname.startswith("LOAD_") else None
        yield value
