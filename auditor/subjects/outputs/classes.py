"""The state of an output's class. One that is defined inside the function can hold the input."""

from __future__ import annotations

import dataclasses
import enum
import functools
import sys
import types
from collections.abc import Callable, Hashable
from typing import Any

from ...hosting.reach import names_in

Read = Callable[[Any], Hashable]

_DESCRIPTORS = ("member_descriptor", "getset_descriptor", "_tuplegetter")
# Python and its class builders write these. None holds a value that the other members lack.
_GENERATED = frozenset(
    """__dataclass_params__ __annotations__ __orig_bases__ __parameters__ __slotnames__ _abc_impl
    __annotate_func__ __annotations_cache__""".split()  # noqa: SIM905
)


def is_importable(value: Any) -> bool:
    """Whether a class or a function is fixed under its name, and so the same in every call."""
    found: Any = sys.modules.get(getattr(value, "__module__", None) or "builtins")
    for part in getattr(value, "__qualname__", "<").split("."):
        found = getattr(found, "__dict__", {}).get(part)
    return found is value or (isinstance(value, type) and value.__module__ == "builtins")


def identity(kind: type, read: Read) -> Hashable:
    if is_importable(kind):
        return kind
    members = {name: each for name, each in vars(kind).items() if name not in _GENERATED}
    if issubclass(kind, enum.Enum):
        values = [(name, each._value_) for name, each in kind.__members__.items()]
        own = {k: v for k, v in members.items() if k[0] != "_" and k not in kind.__members__}
        members = {**own, "members": tuple(values)}
    bases = tuple([identity(base, read) for base in kind.__bases__])
    held = tuple([(name, member(each, read)) for name, each in members.items()])
    return kind.__qualname__, identity(type(kind), read), bases, held


def member(value: Any, read: Read, within: tuple[Any, ...] = ()) -> Hashable:
    """A value that may be a function, which is read as its code and what it has captured."""
    inner = functools.partial(member, read=read, within=(*within, value))
    if isinstance(value, types.ModuleType) or (callable(value) and is_importable(value)):
        return value
    if type(value).__name__ in _DESCRIPTORS or any(value is each for each in within):
        return type(value).__name__
    if isinstance(value, staticmethod | classmethod):
        return type(value).__name__, inner(value.__func__)
    if isinstance(value, property):
        return inner(value.fget), inner(value.fset), inner(value.fdel)
    if isinstance(value, dict) and all(type(each) is dataclasses.Field for each in value.values()):
        return tuple([_field(each, inner) for each in value.values()])
    if not isinstance(value, types.FunctionType):
        return read(value)
    code, scope = value.__code__, value.__globals__
    module = scope.get("__name__", "")
    from_fields = code.co_qualname.startswith("__create_fn__.") or module.startswith("namedtuple_")
    if from_fields or module in sys.stdlib_module_names:
        # Made by dataclass or namedtuple, or else a wrapper.
        return code.co_name, inner(getattr(value, "__wrapped__", None))
    cells = dict(zip(code.co_freevars, value.__closure__ or (), strict=True))
    captured = [cell.cell_contents for name, cell in cells.items() if name != "__class__"]
    held = [*captured, *(value.__defaults__ or ()), value.__kwdefaults__, *vars(value).values()]
    held += [value.__name__, value.__doc__]
    if getattr(sys.modules.get(module), "__dict__", None) is not scope:  # as `eval` may be given
        held += [scope[name] for name in sorted(names_in(code) & scope.keys())]
    return code, tuple(map(inner, held))


def _field(field: dataclasses.Field[Any], read: Read) -> Hashable:
    given = [field.default, field.default_factory, dict(field.metadata) or None]
    return field.name, *(read(each) for each in given if each is not dataclasses.MISSING)
