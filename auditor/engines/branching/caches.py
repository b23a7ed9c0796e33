"""Tells caches that only save time from those through which one call can reach another.

A followed run computes afresh whatever it asks a cache for. The cache is harmless if that takes
no draw, and gives the same immutable value in every run.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ...subjects.isolation import IMMUTABLE
from ...subjects.outputs.state import State
from .distrust import KEEPS_STATE
from .places import placed

_VALUES = IMMUTABLE | {Fraction, Decimal}
LRU_CACHE = type(functools.cache(len))


class Caches:
    def __init__(
        self,
        draws: Callable[[], int],
        refuse: Callable[[str], None],
        is_watched: Callable[[Any], bool],
    ) -> None:
        self._draws, self._refuse, self._is_watched = draws, refuse, is_watched
        self._counts: dict[Any, Any] = {}  # of each cache's hits and misses, as we left them
        self._properties: list[tuple[dict[str, Any], str, str]] = []
        self._answers: dict[Hashable, Hashable] = {}
        self._in_this_run: dict[Hashable, Any] = {}

    def add(self, cached: Any) -> Callable[..., Any]:
        """Takes in an `lru_cache`, and gives what to call in its place."""
        self._counts[cached] = cached.cache_info()
        return functools.partial(self._call, cached)

    def add_property(self, attributes: dict[str, Any], name: str, place: str) -> None:
        """Takes in a `cached_property` that an object has yet to compute."""
        self._properties.append((attributes, name, place))

    def settle(self, assigned: set[str]) -> str | None:
        """Ends a run. Returns why a cache is not harmless. What is `assigned` is plain state."""
        self._in_this_run, reason = {}, None
        for attributes, name, place in self._properties:
            if name in attributes and name not in assigned:
                value = attributes.pop(name)
                if not self._is_steady((id(attributes), name), value):
                    reason = placed(place, _unsteady(name))
        for cached, counts in self._counts.items():
            if cached.cache_info() != counts:
                reason = _unsteady(_name(cached), "is called from a library")
        return reason

    def forgive(self) -> None:
        """Real runs use the caches themselves."""
        self._counts = {cached: cached.cache_info() for cached in self._counts}
        for attributes, name, _ in self._properties:
            attributes.pop(name, None)

    def _call(self, cached: Any, /, *args: Any, **kwargs: Any) -> Any:
        given = args, tuple(kwargs.items())
        if not self._is_key(given):
            self._refuse(_unsteady(_name(cached), "is given a draw or an object of one call's"))
            return cached.__wrapped__(*args, **kwargs)
        # A cache may take 1 for 1.0, so equal arguments must give the same answer.
        key: Hashable = cached, given
        exact = key, self._types(given)
        if exact not in self._in_this_run:
            draws = self._draws()
            value = self._in_this_run[exact] = cached.__wrapped__(*args, **kwargs)
            key = exact if cached.cache_parameters()["typed"] else key
            if draws != self._draws() or not self._is_steady(key, value):
                self._refuse(_unsteady(_name(cached)))
            elif cached.cache_info() == self._counts[cached]:
                self._compare(cached, key, args, kwargs)
        return self._in_this_run[exact]

    def _compare(self, cached: Any, key: Hashable, args: Any, kwargs: Any) -> None:
        """The cache may hold an answer from before the audit, which is no longer the right one."""
        try:
            stored = cached(*args, **kwargs)
        finally:
            self._counts[cached] = cached.cache_info()
        if not self._is_steady(key, stored):
            self._refuse(_unsteady(_name(cached)))

    def _is_steady(self, key: Hashable, value: Any) -> bool:
        if not _is_immutable(value):
            return False
        state = State().of(value)
        return self._answers.setdefault(key, state) == state

    def _is_key(self, value: Any) -> bool:
        if type(value) in (tuple, frozenset):
            return all(map(self._is_key, value))
        return type(value) in _VALUES or self._is_watched(value)

    def _types(self, value: Any) -> Any:
        """What tells equal arguments apart."""
        if type(value) in (tuple, frozenset):
            return tuple(map(self._types, value))
        return (type(value), repr(value)) if type(value) in _VALUES else id(value)


def _is_immutable(value: Any) -> bool:
    if type(value) in (tuple, frozenset):
        return all(map(_is_immutable, value))
    return type(value) in _VALUES


def _name(cached: Any) -> str:
    return getattr(cached, "__name__", "a function")


def _unsteady(name: str, why: str = "holds a draw, or a value that can change") -> str:
    return (
        f"{KEEPS_STATE}, in the cache of {name}, which {why}; remove the cache, or keep only "
        "numbers and tuples that depend on its arguments alone"
    )
