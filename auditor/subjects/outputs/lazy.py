"""Outputs as they were when they were given: calls that raised, and iterators read to their end."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from opcode import opmap
from types import AsyncGeneratorType, CoroutineType, GeneratorType
from typing import Any

from ...model.errors import AuditError

_MOST_ITEMS = 50_000
_PAUSE, _DISCARD = {opmap["YIELD_VALUE"], opmap["RESUME"]}, opmap["POP_TOP"]


@dataclass(frozen=True)
class Raised:
    """The output of a call that raised. Its view is the exception's type."""

    name: str
    error: BaseException | None = field(default=None, compare=False)


class NoValue(AuditError):
    """A lazy output cannot be read to its end."""


class Endless(NoValue):
    """An iterator did not end."""


@dataclass
class Yielded:
    items: list[Any]  # each as it was when it was yielded
    ending: Raised | None = None
    rest: Any = None  # what else the state must cover, such as the value of a `return`
    states: Any = None  # of the items, each as it was yielded


class Listening:
    """Marks a generator that takes values by `send`. What it would do with them is unknown."""


def refuse_async(output: Any) -> None:
    """Its body has not run, so there is nothing to audit."""
    if type(output) is CoroutineType:
        output.close()
    elif type(output) is not AsyncGeneratorType:
        return
    raise NoValue(
        f"the function returned {output.__name__}(), which is async and has not run; wrap it in a "
        "function that calls asyncio.run"
    )


def read_to_end(
    iterator: Iterator[Any],
    keep: Callable[[Any], Any],
    raised: Callable[[BaseException], Raised] | None,
) -> Yielded:
    """With no `raised`, an exception that ends the iterator is passed on."""
    items: list[Any] = []
    unknown = None
    while len(items) <= _MOST_ITEMS:
        try:
            item = next(iterator)
        except StopIteration as end:
            return Yielded(items, rest=unknown or end.value)
        except (Exception, SystemExit) as error:
            if raised is None:
                raise
            return Yielded(items, raised(error), unknown)
        items.append(keep(item))
        if _listens(iterator):
            unknown = Listening()
    raise Endless(
        f"the function returned an iterator that gave over {_MOST_ITEMS:,} items; audit a "
        "finite part of it, such as itertools.islice(..., 10)"
    )


def _listens(paused: Any) -> bool:
    """Whether the generator, where it now waits, uses the value of its `yield`."""
    while type(paused) is GeneratorType and paused.gi_yieldfrom is not None:
        paused = paused.gi_yieldfrom
    if type(paused) is not GeneratorType or paused.gi_frame is None:
        return False
    code, place = paused.gi_code.co_code, paused.gi_frame.f_lasti
    while code[place] in _PAUSE:
        place += 2
    return code[place] != _DISCARD
