"""One output of any type, read as a shape and a row of cells.

A cell is a float. Numbers stand for themselves. Anything else is a label, whose cell is a hash of
its text in a range above all numbers. Nothing here depends on an address, on hash order or on
another output.
"""

from __future__ import annotations

import dataclasses
import hashlib
import math
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from functools import lru_cache
from numbers import Complex, Integral, Real
from types import FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ...subjects.subject import Raised

INFINITE = 2.0**999  # stands for infinity, so that every cell is strict JSON
LABELS = 2.0**1000  # labels lie between this and its double
LABEL_BITS = 40
MOST_CELLS = 1 << 16
RAISES = "raises "
MEMBER = "member "
ROOT = "output"
_DEEPEST = 12
_ADDRESS = re.compile(r"0x[0-9a-fA-F]{6,}")


def digest(text: str) -> int:
    code = hashlib.blake2b(text.encode(errors="backslashreplace"), digest_size=8)
    return int.from_bytes(code.digest(), "big")


@lru_cache(maxsize=4096)
def label(text: str) -> float:
    return LABELS * (1 + (digest(text) >> (64 - LABEL_BITS)) / 2**LABEL_BITS)


ABSENT, NAN = label("absent"), label("NaN")


class Shape(NamedTuple):
    """An output without its values. A leaf has no keys and no parts, and takes one cell."""

    kind: str  # "leaf", "unread", "array", "sequence", "mapping", "set" or "object"
    name: str
    keys: tuple[Any, ...] = ()  # for an array, its dimensions
    parts: tuple[Shape, ...] = ()


FLOAT, INT, _BOOL, _STR = (Shape("leaf", name) for name in ("float", "int", "bool", "str"))
_ARRAY_NAMES = {"b": "bool", "i": "int", "u": "int", "f": "float"}


def row_shape(dimensions: tuple[int, ...]) -> Shape:
    """One entry can change the type of a whole batch's array, so its rows have no type."""
    return Shape("array", "number", dimensions) if dimensions else FLOAT


class Reader:
    """Reads outputs, and remembers the text of each label."""

    def __init__(self) -> None:
        self.texts = {ABSENT: "absent", NAN: "NaN"}

    def read(self, value: Any, cells: list[float], depth: int = 0) -> Shape:
        """Appends the value's cells. A numpy scalar counts as the Python value that it equals."""
        if isinstance(value, float):
            cells.append(value)
            return FLOAT
        if isinstance(value, bool | np.bool_):
            return self._label(str(value), _BOOL, cells)
        if type(value) is int and abs(value) < INFINITE:
            cells.append(value)
            return INT
        if type(value) in (str, np.str_):
            return self._label(repr(str(value)), _STR, cells)
        name = type(value).__name__
        if depth > _DEEPEST or len(cells) > MOST_CELLS:
            return self._label(name, Shape("unread", name), cells)
        if isinstance(value, tuple) and hasattr(value, "_fields"):
            return self._keyed("object", name, zip(value._fields, value, strict=True), cells, depth)
        if isinstance(value, list | tuple | deque | range):
            return self._sequence(name, value, cells, depth)
        if isinstance(value, np.ndarray):
            return self._array(value, cells, depth)
        if isinstance(value, Mapping):
            entries = [(self._key(key, depth), each) for key, each in value.items()]
            return self._keyed("mapping", name, entries, cells, depth)
        if isinstance(value, Set):
            if value and all(isinstance(each, float) and float(each) % 1 > 0 for each in value):
                return self._sequence(name, sorted(value), cells, depth)
            members = [(self._key(each, depth), True) for each in value]
            return self._keyed("set", name, members, cells, depth)
        start = len(cells)
        try:
            return self._other(value, name, cells, depth)
        except Exception:  # from the object's own methods
            del cells[start:]
            return self._label(name, Shape("unread", name), cells)

    def read_row(self, value: Any, cells: list[float]) -> Shape:
        """A row of an array of objects. One of numbers reads as it would without the others."""
        if isinstance(value, int | float | np.generic | list | np.ndarray):
            with suppress(ValueError):  # a ragged row
                if (row := np.asarray(value)).dtype.kind in "biuf":
                    cells.extend(row.ravel()[:MOST_CELLS].tolist())
                    return row_shape(row.shape)
        return self.read(value, cells)

    def _other(self, value: Any, name: str, cells: list[float], depth: int) -> Shape:
        if isinstance(value, Raised):
            return self._label(RAISES + value.name, Shape("leaf", "exception"), cells)
        if isinstance(value, Enum):
            return self._label(f"{name}.{value.name}", Shape("leaf", name), cells)
        if isinstance(value, bytes | bytearray):
            return self._label(repr(bytes(value)), Shape("leaf", "bytes"), cells)
        if isinstance(value, str):
            return self._label(str.__repr__(value), _STR, cells)
        if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
            cells.append(_as_float(value))
            return INT if isinstance(value, Integral) else FLOAT
        if fields := _fields(value):
            return self._keyed("object", name, fields.items(), cells, depth)
        if repr(value) == object.__repr__(value):
            return self._label(name, Shape("unread", name), cells)
        return self._label(_ADDRESS.sub("0x", repr(value)), Shape("leaf", name), cells)

    def _label(self, text: str, shape: Shape, cells: list[float]) -> Shape:
        cells.append(code := label(text))
        self.texts[code] = text
        return shape

    def _key(self, key: Any, depth: int) -> str:
        if type(key) in (str, int):
            return repr(key)
        cells: list[float] = []
        return render(self.read(key, cells, depth + 1), iter(cells), self.texts)

    def _sequence(self, name: str, values: Any, cells: list[float], depth: int) -> Shape:
        parts = tuple([self.read(each, cells, depth + 1) for each in values])
        return Shape("sequence", name, (), parts)

    def _keyed(
        self, kind: str, name: str, entries: Iterable[Any], cells: list[float], depth: int
    ) -> Shape:
        ordered = sorted(entries, key=lambda entry: entry[0])
        parts = tuple([self.read(each, cells, depth + 1) for _, each in ordered])
        return Shape(kind, name, tuple([key for key, _ in ordered]), parts)

    def _array(self, array: Any, cells: list[float], depth: int) -> Shape:
        if array.ndim == 0:
            return self.read(array.tolist(), cells, depth + 1)
        if array.dtype.kind not in _ARRAY_NAMES or isinstance(array, np.ma.MaskedArray):
            return self._sequence("array", array.tolist(), cells, depth)
        cells.extend(np.asarray(array).ravel()[:MOST_CELLS].tolist())
        return Shape("array", _ARRAY_NAMES[array.dtype.kind], array.shape)


def _as_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _fields(value: Any) -> dict[str, Any]:
    """What an object shows to whoever receives it."""
    if isinstance(value, type | FunctionType | MethodType | ModuleType):
        return {}
    if isinstance(value, Complex) and not isinstance(value, np.timedelta64):
        return {"real": value.real, "imag": value.imag}
    if hasattr(value, "iloc"):  # a data frame or a series
        if hasattr(value, "columns"):
            values = {"columns": list(value.columns), "values": value.to_numpy()}
            return values | {"index": list(value.index)}
        return {"index": list(value.index), "values": value.to_numpy()}
    if hasattr(value, "is_directed") and hasattr(value, "edges"):
        ends = tuple if value.is_directed() else frozenset
        edges = {ends((u, v)): data for u, v, data in value.edges(data=True)}
        return {"nodes": dict(value.nodes(data=True)), "edges": edges}
    if hasattr(value, "toarray"):
        return {"toarray()": value.toarray()}
    if hasattr(value, "__array__") and not isinstance(value, np.generic):
        return {"__array__()": np.asarray(value)}
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
    else:
        members = (each for kind in type(value).__mro__ for each in vars(kind).values())
        slots = [each.__name__ for each in members if isinstance(each, MemberDescriptorType)]
        names = [*getattr(value, "__dict__", ()), *(slots if hasattr(value, "__slots__") else ())]
    return {name: getattr(value, name, None) for name in names if not name.startswith("_")}


@dataclasses.dataclass
class Layout:
    """Where the cells of one shape lie, by paths such as `output[0]['b']`."""

    code: int
    cells: dict[str, int] = dataclasses.field(default_factory=dict)
    lengths: dict[str, int] = dataclasses.field(default_factory=dict)
    sequences: dict[str, list[int]] = dataclasses.field(default_factory=dict)
    unread: set[str] = dataclasses.field(default_factory=set)
    width: int = 0

    def add(self, shape: Shape, path: str) -> None:
        if shape.kind in ("leaf", "unread"):
            self.unread.update([shape.name] * (shape.kind == "unread"))
            self.cells[path] = self.width
            self.width += 1
            return
        start = self.width
        if shape.kind == "array":
            self.lengths[path] = shape.keys[0]
            if math.prod(shape.keys) > MOST_CELLS:
                self.unread.add(f"array past {MOST_CELLS:,} entries")
            for _, index in zip(range(MOST_CELLS), np.ndindex(shape.keys), strict=False):
                self.add(FLOAT, f"{path}[{', '.join(map(str, index))}]")
        else:
            self.lengths[path] = len(shape.parts)
            for key, part in zip(shape.keys or range(len(shape.parts)), shape.parts, strict=True):
                inner = {"object": f"{path}.{key}", "set": f"{MEMBER}{key} of {path}"}
                self.add(part, inner.get(shape.kind, f"{path}[{key}]"))
        if shape.kind in ("array", "sequence", "mapping"):
            self.sequences[path] = list(range(start, self.width))


@lru_cache(maxsize=1024)
def layout(shape: Shape) -> Layout:
    result = Layout(digest(repr(shape)))
    result.add(shape, ROOT)
    return result


def cell_text(cell: float, texts: Mapping[float, str]) -> str:
    if LABELS <= cell < 2 * LABELS:
        return texts.get(cell, "another value")
    if abs(cell := float(cell)) >= INFINITE:
        return "inf" if cell > 0 else "-inf"
    if cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return f"{cell:.{11 if abs(cell) < 1e7 else 13}g}"


def render(shape: Shape, cells: Iterator[float] | None, texts: Mapping[float, str]) -> str:
    """An output as text, or with no cells its shape alone."""
    if shape.kind in ("leaf", "unread"):
        return shape.name if cells is None else cell_text(next(cells), texts)
    if shape.kind == "array":
        if cells is None:
            return f"{shape.name} array of shape {shape.keys}"
        count = min(math.prod(shape.keys), MOST_CELLS)
        return f"[{', '.join(cell_text(next(cells), texts) for _ in range(count))}]"
    parts = [render(part, cells, texts) for part in shape.parts]
    if shape.kind == "sequence":
        return ("({})" if shape.name == "tuple" else "[{}]").format(", ".join(parts))
    if shape.kind == "set":
        return f"{{{', '.join(shape.keys)}}}"
    entries = zip(shape.keys, parts, strict=True)
    if shape.kind == "mapping":
        return f"{{{', '.join(f'{key}: {part}' for key, part in entries)}}}"
    return f"{shape.name}({', '.join(f'{key}={part}' for key, part in entries)})"
