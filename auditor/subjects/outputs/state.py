"""An output's state: a key that two outputs share only if no caller can tell them apart.

A type is read only if we know all that it holds. Anything else raises `Unreadable`.
"""

from __future__ import annotations

import collections
import dataclasses
import datetime
import decimal
import enum
import gc
import struct
import sys
import types
import zoneinfo
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ...model.errors import AuditError
from . import classes, tables
from .attributes import is_native, native_members, own_attributes
from .lazy import Listening, Raised, Yielded, refuse_async

_ATOMS = frozenset({type(None), bool, int, str, bytes, np.bool_, np.int64})
_DICT_VIEWS = [
    type(getattr(kind(), part)())
    for kind in (dict, collections.OrderedDict)
    for part in ("keys", "values", "items")
]
_ZONES = (type(None), datetime.timezone, zoneinfo.ZoneInfo)


class Unreadable(Exception):
    def __init__(self, value: Any, name: str = "") -> None:
        self.name = name or type(value).__name__
        super().__init__(self.name)


class State:
    """Reads one output."""

    def __init__(self, is_fresh: Callable[[Any], bool] | None = None) -> None:
        """`is_fresh` says whether the call made an object, so that its identity shows nothing."""
        self._is_fresh = is_fresh
        self._met: dict[int, tuple[int, Any]] = {}
        # Each array that owns the memory of another, and which of its bytes have been read.
        self._behind: dict[int, tuple[Any, Any]] = {}

    def of(self, output: Any) -> Hashable:
        refuse_async(output)
        try:
            key = self(output)
            hidden = [self._cells(base) for base, read in self._behind.values() if not read.all()]
        except (Unreadable, AuditError, MemoryError):
            raise
        except Exception:  # such as an output that contains itself
            raise Unreadable(output) from None
        return (key, *hidden) if hidden else key

    def __call__(self, value: Any) -> Hashable:
        kind: Any = type(value)
        if kind in _ATOMS:
            return kind, value
        if kind is float or kind is np.float64:
            return kind, struct.pack("d", value)
        if kind is tuple:
            return kind, tuple(map(self, value))
        if id(value) in self._met:
            # Whoever changes one of the two sees the other change.
            return "the same as", self._met[id(value)][0]
        key = (kind, tuple(map(self, value))) if kind is list else self._object(value, kind)
        if kind.__hash__ is None or kind.__hash__ is object.__hash__:
            self._met[id(value)] = len(self._met), value
        return key

    def _object(self, value: Any, kind: Any) -> Hashable:
        if kind is Raised:
            return kind, value.name, self._error(value.error)
        if kind is Yielded:
            return kind, value.states, self(value.ending), self(value.rest)
        if kind is Listening:
            raise Unreadable(value, "generator that takes values by send()")
        if issubclass(kind, type) and classes.is_importable(value):
            return value
        if issubclass(kind, enum.Enum):
            own = {k: v for k, v in own_attributes(value).items() if not k.startswith("_")}
            return classes.identity(kind, self), value._name_, self(value._value_), self(own)
        if tables.is_pandas(kind):
            contents = tables.contents(value)
            if contents is None:
                raise Unreadable(value)
            return classes.identity(kind, self), self(contents)
        if kind is np.ma.MaskedArray:
            value.get_fill_value()  # which is stored when it is first asked for
        native = next(base for base in kind.__mro__ if is_native(base))
        if native is object and not self._has_value(value):
            raise Unreadable(value)
        contents = self._native(value, native)
        return classes.identity(kind, self), contents, self._entries(own_attributes(value).items())

    def _has_value(self, value: Any) -> bool:
        """Otherwise two objects with the same attributes can be told apart by `==`."""
        kind: Any = type(value)
        graph = "networkx" in sys.modules and issubclass(kind, sys.modules["networkx"].Graph)
        compared = graph or dataclasses.is_dataclass(kind) or kind.__eq__ is not object.__eq__
        return compared or (kind is not object and bool(self._is_fresh and self._is_fresh(value)))

    def _entries(self, items: Any) -> Hashable:
        return tuple([(self(key), self(each)) for key, each in items])

    def _native(self, value: Any, base: Any) -> Hashable:
        """What the part that is written in C holds. No method of a subclass is called."""
        if base in (object, types.SimpleNamespace):
            return None
        if base in (int, str, bytes, bytearray, range, decimal.Decimal, datetime.timedelta):
            return base.__repr__(value)
        if base in (float, complex):
            return struct.pack("dd", base.real.__get__(value), base.imag.__get__(value))
        if base in (datetime.date, datetime.datetime, datetime.time):
            if type(getattr(value, "tzinfo", None)) in _ZONES:
                return base.__repr__(value)
        elif base in (list, tuple, set, frozenset):
            return tuple(map(self, base.__iter__(value)))
        elif base in (dict, collections.OrderedDict):
            return self._entries(base.items(value))
        elif base is collections.defaultdict:
            return self._entries(dict.items(value)), classes.member(value.default_factory, self)
        elif base is collections.deque:
            return tuple(map(self, base.__iter__(value))), value.maxlen
        elif base is types.MappingProxyType:
            return self(gc.get_referents(value)[0])
        elif base in _DICT_VIEWS:
            return self(value.mapping)
        elif base is np.ndarray:
            return self._array(value)
        elif issubclass(base, np.generic):
            return self._array(value.base) if value.base is not None else None, self._cells(value)
        elif issubclass(base, np.dtype):
            return repr(value), self(value.metadata)
        raise Unreadable(value)

    def _array(self, value: Any) -> Hashable:
        array, root = np.ndarray.view(value, np.ndarray), value
        while isinstance(root.base, np.ndarray):
            root = root.base
            if type(root) is not np.ndarray and not isinstance(root, np.ma.MaskedArray):
                raise Unreadable(root)
        if root is not value:
            self._mark_read(array, np.ndarray.view(root, np.ndarray), id(root))
        # With one entry along an axis, its stride is arbitrary.
        order = np.argsort(
            [-abs(s) for s, n in zip(array.strides, array.shape, strict=True) if n > 1]
        )
        signs = [np.sign(s) for s, n in zip(array.strides, array.shape, strict=True) if n > 1]
        layout = (*order.tolist(), *signs) if array.size else ()
        return self._cells(array), layout, array.flags.writeable, self(root.base)

    def _mark_read(self, array: Any, root: Any, name: int) -> None:
        """A view's `base` shows the whole of the array that it was cut from."""
        if name not in self._behind:
            self._behind[name] = root, np.zeros(root.nbytes, dtype=bool)
        if array.dtype.names:  # A choice of fields keeps the others between them.
            for field in array.dtype.names:
                self._mark_read(array[field], root, name)
        elif array.size:
            offset = array.__array_interface__["data"][0] - root.__array_interface__["data"][0]
            shape, strides = (*array.shape, array.itemsize), (*array.strides, 1)
            np.ndarray(shape, bool, self._behind[name][1], offset, strides)[...] = True

    def _cells(self, value: Any) -> Hashable:
        array = np.asarray(value)
        dtype = array.dtype
        cells: Hashable = None
        if dtype.names:
            cells = tuple([(name, self._cells(array[name])) for name in dtype.names])
        elif dtype.kind in "OT":
            cells = tuple([self(each) for each in array.flat])
        elif dtype.char in "gG":  # their padding is not initialised
            cells = tuple([repr(each) for each in array.flat])
        metadata = self(dtype.metadata) if dtype.metadata else None
        return repr(dtype), metadata, array.shape, array.tobytes() if cells is None else cells

    def _error(self, error: BaseException | None) -> Hashable:
        """Its traceback is left out, like the frame of a generator."""
        if error is None:
            return None
        earlier = self._error(error.__cause__), self._error(error.__context__)
        held = self._entries((native_members(error) | own_attributes(error)).items())
        return classes.identity(type(error), self), self(error.args), held, earlier
