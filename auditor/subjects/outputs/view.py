"""An output's view: a shape and a row of values, which are numbers and labels.

It leaves out what is too slight to rest a violation on, such as whether a number is numpy's, the
order in which a set iterates, and an address. Nothing in it depends on another output.
"""

from __future__ import annotations

import dataclasses
import re
import sys
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Set
from decimal import Decimal
from enum import Enum
from numbers import Complex, Integral, Real
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from .attributes import own_attributes, slot_names
from .lazy import Raised, Yielded
from .shapes import BOOL, FLOAT, INT, RAISES, STR, Shape

_ADDRESS = re.compile(r"0x[0-9a-fA-F]{6,}")
_FLOAT_TEXT = re.compile(r"(?<![\w.])-?\d+(?:\.\d*(?:e[-+]?\d+)?|e[-+]\d+)(?!\.?\w)")
_ARRAY_NAMES = {"b": "bool", "i": "int", "u": "int", "f": "float"}
_USUAL_TYPES = (np.dtype(bool), np.dtype(np.int64), np.dtype(float))
_LIBRARIES = {"numpy", "pandas", "networkx", "scipy", *sys.stdlib_module_names}
_PLAIN = frozenset({list, tuple, dict, set, frozenset, range})


class View(ABC):
    """Each engine says how it holds a number and a label, and how much it reads."""

    deepest: int
    most: int  # values

    def __init__(self, annotated: bool = True) -> None:
        """Events in the first stored format were made without annotations."""
        self.annotated = annotated

    @abstractmethod
    def number(self, value: Any) -> Any: ...

    @abstractmethod
    def numbers(self, array: Any) -> Iterable[Any]: ...

    @abstractmethod
    def label(self, text: str) -> Any: ...

    @abstractmethod
    def text(self, shape: Shape, values: list[Any]) -> str:
        """A key or a member, in words."""

    def read(self, value: Any, values: list[Any], depth: int = 0) -> Shape:
        """Appends the output's values. A numpy scalar counts as the Python value that it equals."""
        kind = type(value)
        if kind is float or kind is np.float64 or kind is int:
            values.append(self.number(value))
            return INT if kind is int else FLOAT
        if kind is bool or kind is np.bool_:
            return self._leaf(str(value), BOOL, values)
        if kind is str or kind is np.str_:
            return self._leaf(repr(str(value)), STR, values)
        name, start = kind.__name__, len(values)
        if depth <= self.deepest and start <= self.most:
            try:
                shape = self._whole(value, name, values, depth)
                if kind in _PLAIN or not self.annotated:
                    return shape
                return self._annotate(shape, _annotations(value, shape), values, depth)
            except Exception:  # from the object's own methods
                del values[start:]
        return self._leaf(name, Shape("unread", name), values)

    def _whole(self, value: Any, name: str, values: list[Any], depth: int) -> Shape:
        if isinstance(value, tuple) and hasattr(value, "_fields"):
            fields = zip(value._fields, value, strict=True)
            return self._keyed("object", name, fields, values, depth)
        if isinstance(value, range) and value[self.most :]:
            return self._leaf(repr(value), Shape("leaf", name), values)
        if isinstance(value, list | tuple | deque | range):
            return self._sequence(name, value, values, depth)
        if isinstance(value, np.ndarray):
            return self._array(value, values, depth)
        if isinstance(value, Mapping):
            return self._mapping(name, value, values, depth)
        if isinstance(value, Set):
            if value and all(map(self._is_measured, value)):
                return self._sequence(name, sorted(value), values, depth)
            members = [(self._key(each, depth), True) for each in value]
            return self._keyed("set", name, members, values, depth)
        if isinstance(value, Yielded):
            if value.ending and not value.items:
                return self.read(value.ending, values)
            items = [*value.items, value.ending] if value.ending else value.items
            return self._sequence("list", items, values, depth)
        return self._other(value, name, values, depth)

    def _is_measured(self, member: Any) -> bool:
        """Rounding decides whether a float is whole, so the shape must not depend on that."""
        if self.annotated:
            return isinstance(member, float | np.floating)
        return isinstance(member, float) and member % 1 > 0

    def _other(self, value: Any, name: str, values: list[Any], depth: int) -> Shape:
        if isinstance(value, Raised):
            return self._leaf(RAISES + value.name, Shape("leaf", "exception"), values)
        if isinstance(value, Enum) and not isinstance(value, float):
            member = value.name or (value.value if self.annotated else None)  # flags may have none
            return self._leaf(f"{name}.{member}", Shape("leaf", name), values)
        if isinstance(value, bytes | bytearray):
            return self._leaf(repr(bytes(value)), Shape("leaf", "bytes"), values)
        if isinstance(value, str):
            return self._leaf(str.__repr__(value), STR, values)
        if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
            values.append(self.number(value))
            return INT if isinstance(value, Integral) else FLOAT
        if not isinstance(value, Iterator):
            if fields := (self.annotated and _numbers_in(value)) or _fields(value):
                return self._keyed("object", name, fields.items(), values, depth)
            if (text := repr(value)) != object.__repr__(value):
                return self._shown(_ADDRESS.sub("0x", text), name, values, depth)
        return self._leaf(name, Shape("unread", name), values)

    def _shown(self, text: str, name: str, values: list[Any], depth: int) -> Shape:
        """Floats in a `repr` are read as numbers, as their last digits may be rounding error."""
        if not self.annotated or not (floats := _FLOAT_TEXT.findall(text)):
            return self._leaf(text, Shape("leaf", name), values)
        parts = {"repr": _FLOAT_TEXT.sub("_", text), "floats": list(map(float, floats))}
        return self._keyed("object", name, parts.items(), values, depth)

    def _leaf(self, text: str, shape: Shape, values: list[Any]) -> Shape:
        values.append(self.label(text))
        return shape

    def _key(self, key: Any, depth: int) -> str:
        if type(key) in (str, int):
            return repr(key)
        values: list[Any] = []
        return self.text(self.read(key, values, depth + 1), values)

    def _sequence(self, name: str, items: Any, values: list[Any], depth: int) -> Shape:
        parts = tuple([self.read(each, values, depth + 1) for each in items])
        return Shape("sequence", name, (), parts)

    def _mapping(self, name: str, mapping: Any, values: list[Any], depth: int) -> Shape:
        entries = [(self._key(key, depth), each) for key, each in mapping.items()]
        shape = self._keyed("mapping", name, entries, values, depth)
        order = tuple([key for key, _ in entries])
        if order == shape.keys or not self.annotated:
            return shape
        parts = shape, self._leaf(", ".join(order), Shape("leaf", "keys"), values)
        return Shape("annotated", name, ("keys()",), parts)

    def _keyed(
        self, kind: str, name: str, entries: Iterable[Any], values: list[Any], depth: int
    ) -> Shape:
        ordered = sorted(entries, key=lambda entry: entry[0])
        parts = tuple([self.read(each, values, depth + 1) for _, each in ordered])
        return Shape(kind, name, tuple([key for key, _ in ordered]), parts)

    def _array(self, array: Any, values: list[Any], depth: int) -> Shape:
        if array.ndim == 0:
            return self.read(
                array[()] if array.dtype.kind == "f" else array.tolist(), values, depth
            )
        if array.dtype.kind not in _ARRAY_NAMES or isinstance(array, np.ma.MaskedArray):
            return self._sequence("array", array.tolist(), values, depth)
        values.extend(self.numbers(np.asarray(array).ravel()[: self.most]))
        return Shape("array", _ARRAY_NAMES[array.dtype.kind], array.shape)

    def _annotate(
        self, shape: Shape, notes: dict[str, Any], values: list[Any], depth: int
    ) -> Shape:
        if not notes:
            return shape
        added = self._keyed("object", shape.name, notes.items(), values, depth)
        return Shape("annotated", shape.name, added.keys, (shape, *added.parts))


def _numbers_in(value: Any) -> dict[str, Any]:
    """Of native types whose `repr` would not show how many bits a float has."""
    if isinstance(value, np.void) and value.dtype.names:
        return {name: value[name] for name in value.dtype.names}
    if type(value) is getattr(sys.modules.get("pandas"), "Interval", None):
        return {"left": value.left, "right": value.right, "closed": value.closed}
    return {}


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
    if _is_graph(value):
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
        names = [*getattr(value, "__dict__", ()), *slot_names(type(value))]
    return {name: getattr(value, name, None) for name in names if not name.startswith("_")}


def _is_graph(value: Any) -> bool:
    return hasattr(type(value), "is_directed") and hasattr(type(value), "edges")


def _annotations(value: Any, shape: Shape) -> dict[str, Any]:
    """What a value carries beside its contents, where that is not the default."""
    if isinstance(value, Raised | Yielded | Enum | np.generic) or shape.kind == "unread":
        return {}
    found: dict[str, Any] = {}
    if isinstance(value, np.ma.MaskedArray):
        found = {"data": value.data, "fill_value": np.asarray(value.fill_value).tolist()}
    elif isinstance(value, np.ndarray):
        usual = value.dtype.kind in "OUST" or value.dtype in _USUAL_TYPES
        found = {} if usual else {"dtype": str(value.dtype)}
    elif isinstance(value, deque) and value.maxlen is not None:
        found = {"maxlen": value.maxlen}
    elif hasattr(value, "iloc"):
        found = _of_table(value)
    elif shape.keys == ("__array__()",) and hasattr(value, "columns"):  # such as polars' frames
        found = {"columns": [each for each in value.columns if isinstance(each, str)]}
    elif _is_graph(value) and value.graph:
        found = {"graph": value.graph}
    if type(value) is np.ndarray or callable(value) or isinstance(value, ModuleType):
        return found
    # A library's private attributes are its workings, and a user's own are part of the output.
    theirs = type(value).__module__.partition(".")[0] in _LIBRARIES
    shown = {*shape.keys, "graph"} if shape.kind == "object" else set()
    for name, each in own_attributes(value).items():
        if name not in shown and not name.startswith("_" if theirs else "__"):
            found[name] = each
    return found


def _of_table(table: Any) -> dict[str, Any]:
    types = list(table.dtypes) if hasattr(table, "columns") else [table.dtype]
    found = {
        "attrs": table.attrs,
        "categories": [list(each.categories) for each in types if hasattr(each, "categories")],
        "dtypes": [str(each) for each in types] if len(set(map(str, types))) > 1 else [],
        "index.names": [each for each in table.index.names if each is not None],
        "name": [] if hasattr(table, "columns") or table.name is None else [table.name],
    }
    return {name: each for name, each in found.items() if each}
