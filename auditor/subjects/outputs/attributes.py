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
def _views(kind: type) -> set[str]:
    """What networkx caches on a graph. Each only shows the graph's other attributes."""
    return {
        name
        for base in kind.__mro__
        if base.__module__.startswith("networkx.")
        for name, member in vars(base).items()
        if isinstance(member, functools.cached_property)
    }


def own_attributes(value: Any) -> dict[str, Any]:
    kind: Any = type(value)
    found = {}
    with suppress(AttributeError):
        held = object.__getattribute__(value, "__dict__")
        found = {name: each for name, each in held.items() if name not in _views(kind)}
    for name, slot in _slots(kind).items():
        with suppress(AttributeError):
            found[name] = slot.__get__(value)
    return found
