"""Reads the names and constants in a function's code, and in the code that it calls."""

from __future__ import annotations

import dis
import inspect
import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, time, timedelta
from decimal import Decimal
from functools import partial
from itertools import islice, pairwise
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, SimpleNamespace
from typing import Any

import numpy as np

from neighbors.tables.clues import COMPARISON, Word

from ..hosting.origins import is_module, is_users, is_users_path, namespace_of

_MOST_FUNCTIONS, _MOST_ITEMS, _DEEPEST = 64, 256, 4
_LOADS = ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL", "LOAD_NAME")


def passages_of(function: Any, parameters: Mapping[str, Any]) -> list[list[Any]]:
    """One for each function. None of them is run, and a library's are left out."""
    reader = _Reader(getattr(function, "__module__", None))
    held = list(reader.tokens([function, *parameters.values()]))
    for each in islice(reader.functions, _MOST_FUNCTIONS):
        reader.passages.append(list(reader.read(each.__code__, _scope(each) | dict(parameters))))
    return [*reader.passages, held]


class _Reader:
    def __init__(self, module: Any) -> None:
        self.package = str(module).partition(".")[0]
        self.functions: list[FunctionType] = []
        self.passages: list[list[Any]] = []

    def read(self, code: CodeType, scope: dict[str, Any]) -> Iterator[Any]:
        """A name is followed by what it holds, unless only an attribute of that is read."""
        steps, value = list(dis.get_instructions(code)), None
        for step, following in pairwise(steps):
            name, kind = step.argval, step.opname
            if kind == "LOAD_CONST":
                value = name
            elif kind.startswith(_LOADS) and isinstance(name, str):
                value = scope.get(name)
                yield Word(name)
            elif kind in ("LOAD_ATTR", "LOAD_METHOD"):
                value = _attribute(value, name)
                yield Word(name)
            else:
                if kind in ("STORE_FAST", "STORE_DEREF") and value is not None:
                    scope[name] = value
                yield from [Word("None")] * kind.endswith("_NONE")
                yield from [Word(COMPARISON)] * kind.endswith(
                    ("COMPARE_OP", "CONTAINS_OP", "_SLICE")
                )
                value = None
            if isinstance(value, CodeType):
                yield from self.read(value, scope)
            elif following.opname != "LOAD_ATTR":
                yield from self.tokens(value)

    def tokens(self, value: Any, depth: int = _DEEPEST) -> Iterator[Any]:
        kind = type(value)
        if issubclass(kind, np.generic):
            value = (value.astype("M8[us]") if kind is np.datetime64 else value).item()
        if type(value) in (int, float, str, Decimal) or issubclass(
            type(value), date | time | timedelta
        ):
            yield from [value] * (value == value)
        elif depth:
            # An object may refuse to be read in any way, and then gives no more.
            with suppress(Exception):
                for part in islice(self._parts(value), _MOST_ITEMS):
                    yield from self.tokens(part, depth - 1)

    def _parts(self, value: Any) -> Iterator[Any]:
        kind = type(value)
        if kind is FunctionType:
            if self._is_own(value) and value not in self.functions:
                self.functions.append(value)
            yield getattr(value, "__wrapped__", None)
        elif kind in (MethodType, staticmethod, classmethod):
            yield from (value.__func__, getattr(value, "__self__", None))
        elif kind is partial:
            yield from (value.func, *value.args, *value.keywords.values())
        elif issubclass(kind, dict):
            yield from (each for item in dict.items(value) for each in item)
        elif kind in (set, frozenset):
            yield from sorted(value, key=repr)  # their own order differs between processes
        elif issubclass(kind, list | tuple | range):
            yield from value
        elif kind is np.ndarray:
            yield from value.flat
        elif kind.__module__.partition(".")[0] in ("pandas", "polars"):
            yield from _cells(value)
        elif kind is property:
            yield value.fget
        elif not is_module(value):
            yield from self._members(value)

    def _members(self, value: Any) -> Iterator[Any]:
        """Of the user's classes and their objects. A library's differ between processes."""
        is_class = issubclass(type(value), type)
        own = list(filter(self._is_own_class, (value if is_class else type(value)).__mro__))
        members = [each for base in own for each in vars(base).items() if _is_read(each[0])]
        if not is_class:
            with suppress(AttributeError):
                held = object.__getattribute__(value, "__dict__")
                is_plain = own or type(value) in (SimpleNamespace, Namespace)
                yield from (
                    held[x] for x in held if (is_plain or x == "__wrapped__") and _is_read(x)
                )
            for slot in (x for _, x in members if type(x) is MemberDescriptorType):
                with suppress(AttributeError):  # an empty one
                    yield slot.__get__(value)
        yield from (each for _, each in members)

    def _is_own_class(self, kind: type) -> bool:
        methods = (each for each in vars(kind).values() if type(each) is FunctionType)
        module = namespace_of(sys.modules.get(kind.__module__))
        return is_users(module) or any(map(self._is_own, methods))

    def _is_own(self, function: FunctionType) -> bool:
        same = str(function.__module__).partition(".")[0] == self.package
        return same or is_users_path(function.__code__.co_filename)


def _cells(value: Any) -> list[Any]:
    """Of a frame, a series or an index, as a table to look things up in."""
    if hasattr(value, "head"):
        value = value.head(_MOST_ITEMS)
    labels = list(value.index) if hasattr(value, "iloc") else []
    return [labels, value.to_numpy()]


def _attribute(owner: Any, name: str) -> Any:
    """The whole owner, where only running code could tell."""
    found = inspect.getattr_static(owner, name, None)
    if is_module(owner) or type(found) is FunctionType:
        return found
    return owner if found is None or hasattr(type(found), "__get__") else found


def _is_read(name: Any) -> bool:
    return name in ("__call__", "__init__", "__wrapped__") or not str(name).startswith("__")


def _scope(function: FunctionType) -> dict[str, Any]:
    code, defaults = function.__code__, function.__defaults__ or ()
    scope = {k: x for k, x in function.__globals__.items() if k not in code.co_varnames}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # an empty cell
            scope[name] = cell.cell_contents
    named = zip(reversed(code.co_varnames[: code.co_argcount]), reversed(defaults), strict=False)
    return scope | dict(named) | (function.__kwdefaults__ or {})
