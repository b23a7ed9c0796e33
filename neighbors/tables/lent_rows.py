"""The rows of a large list, which are lent to each call, since copying them would cost more."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

# Each row that a call changed, with the cells that it had before.
_changed: dict[int, tuple[LentRow, dict[Any, Any]]] = {}


def _noting(change: Callable[..., Any]) -> Any:
    def method(row: LentRow, /, *args: Any, **kwargs: Any) -> Any:
        if id(row) not in _changed:
            _changed[id(row)] = row, dict(row)
        return change(row, *args, **kwargs)

    return method


class LentRow(dict[Any, Any]):
    """A dict whose changes `restore` undoes. Its copies are plain dicts."""

    __slots__ = ()

    __setitem__, __delitem__ = _noting(dict.__setitem__), _noting(dict.__delitem__)
    __ior__, update = _noting(dict.__ior__), _noting(dict.update)
    pop, popitem = _noting(dict.pop), _noting(dict.popitem)
    setdefault, clear = _noting(dict.setdefault), _noting(dict.clear)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def restore() -> None:
    while _changed:
        row, cells = _changed.popitem()[1]
        dict.clear(row)
        dict.update(row, cells)
