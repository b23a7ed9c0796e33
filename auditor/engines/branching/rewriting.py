"""Copies of code in which each call asks first what to call."""

from __future__ import annotations

import functools
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from types import CodeType
from typing import Any

from bytecode import Bytecode, Instr, Label
from bytecode.instr import InstrLocation

from .loops import Head, at_head, heads

# For each type of callable, a function like `dict.get`: of a callable twice, it gives what to call.
Lookups = Mapping[type, Callable[[Any, Any], Any]]

_VERSION = sys.version_info[:2]
# Elsewhere code is left as it is, and what it calls is judged by the watch alone.
SUPPORTED = _VERSION <= (3, 13)
_STORES = frozenset({"STORE_FAST", "STORE_DEREF", "STORE_ATTR"})
_DTYPES = "dtype", "dtypes", (False, "dtype"), (False, "dtypes")
_UNCHANGED: Lookups = defaultdict(lambda: lambda called, default: default)


class _Current(threading.local):
    """Other threads, and a copy that outlives its run, call what the original would."""

    lookups = _UNCHANGED


CURRENT = _Current()


def stored(value: Any) -> Any:
    """Code that is rewritten with `stores` keeps this in place of the value."""
    return value


def compared(both: tuple[Any, Any]) -> tuple[Any, Any]:
    """The operands of each `is` pass through this."""
    return both


def asked_its_dtype(value: Any) -> Any:
    return value


def rewritten(code: CodeType, stores: bool = False) -> CodeType:
    """`f(x)` becomes `CURRENT.lookups[type(f)](f, f)(x)`, and loops report their rounds."""
    # Code objects that differ only in their file are equal.
    return _rewritten(code, code.co_filename, stores)


@functools.lru_cache(4096)
def _rewritten(code: CodeType, file: str, stores: bool) -> CodeType:
    steps = Bytecode.from_code(code)
    old, new = list(steps), list[Any]()
    loops, rounds = heads(old), dict[Any, Any]()
    for step in old:
        if isinstance(step, Label) and step in loops:
            rounds[step] = Label()
            new += [step, *_reporting(loops[step], True), rounds[step]]
            new += _reporting(loops[step], False)
            continue
        if isinstance(step, Instr):
            step.location = _encodable(step.location)
            if step.has_jump():
                step.arg = rounds.get(step.arg, step.arg)
            if isinstance(step.arg, CodeType):
                step.arg = rewritten(step.arg, stores)
            if (depth := _depth_of_callable(step)) is not None:
                # The names of keywords must stay next to their call.
                names = [new.pop()] if getattr(new[-1], "name", "") == "KW_NAMES" else []
                new += [Instr(*each, location=step.location) for each in _looking_up(depth)] + names
            elif plain := _as_attribute(step):
                new += [Instr(*each, location=step.location) for each in plain]
                continue
            elif stores and step.name in _STORES:
                new += [Instr(*each, location=step.location) for each in _storing(step.name)]
            else:
                new += [Instr(*each, location=step.location) for each in _telling(step)]
        new.append(step)
    steps[:] = new
    return steps.to_code()


def _encodable(place: Any) -> Any:
    """`bytecode` may write a column past 127 as a new entry, and Python then overruns its heap."""
    if place and max(place.col_offset or 0, place.end_col_offset or 0) > 127:
        return InstrLocation(place.lineno, place.lineno, None, None)
    return place


def _reporting(head: Head, entering: bool) -> list[Instr]:
    arguments = [("LOAD_CONST", head), ("LOAD_CONST", entering)]
    steps = [("LOAD_CONST", at_head), *_looking_up(1), *arguments, *_call(2), ("POP_TOP",)]
    return [Instr(*each) for each in steps]


def _storing(name: str) -> list[Any]:
    to_top = [("SWAP", 2)] if name == "STORE_ATTR" else []
    return [*to_top, *_passing_through(stored), *to_top]


def _telling(step: Any) -> list[Any]:
    """Before a step that no stand-in is asked about, and that may tell one from a number."""
    if step.name == "IS_OP":
        return [("BUILD_TUPLE", 2), *_passing_through(compared), ("UNPACK_SEQUENCE", 2)]
    is_dtype = step.name == "LOAD_ATTR" and step.arg in _DTYPES
    return _passing_through(asked_its_dtype) if is_dtype else []


def _passing_through(function: Callable[[Any], Any]) -> list[Any]:
    return [("LOAD_CONST", function), *_looking_up(1), ("SWAP", 2), *_call(1)]


def _depth_of_callable(step: Any) -> int | None:
    """Where on the stack a call's function lies, counting the top as 1."""
    below_arguments = 1 if _VERSION < (3, 13) else 2
    if step.name == ("PRECALL" if _VERSION < (3, 12) else "CALL"):
        return step.arg + below_arguments
    if step.name == "CALL_KW":
        return step.arg + 1 + below_arguments
    if step.name == "CALL_FUNCTION_EX":
        return 1 + (step.arg & 1) + below_arguments
    return None


def _as_attribute(step: Any) -> list[Any] | None:
    """Python loads a method and its object apart, and the lookup needs them bound."""
    if step.name == "LOAD_METHOD":
        load = ("LOAD_ATTR", step.arg)
    elif step.name == "LOAD_ATTR" and isinstance(step.arg, tuple) and step.arg[0]:
        load = ("LOAD_ATTR", (False, step.arg[1]))
    else:
        return None
    return [load, ("PUSH_NULL",), *([("SWAP", 2)] if _VERSION < (3, 13) else [])]


def _looking_up(depth: int) -> Iterator[Any]:
    """It makes no call that a profiler sees, so most lookups cost very little."""
    to_top = [("SWAP", depth)] if depth > 1 else []
    yield from to_top
    yield "LOAD_CONST", CURRENT
    yield "LOAD_ATTR", "lookups" if _VERSION < (3, 12) else (False, "lookups")
    yield from [("LOAD_CONST", type), ("COPY", 3), *_call(1), ("BINARY_SUBSCR",)]
    yield from [("SWAP", 2), ("COPY", 1), *_call(2)]
    yield from to_top


def _call(arguments: int) -> list[Any]:
    """As of a method, whose object is the first argument."""
    names = ["PRECALL", "CALL"] if _VERSION < (3, 12) else ["CALL"]
    return [(name, arguments - 1) for name in names]
