"""Finds the module-level state that some functions and classes can read."""

from __future__ import annotations

import builtins
import sys
from collections.abc import Iterable, Iterator
from functools import reduce
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from .digests import SCALARS, Digester
from .origins import MAIN, is_module, is_users, namespace_of, users_files
from .shipping import Reference

# With one of these, code reads globals or modules whose names it does not hold.
_ANY_GLOBAL = frozenset({"globals", "eval", "exec"})
_ANY_MODULE = frozenset({"import_module", "__import__", "modules"})
# Their attributes describe the process, or are our own working state.
_NOT_COMPARED = ("sys", "auditor", *MAIN)


class Place(NamedTuple):
    module: str
    name: str  # a global, or `Class.attribute`

    def __str__(self) -> str:
        return f"{self.module}.{self.name}"

    def value(self) -> Any:
        """`Ellipsis` where there is none."""
        try:
            return reduce(getattr, self.name.split("."), sys.modules[self.module])
        except (KeyError, AttributeError):
            return ...


class Reach:
    """Of a library, only patches, plain settings and what the user's code names are counted."""

    def __init__(self, roots: Iterable[Any]) -> None:
        self.own = users_files()
        self.names: set[str] = set()  # every name in the user's code that was met
        self.modules: dict[str, None] = {}
        self.digests: dict[Place, str] = {}
        self.opaque: list[Place] = []
        self.waiting = list(_patches())
        self.has_users_code = bool(self.waiting)
        self._met: dict[int, Any] = {}
        for root in roots:
            if isinstance(root, Reference):
                self.has_users_code = True
                self.waiting.insert(0, Place(root.module, root.name))
            else:
                Digester(self._meet).of(root)
        self._meet(builtins)
        while self.waiting or self._widen():
            self._record(self.waiting.pop(0))

    def _record(self, place: Place) -> None:
        if place not in self.digests:
            digester = Digester(self._meet)
            self.digests[place] = digester.of(place.value())
            if digester.opaque and place.module in self.own:
                self.opaque.append(place)

    def _meet(self, value: Any) -> None:
        if id(value) in self._met:
            return
        self._met[id(value)] = value
        name = namespace_of(value).get("__name__") if is_module(value) else value.__module__
        if isinstance(value, FunctionType) and is_users(value.__globals__):
            self._meet_code(value)
        elif name in self.own:
            self.has_users_code = True
            if is_module(value):
                self.modules[name] = None
            else:
                self.waiting.append(Place(name, value.__qualname__))
        elif name in sys.modules and name.partition(".")[0] not in _NOT_COMPARED:
            self.modules[name] = None

    def _meet_code(self, function: FunctionType) -> None:
        self.has_users_code = True
        names, scope = names_in(function.__code__), function.__globals__
        self.names |= names
        module = scope.get("__name__", "")
        if module not in self.own or namespace_of(sys.modules[module]) is not scope:
            # Such globals travel with the function.
            Digester(self._meet).of([scope[name] for name in sorted(names & scope.keys())])
        elif names & _ANY_GLOBAL:
            self.modules[module] = None
        else:
            self.waiting += [Place(module, name) for name in sorted(names) if not _is_special(name)]

    def _widen(self) -> bool:
        """Adds the places in modules that were met, or that the code may import as it runs."""
        words = {word for name in self.names for word in name.split(".")}
        for module in self.own:
            if module.rpartition(".")[2] in words or words & _ANY_MODULE:
                self.modules[module] = None
        for module in self.modules:
            own = namespace_of(sys.modules[module])
            if module in self.own:
                names = {*own, *self.names}
            else:
                names = self.names & own.keys()
                if module.partition(".")[0] not in sys.stdlib_module_names:
                    names |= {name for name in own if name[0] != "_" and _is_plain(own[name])}
            places = (Place(module, name) for name in sorted(names) if not _is_special(name))
            self.waiting += [each for each in places if each not in self.digests]
        return bool(self.waiting)


def whole_state(value: Any) -> str:
    """A digest of the value, with all the user's globals that it can read."""

    def globals_of(each: Any) -> Any:
        if isinstance(each, FunctionType):
            scope, names = each.__globals__, sorted(names_in(each.__code__))
        else:
            scope = namespace_of(each)
            names = sorted(scope)
        wanted = (name for name in names if name in scope and not _is_special(name))
        return tuple(scope[name] for name in wanted) if is_users(scope) else None

    return Digester(globals_of).of(value)


def names_in(code: CodeType) -> set[str]:
    """With text that could be a name, as in `getattr(np, "exp")`."""
    names = set(code.co_names)
    for each in code.co_consts:
        if isinstance(each, CodeType):
            names |= names_in(each)
        elif isinstance(each, str) and each.isidentifier():
            names.add(each)
    return names


def _is_special(name: str) -> bool:
    return not name.isidentifier() or (name.startswith("__") and name.endswith("__"))


def _is_plain(value: Any) -> bool:
    items = [*value.values()] if type(value) is dict else value
    return SCALARS.issuperset(map(type, items if type(items) in (list, tuple) else [items]))


def _patches() -> Iterator[Place]:
    """Where a library holds a function of the user's, or a mock."""
    for module, loaded in sys.modules.copy().items():
        own = namespace_of(loaded)
        if module.partition(".")[0] in _NOT_COMPARED or is_users(own):
            continue
        for name, value in list(own.items()):
            if _is_patch(value):
                yield Place(module, name)
            elif issubclass(type(value), type) and vars(value).get("__module__") == module:
                patched = (key for key, each in list(vars(value).items()) if _is_patch(each))
                yield from (Place(module, f"{name}.{key}") for key in patched)


def _is_patch(value: Any) -> bool:
    kind = type(value)
    if kind in (staticmethod, classmethod):
        return _is_patch(value.__func__)
    if kind is FunctionType:
        return is_users(value.__globals__)
    return kind.__module__ == "unittest.mock" and kind.__name__.endswith("Mock")
