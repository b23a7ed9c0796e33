"""Listens to runs for the floats that a function handles: how narrow they are, and how large."""

from __future__ import annotations

import array
import dis
import inspect
import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from types import FrameType
from typing import Any

import numpy as np

from ...hosting.origins import is_module
from ...subjects.outputs.attributes import own_attributes
from . import sources

# The last digit of each type, as a share of a number, by the names that libraries give it.
_DIGITS = {
    **dict.fromkeys(["float32", "Float32", "f4", "float[pyarrow]"], 2.0**-23),
    **dict.fromkeys(["float16", "f2", "halffloat[pyarrow]"], 2.0**-10),
}
# Past a date in nanoseconds, a number is clipped or dropped before it is added to anything.
_LARGEST = 2.0**63
# The most parts that are read of a value that the code names, and of one that a call returns.
_OF_NAMED, _OF_RETURNED = 4096, 16
_MOST_EVENTS = 200_000
_MOST_ROUNDED = 1024  # A greater number may have so many digits of its own.


class Precision:
    def __init__(self) -> None:
        self.digit = 0.0  # the last one of the narrowest float, if that is no float64
        self.total = 0.0  # about the greatest sum that these floats could make
        self._read: set[int] = set()
        self._events = 0

    def start(self) -> None:
        """On another input."""
        self._events, self._read = 0, set()

    def hear(self, frame: FrameType, event: str, value: Any) -> None:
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
            self._see(value if event == "return" else value.__self__, is_named=False)
        if is_new:
            self._read.add(id(frame.f_code))
            for each in _named(frame) if sources.is_users(frame.f_globals) else ():
                with suppress(Exception):
                    self._see(each, is_named=True)

    def _see(self, whole: Any, is_named: bool) -> None:
        """Libraries handle every type and huge integers, so those count only in the user's code."""
        most, waiting = _OF_NAMED if is_named else _OF_RETURNED, [(whole, 1)]
        for value, times in waiting:
            kind = type(value)
            if kind is float or (kind is int and is_named):
                self.total = max(self.total, times * abs(value) if abs(value) < _LARGEST else 0)
                self._see_type("float32" if is_named and _was_narrow(value) else "")
            elif issubclass(kind, np.ndarray | np.generic | array.array):
                self._see_type((cells := np.asarray(value)).dtype)
                if cells.dtype.kind in "fO" or (is_named and cells.dtype.kind in "iu"):
                    some = cells.flat[:: 1 + cells.size // most].tolist()
                    waiting += [(each, times * cells.size) for each in some][: most - len(waiting)]
            elif issubclass(kind, list | tuple | dict):
                items = dict.values(value) if issubclass(kind, dict) else value
                some = islice(items, most - len(waiting))
                waiting += [(each, times * len(value)) for each in some]
            elif kind.__module__.startswith("pandas") and kind.__name__ in ("Series", "DataFrame"):
                for dtype in [value.dtype] if kind.__name__ == "Series" else value.dtypes:
                    self._see_type(dtype)
            elif kind.__module__.startswith("pyarrow") and not callable(value):
                for own in getattr(getattr(value, "schema", None), "types", [value]):
                    self._see_type(f"{getattr(own, 'type', own)}[pyarrow]")
            elif is_named and (kind is str or issubclass(kind, np.dtype) or callable(value)):
                self._see_type(getattr(value, "__name__", value))
            elif is_named and not (is_module(value) or _is_ours(kind)):
                held = islice(own_attributes(value).values(), most - len(waiting))
                waiting += [(each, times) for each in held]

    def _see_type(self, dtype: Any) -> None:
        name = str(dtype).strip("<=>")
        if name.startswith(("datetime64", "timedelta64")):
            self.total = _LARGEST
        self.digit = max(self.digit, _DIGITS.get(name, 0))


def _was_narrow(number: float) -> bool:
    """A small number that takes nearly all the digits of a float32, and no more."""
    digits = math.frexp(number)[0] * 2**24 if abs(number) < _MOST_ROUNDED else 0
    return digits % 1 == 0 and digits % 2**8 != 0


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith(sources.OURS)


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
