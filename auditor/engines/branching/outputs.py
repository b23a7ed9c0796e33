"""Numbers an audit's outputs: by their state for upper bounds, and by their view for lower.

A noisy number in an output is a leaf. Outputs that differ in their leaves alone share a number.
"""

from __future__ import annotations

import bisect
import math
import reprlib
import struct
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...model.errors import OutOfReach
from ...subjects.outputs.attributes import own_attributes
from ...subjects.outputs.lazy import Raised, Yielded
from ...subjects.outputs.shapes import BOOL, FLOAT, INT, Shape, cell_paths
from ...subjects.outputs.state import State, Unreadable
from ...subjects.outputs.view import View
from ..noise.terms import Term
from .arrays import StandInArray
from .kinds import Kinds
from .operations import force, settle
from .path import Path, Stop
from .reals import StandInNumber, is_table, number

_LONGEST_TEXT = 120
# The share of a float that rounding may have moved, by its size in bytes.
_BLUR = {2: 2.0**-8, 4: 2.0**-19, 8: 2.0**-30}
_SHAPES = {"b": BOOL, "i": INT, "f": FLOAT}
_NUMBERS = frozenset({bool, int, float, np.bool_, np.int64, np.float64, StandInNumber})


class Leaf(NamedTuple):
    term: Term
    kinds: Kinds


class Reading(NamedTuple):
    number: int
    leaves: tuple[Leaf, ...]


class Ending(NamedTuple):
    """What one path returned."""

    state: Reading
    view: Reading


class Outputs:
    def __init__(self, float_bits: bool, is_fresh: Callable[[Any], bool] | None = None) -> None:
        self.is_fresh, self._view = is_fresh, _ExactView(float_bits)
        self._states: dict[Hashable, int] = {}
        self._views: dict[Hashable, int] = {}
        self._view_of: dict[int, Reading] = {}  # by the number of a state that has no leaves
        self._examples: list[tuple[Any, Hashable]] = []  # for each view
        self.begin()

    @property
    def has_unseen_details(self) -> bool:
        return len(self._views) < len(self._states)

    def begin(self) -> None:
        """Starts a run, whose leaves are numbered as they are met."""
        self._leaves: dict[Leaf, int] = {}

    def state(self, output: Any) -> Hashable:
        try:
            return _ExactState(self.is_fresh, self._leaves).of(output)
        except Unreadable as error:
            a_or_an = "an" if error.name[0] in "aeioAEIO" else "a"
            raise OutOfReach(
                f"the output holds {a_or_an} {error.name}, not all of whose state can be read; "
                "return plain data or a dataclass"
            ) from None

    def ending(self, output: Any, whole: Any) -> Ending:
        """`whole` is all that the call returned, which may be more than the output."""
        place = self._states.setdefault(self.state(whole), len(self._states))
        state = Reading(place, tuple(self._leaves))
        if state.leaves:
            return Ending(state, self.view(output))
        if place not in self._view_of:
            self._view_of[place] = self.view(output)
        return Ending(state, self._view_of[place])

    def view(self, output: Any) -> Reading:
        shape, values = self.listed(output)
        key = shape, self._view.keys(values)
        if (place := self._views.setdefault(key, len(self._views))) == len(self._examples):
            self._examples.append((output, key))
        return Reading(place, tuple([each for each in values if type(each) is Leaf]))

    def listed(self, output: Any) -> tuple[Shape, list[Any]]:
        """Its view, whose values are numbers, texts and leaves."""
        values: list[Any] = []
        return self._view.read(output, values), values

    def text(self, view: int) -> str:
        with suppress(Exception, Stop):
            return _text(self._examples[view][0])
        return f"a {self._examples[view][0].__class__.__name__}"

    def leaf_name(self, view: int, leaf: int) -> str:
        shape, keys = self._examples[view][1]  # type: ignore[misc]
        paths = zip(cell_paths(shape, "output"), keys, strict=True)  # type: ignore[has-type]
        name = [path for path, key in paths if key is Leaf][leaf]
        return "the output" if name == "output" else name

    def is_all_leaves(self, view: int) -> bool:
        return all(key is Leaf for key in self._examples[view][1][1])  # type: ignore[index]


def _decided(path: Path, cell: Any, kinds: Kinds) -> Any:
    """A constant with its real type, or a leaf."""
    cell = settle(path, cell if path.lazy else force(path, cell))
    return Leaf(cell, kinds) if type(cell) is Term else number(path, cell, kinds)


def _root(array: Any) -> Any:
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array


class _ExactState(State):
    def __init__(self, is_fresh: Callable[[Any], bool] | None, leaves: dict[Leaf, int]) -> None:
        super().__init__(is_fresh)
        self._leaves = leaves
        self._owners: dict[int, StandInArray] = {}

    def _object(self, value: Any, kind: Any) -> Hashable:
        if kind is StandInNumber:
            return self._cell(value._path, value._term, value._kinds)
        if kind is StandInArray:
            self._owners[id(_root(value._cells))] = value
            return "noisy", value.dtype.str, self._array(value._cells)
        return super()._object(value, kind)

    def _cell(self, path: Path, cell: Any, kinds: Kinds) -> Hashable:
        if type(found := _decided(path, cell, kinds)) is Leaf:
            return kinds, Leaf, self._leaves.setdefault(found, len(self._leaves))
        return self(found)

    def _cells(self, value: Any) -> Hashable:
        owner = self._owners.get(id(_root(value))) if self._owners else None
        if owner is None:
            return super()._cells(value)
        path, kind = owner._path, owner.dtype.type
        return value.shape, tuple([self._cell(path, each, kind) for each in value.flat])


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

    def read(self, value: Any, values: list[Any], depth: int = 0) -> Shape:
        if type(value) is StandInNumber:
            found = _decided(value._path, value._term, value._kinds)
            if type(found) is not Leaf:
                return self.read(found, values)
            values.append(found)
            return _SHAPES[np.dtype(found.kinds).kind] if isinstance(found.kinds, type) else FLOAT
        if type(value) is StandInArray:
            if not value.ndim:
                return self.read(value[()], values)
            path, kind = value._path, value.dtype.type
            values += [_decided(path, each, kind) for each in value._cells.flat]
            return Shape("array", _SHAPES[value.dtype.kind].name, value.shape)
        return super().read(value, values, depth)

    def _array(self, array: Any, values: list[Any], depth: int) -> Shape:
        """Where a real run has an array of numbers, a followed one may have one of objects."""
        if array.dtype != object or not array.ndim or not set(map(type, array.flat)) <= _NUMBERS:
            return super()._array(array, values, depth)
        kinds = [each._kinds if type(each) is StandInNumber else type(each) for each in array.flat]
        is_whole = {*kinds} <= {int, np.int64}
        for each in array.flat:
            if type(each) is StandInNumber:
                each = _decided(each._path, each._term, each._kinds)
            values.append(each if type(each) is Leaf or is_whole else float(each))
        return Shape("array", (INT if is_whole else FLOAT).name, array.shape)

    def _annotate(
        self, shape: Shape, notes: dict[str, Any], values: list[Any], depth: int
    ) -> Shape:
        notes.pop("dtypes", None)  # of a frame, for the same reason
        return super()._annotate(shape, notes, values, depth)

    def keys(self, values: list[Any]) -> tuple[Hashable, ...]:
        return tuple(map(self._key_of, values))

    def _key_of(self, value: Any) -> Hashable:
        if type(value) is Leaf or type(value) is str:
            return value if type(value) is str else Leaf
        if not isinstance(value, float | np.floating):
            return int(value) if isinstance(value, int | np.integer | np.bool_) else repr(value)
        if math.isnan(value):
            return "NaN"
        if self._float_bits or value == 0 or math.isinf(value):
            return struct.pack("d", value)
        size = min(getattr(value, "itemsize", 8), 8)
        # One that fits in single precision may have been computed in it.
        blur = _BLUR[min(size, 4) if (math.frexp(value)[0] * 2**24).is_integer() else size]
        return struct.pack("d", self._leader(float(value), blur))

    def _leader(self, value: float, blur: float) -> float:
        if value not in self._joined:
            place = bisect.bisect(self._seen, value)
            near = min(self._seen[max(place - 1, 0) : place + 1], key=lambda x: abs(x - value))
            # Whole numbers stay apart for as long as a float holds them with digits to spare.
            reach = min(blur * max(abs(value), 1), max(0.5, abs(value) * blur / 2**18))
            self._joined[value] = self._joined[near] if abs(near - value) <= reach else value
            self._seen.insert(place, value)
        return self._joined[value]

    def number(self, value: Any) -> Any:
        return value

    def numbers(self, array: Any) -> Iterable[Any]:
        return array if array.dtype.kind == "f" and array.itemsize != 8 else array.tolist()

    def label(self, text: str) -> str:
        return text

    def text(self, shape: Shape, values: list[Any]) -> str:
        if shape.kind == "leaf" and type(values[0]) is str and shape.name in ("str", "bool"):
            return values[0]
        return repr((shape, self.keys(values)))


_brief = reprlib.Repr()
_brief.maxlist = _brief.maxtuple = _brief.maxset = _brief.maxfrozenset = 24
_brief.maxstring = _brief.maxother = _brief.maxlong = _LONGEST_TEXT


def _text(output: Any) -> str:
    if type(output) is StandInArray:
        path, kind = output._path, output.dtype.type
        cells = [_decided(path, each, kind) for each in output._cells.flat[:_LONGEST_TEXT]]
        output = [
            StandInNumber(path, *each) if type(each) is Leaf else each.item() for each in cells
        ]
    if type(output) is StandInNumber:
        return repr(output)
    if isinstance(output, Raised):
        return f"a raised {output.name}"
    if isinstance(output, Yielded):
        return _text(output.items) + (f" and then {_text(output.ending)}" if output.ending else "")
    if isinstance(output, np.generic) and output.dtype.kind in "biufU":
        output = output.item()
    elif is_table(output):
        return _table_text(output)
    return _cut(output)


def _cut(output: Any) -> str:
    # reprlib would sort the keys of a dict, and their order may be the leak.
    text = repr(output) if isinstance(output, list | tuple | dict) else _brief.repr(output)
    if not isinstance(output, str):
        text = " ".join(text.split())
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."


def _table_text(table: Any) -> str:
    """What was added to it is cut apart from its cells, as that may be all that leaks."""
    added = {k: v for k, v in own_attributes(table).items() if not k.startswith("_")}
    added |= {"attrs": table.attrs} if table.attrs else {}
    cells = _cut(table.to_dict("list") if table.ndim == 2 else table)
    notes = " and ".join(f"{name} = {_text(each)}" for name, each in added.items())
    return cells + (f" with {notes}" if notes else "")
