"""The attributes that an object holds, read without running any of its code."""

from __future__ import annotations

import functools
import types
from contextlib import suppress
from typing import Any

HEAP_TYPE = 1 << 9


def is_native(kind: type) -> bool:
    written_in_c = (types.WrapperDescriptorType, types.MethodDescriptorType)
    return not kind.__flags__ & HEAP_TYPE or any(
        isinstance(each, written_in_c) and each.__objclass__ is kind for each in vars(kind).values()
    )


def slot_names(kind: type) -> list[str]:
    return list(_slots(kind))


@functools.lru_cache(maxsize=256)
def _slots(kind: type) -> dict[str, Any]:
    return {
        name: member
        for base in reversed(kind.__mro__)
        if "__slots__" in vars(base)
        for name, member in vars(base).items()
        if isinstance(member, types.MemberDescriptorType)
    }


@functools.lru_cache(maxsize=256)
def _views(kind: type) -> dict[str, Any]:
    """What networkx caches on a graph, with how it makes each."""
    return {
        name: member.func
        for base in reversed(kind.__mro__)
        if base.__module__.startswith("networkx.")
        for name, member in vars(base).items()
        if isinstance(member, functools.cached_property)
    }


def _is_own_view(graph: Any, name: str, cached: Any) -> bool:
    """Then it only shows the graph's other attributes. Anything may be put in its place."""
    kind: Any = type(graph)
    make = _views(kind).get(name)
    if not make or type(fresh := make(graph)) is not type(cached):
        return False
    held, expected = own_attributes(cached), own_attributes(fresh)
    return held.keys() == expected.keys() and all(
        each is expected[key] or (callable(each) and each == expected[key])
        for key, each in held.items()
    )


def native_members(value: Any) -> dict[str, Any]:
    """The fields that are declared in C, such as an exception's `filename`."""
    return {
        name: member.__get__(value)
        for base in filter(is_native, type(value).__mro__)
        for name, member in vars(base).items()
        if isinstance(member, types.MemberDescriptorType) and name != "__weakref__"
    }


def own_attributes(value: Any) -> dict[str, Any]:
    kind: Any = type(value)
    found = {}
    with suppress(AttributeError):
        found = dict(object.__getattribute__(value, "__dict__"))
    if _views(kind):
        found = {name: each for name, each in found.items() if not _is_own_view(value, name, each)}
    for name, slot in _slots(kind).items():
        with suppress(AttributeError):
            found[name] = slot.__get__(value)
    return found
