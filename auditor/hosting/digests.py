"""A digest of any value that is the same in two processes that hold the same state."""

from __future__ import annotations

import copyreg
import hashlib
import os
import random
import sys
import threading
from collections.abc import Callable, Iterator
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, MethodType
from typing import Any

import numpy as np

from .origins import is_module, is_users, namespace_of

SCALARS = frozenset({type(None), bool, int, float, complex, str, bytes, range})
# Generators are seeded for each block, and a lock holds nothing.
_STATELESS = (random.Random, np.random.Generator, np.random.RandomState)
_LOCKS = (type(threading.Lock()), type(threading.RLock()))
_WRAPPERS = {
    MethodType: ("__func__", "__self__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget", "fset"),
    cached_property: ("func",),
}


def digest(value: Any) -> str:
    return Digester().of(value)


class Digester:
    """`meet` is told each function, class and module, and gives more values to count with it."""

    def __init__(self, meet: Callable[[Any], Any] = lambda _: None) -> None:
        self.meet = meet
        self.opaque = False  # some part has state that cannot be read
        # Each value is kept, so that its id is not used again.
        self.seen: dict[int, tuple[int, Any]] = {}

    def of(self, value: Any) -> str:
        total, waiting = hashlib.sha256(), [value]
        while waiting:
            head, parts = self._opened(waiting.pop())
            total.update(b"%d %d " % (len(head), len(parts)) + head)
            waiting += reversed(parts)
        return total.hexdigest()

    def _opened(self, value: Any) -> tuple[bytes, list[Any]]:
        kind = type(value)
        if kind in SCALARS:
            return (hex(value) if kind is int else ascii(value)).encode(), []
        if kind is tuple:
            return b"tuple", list(value)
        if kind in (set, frozenset):
            members = (self._apart(each, value) for each in value)
            return kind.__name__.encode(), sorted(members)
        if kind is type(os.environ):  # what is read from it is watched
            return b"environment", []
        if issubclass(kind, np.dtype):
            return repr(value).encode(), []
        if id(value) in self.seen:
            return b"again %d" % self.seen[id(value)][0], []
        self.seen[id(value)] = len(self.seen), value
        if kind is np.ndarray and not value.dtype.hasobject:
            return value.tobytes(), [value.dtype, value.shape]
        try:
            return kind.__qualname__.encode(), list(self._parts(value))
        except Exception:
            self.opaque = True
            return kind.__qualname__.encode(), []

    def _apart(self, member: Any, holder: Any) -> str:
        """A set's members come in any order, so none may count on another."""
        if id(holder) in self.seen:
            return ""
        inner = Digester(self.meet)
        inner.seen = {id(holder): (0, holder)}
        inner.seen |= {key: each for key, each in self.seen.items() if _is_set(each[1])}
        found = inner.of(member)
        self.opaque |= inner.opaque
        return found

    def _parts(self, value: Any) -> Iterator[Any]:
        kind = type(value)
        if kind is list:
            yield from value
        elif kind in (dict, MappingProxyType):
            yield from value.items()
        elif kind is CodeType:
            yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
        elif kind in _WRAPPERS:
            yield from (getattr(value, name) for name in _WRAPPERS[kind])
        elif is_module(value):
            yield from (namespace_of(value).get("__name__"), self.meet(value))
        elif kind is FunctionType:
            yield from (*_of_function(value), self.meet(value))
        elif issubclass(kind, type):
            yield from (*_of_class(value), self.meet(value))
        elif not issubclass(kind, _STATELESS + _LOCKS):
            yield from _as_pickled(value)


def _is_set(value: Any) -> bool:
    return type(value) in (set, frozenset)


def _of_function(function: FunctionType) -> Iterator[Any]:
    yield function.__code__.co_name
    if is_users(function.__globals__):
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        yield tuple(vars(function).items())
    else:
        yield from (function.__module__, vars(function).get("__wrapped__"))
        if "<locals>" not in function.__qualname__ and not _wraps_users(function):
            return
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # an empty cell
            continue


def _wraps_users(function: FunctionType) -> bool:
    return is_users(namespace_of(sys.modules.get(function.__module__)))


def _of_class(kind: type) -> Iterator[Any]:
    yield from (kind.__module__, kind.__name__)
    own = is_users(namespace_of(sys.modules.get(kind.__module__)))
    if own:
        yield kind.__bases__
    for name, each in sorted(vars(kind).items()):
        if not own:
            wanted = type(each) in SCALARS and not name.startswith("_")
        elif name.startswith(("__", "_abc_")):
            wanted = type(each) in (FunctionType, *_WRAPPERS)
        else:
            wanted = True
        if wanted:
            yield name, each


def _as_pickled(value: Any) -> Iterator[Any]:
    reducer = copyreg.dispatch_table.get(type(value))
    reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        yield from (reduced, getattr(value, "__wrapped__", None))
    else:
        yield from reduced[:3]
        yield from (each and tuple(each) for each in reduced[3:5])
