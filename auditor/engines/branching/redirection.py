"""Sends the calls that the user's own code makes to other functions, for the length of one run.

No module is patched, so libraries and other threads call what they always did.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType
from typing import Any

from .rewriting import CURRENT, SUPPORTED, rewritten

# Two audits at once would otherwise restore each other's copies.
_SWAPPING = threading.RLock()
# The entry of a table that is given each function of Cython's which has no entry of its own.
COMPILED = object()


class Targets(dict[type, Callable[[Any, Any], Any]]):
    """Where each call goes. `table` may grow. `of_method` is asked about methods not in it."""

    def __init__(
        self, table: Mapping[Any, Any], of_method: Callable[[Any], Any] = lambda method: method
    ) -> None:
        self.table, self._of_method = {map: self._map, **table}, of_method
        self[MethodType], self[partial] = self._method, self._partial

    def __missing__(self, kind: Any) -> Callable[[Any, Any], Any]:
        if kind.__name__ == "cython_function_or_method":
            self[kind] = self._compiled
            return self[kind]
        by_identity = _hashed_by_identity(kind)
        # A partial hides the call from the profiler.
        self[kind] = partial(self.table.get) if by_identity else lambda called, default: default
        return self[kind]

    def of(self, called: Any) -> Any:
        return self[type(called)](called, called)

    def _method(self, method: Any, default: Any) -> Any:
        if _hashed_by_identity(type(method.__func__)) and method in self.table:
            return self.table[method]
        if (target := self.of(method.__func__)) is not method.__func__:
            return MethodType(target, method.__self__)
        return self._of_method(method)

    def _compiled(self, function: Any, default: Any) -> Any:
        return self.table.get(function) or self.table.get(COMPILED, lambda same: same)(function)

    def _partial(self, call: Any, default: Any) -> Any:
        target = self.of(call.func)
        return call if target is call.func else partial(target, *call.args, **call.keywords)

    def _map(self, *args: Any, **kwargs: Any) -> Any:
        return map(*map(self.of, args[:1]), *args[1:], **kwargs)


def _hashed_by_identity(kind: Any) -> bool:
    """Other hashes may fail, or run the user's code."""
    return kind.__hash__ in (object.__hash__, BuiltinFunctionType.__hash__)


class Redirection:
    """The functions that were added run rewritten code inside `call`, and their own outside it."""

    def __init__(self, stores: bool = False) -> None:
        self._stores = stores
        self._swaps: list[tuple[FunctionType, CodeType, CodeType]] = []
        self._originals: dict[int, CodeType] = {}
        self._swapped = False

    def add(self, function: FunctionType) -> None:
        """It may be found in the middle of a run."""
        code = function.__code__
        is_copy = id(code) in self._originals or any(each is CURRENT for each in code.co_consts)
        if is_copy or not SUPPORTED:
            return
        # Code that cannot be rewritten still runs, and a stand-in refuses what it cannot answer.
        with suppress(Exception):
            copy = rewritten(code, self._stores)
            self._pair(code, copy)
            self._swaps.append((function, code, copy))
            if self._swapped:
                function.__code__ = copy

    def original(self, code: CodeType) -> CodeType | None:
        """None if this is no copy of ours."""
        return self._originals.get(id(code))

    def call(self, targets: Targets, function: Callable[[], Any]) -> Any:
        with _SWAPPING:
            before, CURRENT.lookups, self._swapped = CURRENT.lookups, targets, True
            try:
                for each, code, copy in self._swaps:
                    if each.__code__ is code:
                        each.__code__ = copy
                return function()
            finally:
                CURRENT.lookups, self._swapped = before, False
                for each, code, copy in self._swaps:
                    if each.__code__ is copy:
                        each.__code__ = code

    def _pair(self, code: CodeType, copy: CodeType) -> None:
        self._originals[id(copy)] = code
        inner = [each for each in code.co_consts if isinstance(each, CodeType)]
        for each in copy.co_consts:
            if isinstance(each, CodeType):
                # Constants that nothing loads are dropped, so places do not match.
                self._pair(next(one for one in inner if rewritten(one, self._stores) == each), each)
