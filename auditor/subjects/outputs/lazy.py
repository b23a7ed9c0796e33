"""Outputs as they were when they were given: calls that raised, and iterators read to their end."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ...model.errors import AuditError

_MOST_ITEMS = 50_000


@dataclass(frozen=True)
class Raised:
    """The output of a call that raised. Its view is the exception's type."""

    name: str
    error: BaseException | None = field(default=None, compare=False)


class Endless(AuditError):
    """An iterator did not end."""


@dataclass
class Yielded:
    items: list[Any]  # each as it was when it was yielded
    ending: Raised | None = None
    rest: Any = None  # what else the state must cover, such as the value of a `return`
    states: Any = None  # of the items, each as it was yielded


def read_to_end(
    iterator: Iterator[Any],
    keep: Callable[[Any], Any],
    raised: Callable[[BaseException], Raised] | None,
) -> Yielded:
    """With no `raised`, an exception that ends the iterator is passed on."""
    items: list[Any] = []
    while len(items) <= _MOST_ITEMS:
        try:
            item = next(iterator)
        except StopIteration as end:
            return Yielded(items, rest=end.value)
        except (Exception, SystemExit) as error:
            if raised is None:
                raise
            return Yielded(items, raised(error))
        items.append(keep(item))
    raise Endless(
        f"the function returned an iterator that gave over {_MOST_ITEMS:,} items; audit a "
        "finite part of it, such as itertools.islice(..., 10)"
    )
