"""Everything outside one call that the function can reach, and whether any of it has changed."""

from __future__ import annotations

import array
import contextvars
import dis
import functools
import gc
import logging
import operator
import pickle
import random
import sys
import types
import weakref
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from importlib.machinery import EXTENSION_SUFFIXES
from typing import Any

import numpy as np

from ...subjects.breakage import place_among
from ...subjects.outputs.attributes import is_native
from ...subjects.outputs.state import State
from . import sources
from .caches import LRU_CACHE
from .distrust import KEEPS_STATE
from .places import placed
from .redirection import Redirection

_ATOMS = frozenset({type(None), bool, int, float, complex, str, bytes, range, types.CodeType})
# Python and networkx write these for themselves.
_CACHES = frozenset(
    {"__warningregistry__", "__slotnames__", "__annotations__", "_abc_impl", "__networkx_cache__"}
)
_LOOKUPS = frozenset({"globals", "getattr", "setattr", "vars", "__dict__", "eval", "modules"})
_LARGEST = 3_000_000


class Surroundings:
    """Only what running code names is looked into, so the rest of a notebook does not matter."""

    def __init__(self, redirection: Redirection, on_source: Callable[[Any], None]) -> None:
        """These are told of the user's functions, and of generators and caches, before any use."""
        self._redirection, self._on_source = redirection, on_source
        self.on_cached_property: Callable[[dict[str, Any], str, str], None] = lambda *found: None
        self.reaches_bits = False  # and so may set a numpy generator back
        self._places: dict[str, str] = {}  # where each name was met
        self._place = ""  # of what is being visited
        self.size = 0  # about how many values one comparison reads
        self.objection: str | None = None  # to something that was found
        self._seen: dict[int, Any] = {}
        self._readings: list[tuple[str, Callable[[], Any], Any]] = []
        self._generators: list[tuple[str, Callable[[], Any], Any]] = []
        self._attributes: set[str] = set()
        self.assigned: set[str] = set()
        self._modules: list[types.ModuleType] = []
        self._imports: set[str] = set()
        self._namespaces: set[int] = set()
        self._globals: set[int] = set()  # named or not
        self._queue: list[tuple[str, Any]] = []
        self._read_generator(sources.RANDOM, random.getstate)
        self._read_generator(sources.NUMPY, lambda: pickle.dumps(np.random.get_state(legacy=False)))

    def change(self, generators: bool) -> str | None:
        """What has changed since it was first seen, as a reason to refuse.

        Generators are slow to read and never come back to a state, so they can wait.
        """
        for reason, read, before in self._readings + (self._generators if generators else []):
            now = read()
            if not (_same_parts(before, now) if type(before) is list else before == now):
                return reason
        return None

    def is_fresh(self, value: Any) -> bool:
        """Whether the call made this object. A library may hold its own where we do not look."""
        known = id(value) in self._seen or id(value) in self._globals
        return not known and not sources.is_library(type(value).__module__)

    def is_watched(self, value: Any) -> bool:
        return id(value) in self._seen

    def reread_generators(self) -> None:
        self._generators = [(reason, read, read()) for reason, read, _ in self._generators]

    def add(self, name: str, value: Any) -> None:
        self._queue.append((name, value))
        while self._queue and not self.objection:
            name, value = self._queue.pop()
            if type(value) not in _ATOMS and id(value) not in self._seen:
                self._seen[id(value)] = value
                self._place = self._places.get(name) or self._places.get(name.split(".")[-1], "")
                try:
                    self._visit(name, value)
                except Exception:
                    self.objection = f"the function uses {name}, whose contents cannot be watched"
                    self.objection += "; pass plain data in its place"
            if self.size > _LARGEST:
                self.objection = f"the function can reach too much data to watch, through {name}"
                self.objection += "; give it only what it needs"
            self.objection = self.objection and placed(self._place, self.objection)

    def add_code(self, code: types.CodeType, namespace: dict[str, Any]) -> None:
        """Call this before the code first runs."""
        named: dict[str, set[str]] = defaultdict(set)
        for each in dis.get_instructions(code):
            if each.opcode in dis.hasname:
                named[each.opname].add(each.argval)
                line = each.positions and each.positions.lineno
                self._places[each.argval] = _place_in(code, line)
        for name in sorted(named["STORE_GLOBAL"]):
            # Ahead of the whole namespace, so that the note can name it.
            self._watch_global(namespace, name)
        # Code that looks names up by text may mean any of its texts.
        texts = {each for each in code.co_consts if isinstance(each, str)}
        texts = texts if _LOOKUPS.intersection(code.co_names) else set()
        variables = texts | named.pop("LOAD_GLOBAL", set()) | named.pop("LOAD_NAME", set())
        if source := sources.named_source(code, variables - namespace.keys()):
            name, reason = source
            self.objection = self.objection or placed(self._places.get(name, ""), reason)
        self._place = _place_in(code)
        self._watch_names(namespace)
        self._queue += [(name, namespace[name]) for name in sorted(variables & namespace.keys())]
        for name in named.pop("IMPORT_NAME", ()):
            relative = f"{namespace.get('__package__')}.{name}"
            self._imports |= {name, name.partition(".")[0], relative}
        fresh = texts.union(*named.values()) - self._attributes
        self._attributes |= fresh
        self.reaches_bits |= any(name.endswith("bit_generator") for name in fresh)
        self.assigned |= texts | named["STORE_ATTR"]
        for module in self._modules:
            self._look_into(module, fresh | named["STORE_ATTR"])
        self.add_imports()

    def add_imports(self) -> None:
        """Takes in the modules that the code imports, as far as they are loaded."""
        self._queue += [(name, sys.modules.get(name)) for name in self._imports]
        self.add("", None)

    def _read(self, reason: str, read: Callable[[], Any], size: int = 0) -> Any:
        """A list is compared part by part, and anything else with ==."""
        before = read()
        self._readings.append((placed(self._place, reason), read, before))
        self.size += 50 + (len(before) if type(before) is list else size)
        return before

    def _read_generator(self, reason: str, read: Callable[[], Any]) -> None:
        self._generators.append((placed(self._place, reason), read, read()))

    def _hold(self, name: str, read: Callable[[], list[Any]]) -> None:
        self._queue += [(name, part) for part in self._read(_kept(name), read)]

    def _watch_global(self, namespace: dict[str, Any], name: str) -> None:
        reason = placed(self._places[name], _kept(name))
        self._readings.insert(0, (reason, lambda: [namespace.get(name)], [namespace.get(name)]))

    def _watch_names(self, namespace: dict[str, Any]) -> None:
        if id(namespace) not in self._namespaces:
            self._namespaces.add(id(namespace))
            name = f"a global variable of {namespace.get('__name__', 'its module')}"
            self._globals.update(map(id, self._read(_kept(name), lambda: _entries(namespace))))

    def _look_into(self, module: types.ModuleType, attributes: set[str]) -> None:
        namespace = vars(module)
        if assigned := attributes & self.assigned:
            self._read(_kept(module.__name__), lambda: list(map(namespace.get, assigned)))
        found = {name: namespace[name] for name in sorted(attributes & namespace.keys())}
        self._queue += [(f"{module.__name__}.{name}", value) for name, value in found.items()]

    def _visit(self, name: str, value: Any) -> None:
        kind = type(value)
        if value is sys.modules or issubclass(kind, logging.Logger | np.dtype):
            return
        if issubclass(kind, types.ModuleType):
            self._visit_module(value)
        elif issubclass(kind, type):
            self._visit_class(value)
        elif issubclass(kind, random.Random):
            if not issubclass(kind, random.SystemRandom):
                self._read_generator(sources.RANDOM, value.getstate)
                self._on_source(value)
        elif issubclass(kind, _NUMPY_SOURCES):
            self._read_generator(sources.NUMPY, lambda: _numpy_state(value))
            self.reaches_bits |= issubclass(kind, np.random.BitGenerator)
            self._on_source(value)
        elif issubclass(kind, np.ufunc):  # `frompyfunc` wraps a function in one.
            self._queue += [(name, each) for each in gc.get_referents(value) if callable(each)]
        elif issubclass(kind, types.MethodType):
            self._queue += [(name, value.__self__), (name, value.__func__)]
        elif issubclass(kind, types.BuiltinFunctionType) or "cython_function" in kind.__name__:
            self._visit_native(name, value)
        elif callable(value) and _belongs_to_library(value):
            return
        elif kind is LRU_CACHE:
            self._hold(name, lambda: _entries(vars(value)))
            self._on_source(value)
        elif kind is types.FunctionType:
            self._place = self._places[name] = _place_in(value.__code__) or self._place
            self._hold(name, lambda: _function_parts(value, self._redirection))
            if sources.is_users(value.__globals__):
                self._redirection.add(value)
        elif issubclass(kind, Iterator) and is_native(kind) and not hasattr(kind, "write"):
            self.objection = _kept(f"the iterator {name}")
        else:
            self._visit_object(name, value)

    def _visit_module(self, module: types.ModuleType) -> None:
        if not sources.is_library(module.__name__):
            if str(vars(module).get("__file__")).endswith(tuple(EXTENSION_SUFFIXES)):
                self.objection = sources.native(module.__name__)
            self._watch_names(vars(module))
        self._modules.append(module)
        self._look_into(module, self._attributes)

    def _visit_class(self, kind: type) -> None:
        module = kind.__module__
        if sources.is_foreign(kind):
            self.objection = sources.native(f"{module}.{kind.__name__}")
        elif not sources.is_library(module):
            self._hold(f"the class {kind.__name__}", lambda: _entries(vars(kind)))
            self._queue += [(kind.__name__, base) for base in kind.__bases__]

    def _visit_native(self, name: str, function: Any) -> None:
        # It can be called where no hook sees, as by `map`. A generator's state still shows that.
        reason = sources.objection(function)
        if reason not in (None, sources.RANDOM, sources.NUMPY):
            self.objection = reason
        if not isinstance(owner := getattr(function, "__self__", None), types.ModuleType):
            self._queue.append((name, owner))

    def _visit_object(self, name: str, value: Any) -> None:
        kind = type(value)
        self._queue.append((name, kind))
        if kind is tuple or kind is frozenset:
            self._queue += [(name, each) for each in value]
        elif kind is dict:
            self._hold(name, lambda: _entries(value))
        elif issubclass(kind, np.ndarray) and value.dtype.hasobject:
            self._hold(name, lambda: list(value.flat))
        elif issubclass(kind, np.ndarray | bytearray | array.array | memoryview):
            size = np.asarray(value).nbytes // 256
            self._read(_kept(name), lambda: zlib.crc32(np.asarray(value).tobytes()), size)
        elif kind.__module__.startswith("pandas") and hasattr(kind, "to_numpy"):
            self._read(_kept(name), lambda: State().of(value), 20 * np.size(value))
        elif kind is contextvars.ContextVar:
            self._hold(name, lambda: [value.get(None)])
        elif issubclass(kind, weakref.ref):
            self._queue.append((name, value()))
        else:
            self._visit_instance(name, value)

    def _visit_instance(self, name: str, value: Any) -> None:
        kind = type(value)
        try:
            attributes = object.__getattribute__(value, "__dict__")
        except AttributeError:
            attributes = getattr(value, "__dict__", None) if is_native(kind) else None
        ignored = _CACHES | _cached_properties(kind, users=False)
        if attributes is not None:
            self._hold(name, lambda: _entries(attributes, ignored))
            for key in _cached_properties(kind, users=True) - attributes.keys():
                self.on_cached_property(attributes, key, self._place)
        # Slots, the items of a container, and what a cell, a partial or an lru_cache holds.
        self._hold(name, lambda: _referents(value, attributes, ignored))


_NUMPY_SOURCES = (
    np.random.Generator,
    np.random.RandomState,
    np.random.BitGenerator,
    np.random.SeedSequence,
)


def _numpy_state(source: Any) -> bytes:
    if isinstance(source, np.random.RandomState):
        return pickle.dumps(source.get_state(legacy=False))
    bits = getattr(source, "bit_generator", source)
    spawned = getattr(getattr(bits, "seed_seq", None), "n_children_spawned", 0)
    return pickle.dumps((bits.state, spawned))


def _place_in(code: types.CodeType, line: int | None = None) -> str:
    return place_among([(code.co_filename, line or code.co_firstlineno)])


def _kept(name: str) -> str:
    return f"{KEEPS_STATE}, in {name}; make each call stand alone"


def _entries(mapping: Any, ignored: frozenset[str] = _CACHES) -> list[Any]:
    if any(map(mapping.__contains__, ignored)):
        mapping = {key: value for key, value in mapping.items() if key not in ignored}
    return [*mapping, *mapping.values()]


def _referents(value: Any, attributes: Any, ignored: frozenset[str]) -> list[Any]:
    # Since Python 3.13 they include the values of attributes, and so caches too.
    caches = [attributes[name] for name in ignored if name in attributes] if attributes else []
    skipped = {id(each) for each in (attributes, *caches) if each is not None}
    return [each for each in gc.get_referents(value) if id(each) not in skipped]


def _same_parts(before: list[Any], now: list[Any]) -> bool:
    if len(before) != len(now):
        return False
    return all(map(operator.is_, before, now)) or all(
        a is b or (type(a) is type(b) and type(a) in _ATOMS and repr(a) == repr(b))
        for a, b in zip(before, now, strict=True)
    )


def _function_parts(function: types.FunctionType, redirection: Redirection) -> list[Any]:
    held = function.__closure__, function.__defaults__, function.__kwdefaults__
    code = redirection.original(function.__code__) or function.__code__
    return [code, *held, *_entries(vars(function))]


def _belongs_to_library(value: Any) -> bool:
    """Whether a library defines this, as opposed to wrapping something of the user's in it."""
    module = getattr(value, "__module__", None)
    if not isinstance(module, str) or not sources.is_library(module):
        return False
    found = sys.modules.get(module)
    for part in str(getattr(value, "__qualname__", "")).split("."):
        found = getattr(found, part, None)
    return found is value


def _cached_properties(kind: type, users: bool) -> set[str]:
    return {
        name
        for base in kind.__mro__
        if sources.is_library(base.__module__) != users
        for name, member in vars(base).items()
        if isinstance(member, functools.cached_property)
    }
