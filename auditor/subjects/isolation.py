"""Keeps one call of a user's function from reaching another, through values or generators."""

from __future__ import annotations

import copy
import pickle
import random
import sys
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..hosting.origins import is_users, namespace_of
from .outputs.attributes import own_attributes
from .outputs.lazy import Raised, read_to_end, refuse_async

IMMUTABLE = frozenset(
    {type(None), bool, int, float, complex, str, bytes, range}
    | {np.bool_, np.int32, np.int64, np.float32, np.float64, np.str_}
)
_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_DEEPEST, _MOST_HELD = 3, 64


def is_flat(values: Any) -> bool:
    return IMMUTABLE.issuperset(map(type, values))


def snapshot(output: Any, raised: Callable[[BaseException], Raised] | None = None) -> Any:
    """An output as it is now, whatever later calls do to it. An iterator is read to its end."""
    kind = type(output)
    if kind is dict:
        # This runs after every call, and a loop is the quickest check of a few values.
        for each in output.values():
            if type(each) not in IMMUTABLE:
                break
        else:
            return output.copy()
    if kind in IMMUTABLE:
        return output
    if kind in (list, tuple, set) and is_flat(output):
        return kind(output)
    if kind is np.ndarray and output.dtype != object:
        return output.copy()
    if isinstance(output, Iterator):
        return read_to_end(output, snapshot, raised)
    refuse_async(output)
    with suppress(Exception):
        return _with_attributes(copy.deepcopy(output), output)
    with suppress(Exception):
        return copy.copy(output)
    return output


def _with_attributes(copied: Any, original: Any) -> Any:
    """Some types, such as Counter, leave a caller's own attributes out of their copies."""
    for name, value in getattr(original, "__dict__", {}).items():
        if not name.startswith("_") and name not in vars(copied):
            vars(copied)[name] = copy.deepcopy(value)
    return copied


@contextmanager
def seeded(function: Any, rng: np.random.Generator, others: Iterable[Any] = ()) -> Iterator[None]:
    """Seeds the global generators, and any that the function holds, and then restores them.

    Otherwise a result would not repeat, and each worker's copy would give the same draws.
    """
    found = [each for each in reached(function) if issubclass(type(each), _GENERATORS)]
    held = {id(each): each for each in [*found, *others]}
    twins: dict[Hashable, Any] = {}  # Generators in one state give the same draws, and must still.
    with ExitStack() as restore:
        for each in [random, np.random, *held.values()]:
            words = rng.integers(1 << 32, size=4, dtype=np.uint32)
            # A generator that takes no seed, such as the system's own, is left as it is.
            with suppress(NotImplementedError, TypeError):
                if len(held) > 1 and id(each) in held:
                    words = twins.setdefault(stream_marks(each)[0], words)
                _seed(each, words, restore)
        yield


def stream_marks(generator: Any) -> tuple[Hashable, ...]:
    """Generators that share one of these were made from one seed. The first is the state."""
    if isinstance(generator, random.Random):
        return (generator.getstate()[1],)
    bits = generator._bit_generator
    state, seeds = pickle.dumps(bits.state), bits.seed_seq
    if isinstance(seeds, np.random.SeedSequence):
        return state, (repr(seeds.entropy), seeds.spawn_key)
    return (state,)


def _seed(generator: Any, words: Any, restore: ExitStack) -> None:
    if isinstance(generator, np.random.Generator):
        bits = generator.bit_generator
        restore.callback(setattr, bits, "state", bits.state)
        bits.state = type(bits)(words).state
    elif generator is np.random or isinstance(generator, np.random.RandomState):
        state = generator.get_state(legacy=False)
        restore.callback(generator.set_state, state)
        if state["bit_generator"] == "MT19937":
            generator.seed(words)
        elif kind := getattr(np.random, state["bit_generator"], None):
            generator.set_state(kind(words).state)
    else:
        restore.callback(generator.setstate, generator.getstate())
        generator.seed(int.from_bytes(words.tobytes(), "little"))


def mentions(function: Any, names: frozenset[str]) -> bool:
    """Whether the code of a callable, or of those that it holds, uses one of these."""
    found = list(reached(function))
    # Methods are reached by name, from an object or a class.
    kinds = {each if isinstance(each, type) else type(each) for each in found}
    found += [each for kind in kinds for base in kind.__mro__ for each in vars(base).values()]
    codes = (code for each in found if type(each) is FunctionType for code in _codes(each))
    return any(not names.isdisjoint(code.co_names) for code in codes)


def _codes(function: FunctionType) -> list[CodeType]:
    codes = [function.__code__]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
    return codes


def reached(value: Any, depth: int = _DEEPEST, visited: set[int] | None = None) -> Iterator[Any]:
    """What a callable reaches through globals, closures, defaults, attributes and containers."""
    visited = set() if visited is None else visited
    if issubclass(type(value), (*_GENERATORS, np.generic)):
        yield value
    elif depth >= 0 and type(value) not in IMMUTABLE and id(value) not in visited:
        visited.add(id(value))
        yield value
        parts = []
        with suppress(Exception):  # An object may answer any question with an error of its own.
            parts = _parts(value)
        is_own = type(value) is FunctionType and is_users(value.__globals__)
        for each in parts:
            yield from reached(each, _DEEPEST - 1 if is_own else depth - 1, visited)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.values()]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, FunctionType):
        names = [name for code in _codes(value) for name in code.co_names]
        scopes = [value.__globals__]
        for scope in scopes:  # and the user's modules that it names, however deep
            inner = (namespace_of(scope.get(name)) for name in names)
            scopes += [x for x in inner if is_users(x) and not any(x is own for own in scopes)]
        parts = [scope.get(name) for scope in scopes for name in names]
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # an empty cell
                parts.append(cell.cell_contents)
        return [*parts, *(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
    if isinstance(value, list | tuple | dict | deque):
        items = dict.values(value) if isinstance(value, dict) else value
        # Generators from one seed must all be found, or seeding some would part them.
        holds_one = any(issubclass(type(x), _GENERATORS) for x in islice(items, _MOST_HELD))
        return [*islice(items, None if holds_one else _MOST_HELD), *own_attributes(value).values()]
    if isinstance(value, ModuleType):
        return []
    if isinstance(value, type):
        own = (x for x in value.__mro__ if is_users(namespace_of(sys.modules.get(x.__module__))))
        return [_unwrapped(x) for base in own for x in vars(base).values()]
    owner = value.__self__ if type(value) is BuiltinMethodType else None
    return [type(value), vars(type(value)).get("__call__"), owner, *own_attributes(value).values()]


def _unwrapped(member: Any) -> Any:
    return member.__func__ if type(member) in (staticmethod, classmethod) else member
