"""Some rows of a large table, on which a change can be tried quickly."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .columns import Column
from .edited import Change, Edit
from .table import Table, frame_kind

_MOST_ROWS, _SPREAD, _MOST_LABELS = 2000, 500, 256


class Excerpt(NamedTuple):
    table: Table
    rows: list[int] | None = None  # their places in the whole table, unless they are all of it

    @classmethod
    def of(
        cls, table: Table, changes: list[Change], columns: Iterable[Column], least: int
    ) -> Excerpt:
        """The rows that the changes name, a row of each label, and over `least` spread evenly."""
        if len(table) <= _MOST_ROWS + least:
            return cls(table)
        rows = {at for both in changes for x in both for at in (x.removed, x.at) if at is not None}
        rows |= {*np.linspace(0, len(table) - 1, _SPREAD + least).astype(int).tolist()}
        for each in columns:
            if len(each.counts) <= _MOST_LABELS:
                rows |= {*each.rows_with([*each.counts, *each.missing])}
        kept, frame = sorted(rows), table.frame
        if frame is not None:
            frame = frame[kept] if frame_kind(frame) == "polars" else _of_pandas(frame, kept)
        cells = [[column[at] for at in kept] for column in table.cells]
        return cls(replace(table, cells=cells, frame=frame, origin=None), kept)

    @property
    def is_whole(self) -> bool:
        return self.rows is None

    def moved(self, change: Change) -> Change:
        """The same change of these rows."""
        return self._moved(change[0]), self._moved(change[1])

    def _moved(self, edit: Edit) -> Edit:
        if (rows := self.rows) is None:
            return edit
        removed, at = (each and bisect_left(rows, each) for each in (edit.removed, edit.at))
        return edit._replace(removed=removed, at=at)


def _of_pandas(frame: Any, rows: list[int]) -> Any:
    from .indexes import counts_rows

    some = frame.take(rows)
    return some.reset_index(drop=True) if counts_rows(frame.index) else some
