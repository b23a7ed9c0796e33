"""Finds columns by name, and turns their cells into floats or names the first that is none."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..tables.table import Table
from .cell_types import is_boolean
from .faults import shown
from .numerals import Numerals, is_missing, is_number

Floats = NDArray[np.float64]

_MOST_NAMED = 8


def positions(header: Sequence[Any] | None, names: Sequence[str]) -> list[int]:
    """Case and surrounding spaces count only where they tell two columns apart."""
    if header is None:
        raise InputError(f"the columns have no names; add a first row with {' and '.join(names)}")
    found = []
    for name in names:
        like = [at for at, each in enumerate(header) if str(each).strip().lower() == name]
        like = [at for at in like if header[at] == name] or like
        if len(like) > 1:
            raise InputError(f"two columns are named {name!r}; rename one")
        if not like:
            listed = ", ".join(map(shown, header[:_MOST_NAMED])) or "none"
            more = ", ..." * (len(header) > _MOST_NAMED)
            raise InputError(f"there is no column {name!r}, only {listed}{more}; name one so")
        found += like
    return found


def numbers_of(table: Table, names: Sequence[str], rows_before: int = 0) -> list[Floats]:
    found = zip(names, positions(table.columns, names), strict=True)
    return [as_numbers(table.cells[at], name, rows_before) for name, at in found]


def as_numbers(column: Any, name: str, rows_before: int = 0) -> Floats:
    if isinstance(column, list | tuple):
        # numpy would turn numbers into text beside one word.
        plain = set(map(type, column)) <= {float, bool}
        cells = np.fromiter(column, float if plain else object, len(column))
    elif np.ma.isMaskedArray(column):
        cells = np.where(np.ma.getmaskarray(column), np.array(None), column.data)
    else:
        cells = np.asarray(column)
    if cells.ndim != 1:
        raise InputError(f"column {name!r} is not one value a row; give a list or a flat array")
    if cells.dtype.kind in "biuf":
        numbers = cells.astype(float, copy=False)
    else:
        numbers = np.fromiter(map(_number, cells), float, len(cells))
    if (faults := np.flatnonzero(np.isnan(numbers))).size:
        # One word makes a whole column text, and its decimal commas are then no fault.
        at = next((at for at in faults if not _has_comma(cells[at])), faults[0])
        text = str(cells[at]).strip()
        what = "blank or NaN" if is_missing(text) else shown(text)
        fix = "check --decimal" if _has_comma(text) else "give a number"
        raise InputError(f"{name} is {what} in row {rows_before + at + 1:,} of the data; {fix}")
    return numbers


def _has_comma(cell: Any) -> bool:
    return isinstance(cell, str) and "," in cell and is_number(cell)


def _number(cell: Any) -> float:
    if isinstance(cell, str):
        word = cell.strip()
        if is_boolean(word):
            return float(word.lower() == "true")
        cell = None if "," in word else Numerals().parse(word)
    if not isinstance(cell, Real | Decimal | np.bool_):
        return math.nan
    try:
        return float(cell)
    except OverflowError:
        return -math.inf if cell < 0 else math.inf
