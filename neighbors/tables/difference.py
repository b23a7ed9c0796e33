"""The rows in which two tables differ, in words."""

from __future__ import annotations

from collections import Counter
from typing import Any

from ..instances import Plain
from .edited import Edited
from .forms import table_of_frame, table_of_list
from .table import Row, frame_kind

_FEW = 5  # rows of a list that is better shown whole
_MOST_SHOWN, _LONGEST = 3, 200


def rows_apart(a: Plain, b: Plain) -> str | None:
    """None if they are not two tables, or if no row tells them apart."""
    if isinstance(a, Edited) and isinstance(b, Edited) and (a.is_large or not b.has_keys):
        names, size = a.table.names, a.size
        in_a, in_b = (
            _counted(names, [*one.edit.added, *((one.table.row(at), 1) for at in other.removed)])
            for one, other in [(a, b), (b, a)]
        )
        reordered = a.edit.backwards != b.edit.backwards
    elif (both := _as_counted(a.value, b.value)) is None:
        return None
    else:
        (in_a, in_b), size, reordered = both, len(a.value), False
    only_a, only_b = in_a - in_b, in_b - in_a
    parts = [
        f"only {side} has {_listed(rows)}" for side, rows in [("a", only_a), ("b", only_b)] if rows
    ]
    shared = size - only_a.total()
    order = ", in another order" * reordered
    return (
        f"{'; '.join(parts)} ({shared:,} row{'s' * (shared != 1)} in both{order})"
        if parts
        else None
    )


def _as_counted(*values: Any) -> list[Counter[str]] | None:
    framed = all(
        frame_kind(each) and len(set(each.columns)) == each.shape[1] > 0 for each in values
    )
    listed = all(
        type(each) is list and set(map(type, each)) == {dict} and each[0] for each in values
    )
    if not framed and not (listed and max(map(len, values)) > _FEW):
        return None
    found = []
    for value in values:
        table = (table_of_frame if framed else table_of_list)(value) if len(value) else None
        found.append(
            _counted(table.names, [(row, 1) for row in table.rows]) if table else Counter()
        )
    return found


def _counted(names: tuple[Any, ...], rows: list[tuple[Row, int]]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for row, times in rows:
        counts[repr(row[0] if len(row) == 1 else dict(zip(names, row, strict=True)))] += times
    return counts


def _listed(rows: Counter[str]) -> str:
    shown = [
        (row if len(row) <= _LONGEST else row[: _LONGEST - 3] + "...")
        + f" × {times:,}" * (times > 1)
        for row, times in rows.most_common(_MOST_SHOWN)
    ]
    start = "the row" if rows.total() == 1 else f"{rows.total():,} rows:"
    return f"{start} {', '.join(shown)}{', ...' * (len(rows) > _MOST_SHOWN)}"
