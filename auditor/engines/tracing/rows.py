"""Matches the rows of two neighbours, so that a draw for each row can be replayed."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np


class Rows(NamedTuple):
    """The first input has `total` rows, of which the second lacks `extra` or changes `changed`."""

    total: int = 0
    extra: tuple[int, ...] = ()
    changed: tuple[int, ...] = ()

    def differing_in(self, shape: tuple[int, ...], number: int) -> list[int] | None:
        """The places in a draw that are for such rows. A single one, by its number, has none."""
        if not shape:
            return [] if number in self.extra + self.changed else None
        if self.changed and shape[0] == self.total:
            return list(self.changed)
        return self.extra_among(shape[0])

    def extra_among(self, count: int) -> list[int] | None:
        """Their places among so many rows. If some were filtered out, only an end is known."""
        if not self.extra or count < len(self.extra):
            return None
        if count == self.total or self.extra[-1] == len(self.extra) - 1:
            return list(self.extra)
        is_last = self.extra[0] == self.total - len(self.extra)
        return list(range(count - len(self.extra), count)) if is_last else None


def count_of(data: Any) -> int:
    is_listed = isinstance(data, list | tuple) or len(getattr(data, "shape", ())) > 0
    return len(data) if is_listed else 0


def matched(first: Any, second: Any) -> Rows:
    """Rows are matched from the start, so that of equal rows the last is the extra one."""
    count = count_of(first)
    if count <= count_of(second):
        return Rows(count, changed=_changed(first, second) if count else ())
    wanted, found, extra = _keys(second), 0, []
    for place, key in enumerate(_keys(first)):
        if found < len(wanted) and _are_equal(key, wanted[found]):
            found += 1
        else:
            extra.append(place)
    return Rows(count, tuple(extra) if found == len(wanted) else ())


def _changed(first: Any, second: Any) -> tuple[int, ...]:
    with suppress(TypeError):  # A frame may hold cells that have no hash.
        both = enumerate(zip(_keys(first), _keys(second), strict=True))
        return tuple(at for at, rows in both if not _are_equal(*rows))
    return ()


def _keys(data: Any) -> Any:
    if hasattr(data, "iloc"):
        from pandas.util import hash_pandas_object

        # One added row may turn a column of integers into floats.
        numbers = dict.fromkeys(_numeric(data), float)
        return hash_pandas_object(data.astype(numbers or object), index=False).tolist()
    if isinstance(data, np.ndarray) and not data.dtype.hasobject:
        return [row.tobytes() for row in data]
    return data.rows() if hasattr(data, "iter_rows") else data


def _are_equal(a: Any, b: Any) -> bool:
    """A row may hold NaN, or arrays."""
    with suppress(ValueError, TypeError):
        if a is b or a == b:
            return True
    return repr(a) == repr(b)


def _numeric(frame: Any) -> list[Any]:
    return list(frame.select_dtypes("number").columns) if frame.ndim == 2 else []
