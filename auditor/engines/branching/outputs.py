"""Numbers an audit's outputs: by their state for upper bounds, and by their view for lower."""

from __future__ import annotations

import bisect
import math
import reprlib
import struct
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from ...model.errors import OutOfReach
from ...subjects.outputs.lazy import Raised, Yielded
from ...subjects.outputs.shapes import Shape
from ...subjects.outputs.state import State, Unreadable
from ...subjects.outputs.view import View
from .reals import StandIn, unfollowed

_LONGEST_TEXT = 120
# The share of a float that rounding may have moved, by its size in bytes.
_BLUR = {2: 2.0**-8, 4: 2.0**-19, 8: 2.0**-40}


class Outputs:
    """A fine number stands for a state, and a coarse one for a view."""

    def __init__(self, float_bits: bool, is_fresh: Callable[[Any], bool] | None = None) -> None:
        self._view, self.is_fresh = _ExactView(float_bits), is_fresh
        self._fine: dict[Hashable, int] = {}
        self._coarse: dict[Hashable, int] = {}
        self.coarse: list[int] = []  # for each fine number
        self.texts: list[str] = []  # for each coarse number

    def state(self, output: Any) -> Hashable:
        try:
            return _ExactState(self.is_fresh).of(output)
        except Unreadable as error:
            raise OutOfReach(
                f"the output holds a {error.name}, not all of whose state can be read; return "
                "plain data or a dataclass"
            ) from None

    def number(self, output: Any, state: Hashable = None) -> int:
        """The fine number. `state` is that of all that the call returned, if that was more."""
        key = self.state(output) if state is None else state
        if (number := self._fine.get(key)) is None:
            number = self._fine[key] = len(self._fine)
            self.coarse.append(self.coarse_number(output))
        return number

    def coarse_number(self, output: Any) -> int:
        values: list[Any] = []
        view = self._view.read(output, values), tuple(values)
        if (number := self._coarse.setdefault(view, len(self._coarse))) == len(self.texts):
            self.texts.append(_text(output))
        return number


class _ExactState(State):
    def _object(self, value: Any, kind: Any) -> Hashable:
        if issubclass(kind, StandIn):
            raise OutOfReach(unfollowed("part of the output"))
        return super()._object(value, kind)


class _ExactView(View):
    """Floats that differ in their last digits are one value, unless `float_bits`.

    Rounding to a grid would part two that lie either side of a cell's edge. So each float joins
    the nearest one seen so far, if that is near enough.
    """

    deepest, most = 40, 1 << 24

    def __init__(self, float_bits: bool) -> None:
        super().__init__()
        self._float_bits = float_bits
        self._seen, self._joined = [0.0], {0.0: 0.0}

    def number(self, value: Any) -> Hashable:
        if not isinstance(value, float | np.floating):
            return int(value) if isinstance(value, int | np.integer) else repr(value)
        if math.isnan(value):
            return "NaN"
        if self._float_bits or value == 0 or math.isinf(value):
            return struct.pack("d", value)
        blur = _BLUR[min(getattr(value, "itemsize", 8), 8)]
        return struct.pack("d", self._leader(float(value), blur))

    def _leader(self, value: float, blur: float) -> float:
        if value not in self._joined:
            place = bisect.bisect(self._seen, value)
            near = min(self._seen[max(place - 1, 0) : place + 1], key=lambda x: abs(x - value))
            # Whole numbers stay apart for as long as a float holds them with digits to spare.
            reach = min(blur * max(abs(value), 1), max(0.5, abs(value) * blur / 256))
            self._joined[value] = self._joined[near] if abs(near - value) <= reach else value
            self._seen.insert(place, value)
        return self._joined[value]

    def numbers(self, array: Any) -> Iterable[Hashable]:
        return map(self.number, array) if array.dtype.kind == "f" else array.tolist()

    def label(self, text: str) -> str:
        return text

    def text(self, shape: Shape, values: list[Any]) -> str:
        return repr((shape, values))


_brief = reprlib.Repr()
_brief.maxlist = _brief.maxtuple = _brief.maxset = _brief.maxfrozenset = 24
_brief.maxstring = _brief.maxother = _brief.maxlong = _LONGEST_TEXT


def _text(output: Any) -> str:
    if isinstance(output, Raised):
        return f"a raised {output.name}"
    if isinstance(output, Yielded):
        return _text(output.items) + (f" and then {_text(output.ending)}" if output.ending else "")
    if isinstance(output, np.generic) and output.dtype.kind in "biufU":
        output = output.item()
    elif type(output).__name__ == "DataFrame":
        output = output.to_dict("list")
    # reprlib would sort the keys of a dict, and their order may be the leak.
    text = repr(output) if isinstance(output, list | tuple | dict) else _brief.repr(output)
    if not isinstance(output, str):
        text = " ".join(text.split())
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."
