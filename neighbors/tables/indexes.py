"""Labels for the made-up rows of a pandas frame, which keep what is true of its index."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import count, islice
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd

from .table import plain_cells


def counts_rows(index: Any) -> bool:
    """One with a name is a key."""
    return isinstance(index, pd.RangeIndex) and (index.start, index.step, index.name) == (
        0,
        1,
        None,
    )


class Indexing:
    """What a function may rely on: that labels are unique, are sorted, or follow a column."""

    def __init__(self, frame: Any, unit: int | None) -> None:
        self.index = index = frame.index
        self.unit, self.levels = unit, levels_of(index)
        self.mirrors = _mirrors(frame, unit)
        self.people = [] if unit is None else plain_cells(frame.iloc[:, unit])
        own = [at for at in range(index.nlevels) if at not in self.mirrors]
        self.personal = [at for at in own if _names_people(self.levels[at], self.people)]
        self.own = [at for at in own if at not in self.personal]
        self.keys = [at for at, of in self.mirrors.items() if of != unit]
        # A person may have many rows, whatever the table shows.
        self.is_unique = index.is_unique and bool(self.own or self.keys)
        rising = bool(index.is_monotonic_increasing)
        self.ascending = rising if rising != index.is_monotonic_decreasing else None

    def is_kept_by(self, frame: Any, ordered: bool) -> bool:
        index = frame.index
        if self.is_unique and not index.is_unique:
            return False
        for level in map(levels_of(index).__getitem__, self.personal):
            if not _one_to_one(level, plain_cells(frame.iloc[:, self.unit])):
                return False
        return not ordered or self._is_sorted(index)

    def labelled(
        self, frame: Any, positions: Any, replaced: Sequence[int], ordered: bool, loose: bool
    ) -> Any:
        """A level stops following its column where that alone keeps the index as it was.

        The column then takes the label too, unless `loose`.
        """
        further = positions >= len(self.index) + len(replaced)
        for freed in dict.fromkeys(map(tuple, ([], self.keys[-1:], self.keys))):
            levels = self._levels(frame, positions, replaced, freed)
            made = frame.set_axis(index_of(levels, self.index))
            for at in () if loose else freed:
                with suppress(TypeError, ValueError):
                    of = self.mirrors[at]
                    made.isetitem(of, levels[at].astype(frame.dtypes.iloc[of]).array)
            if ordered and further.any() and not self._is_sorted(made.index):
                with suppress(TypeError):
                    made = made.take(self._order(made.index))
            if self.is_kept_by(made, ordered):
                break
        return made

    def _is_sorted(self, index: Any) -> bool:
        if self.ascending is None:
            return True
        return bool(
            index.is_monotonic_increasing if self.ascending else index.is_monotonic_decreasing
        )

    def _order(self, index: Any) -> Any:
        """Rows with one label stay in their order."""
        ranks = [pd.factorize(level, sort=True)[0] for level in reversed(levels_of(index))]
        return np.lexsort(ranks if self.ascending else np.negative(ranks))

    def _levels(
        self, frame: Any, positions: Any, replaced: Sequence[int], freed: Sequence[int]
    ) -> list[Any]:
        """An added row starts with the labels of the row that it replaces, or else of the last."""
        size = len(self.index)
        like = np.array([*replaced, replaced[-1] if replaced else size - 1])
        rows = np.where(positions < size, positions, like.take(positions - size, mode="clip"))
        levels = [each.take(rows) for each in self.levels]
        for at, of in self.mirrors.items():
            if at not in freed:
                levels[at] = _as_level(frame.iloc[:, of], self.levels[at].dtype)
        for at in self.personal:
            levels[at] = self._of_people(self.levels[at], plain_cells(frame.iloc[:, self.unit]))
        further = positions >= size + len(replaced)
        # Where labels repeat, the rows of a person share one.
        wanted = further.sum() if self.is_unique else int(not replaced)
        # A single row may come first. Labels below the least would be odd for a whole person.
        lower = self.unit is None and len(levels) == 1 and bool(further[0]) is self.ascending
        for at in sorted([*self.own, *freed], reverse=True) if wanted else ():
            level = self.levels[at]
            new = self._unused_by(level, replaced)[:wanted] if self.is_unique else level[:0]
            if len(new) < wanted:
                more = new_labels(level, wanted - len(new), lower)
                new = new.append(more) if len(new) else more
            if len(new) == wanted:
                rows[further] = size + np.arange(wanted)
                levels[at] = level.append(new).take(rows)
                break
        return levels

    def _unused_by(self, level: Any, replaced: Sequence[int]) -> Any:
        """Beside a level that names the person, their rows may have the labels of anyone's."""
        if not self.personal and self.unit not in self.mirrors.values():
            return level[:0]
        return level.difference(level.take(replaced))

    def _of_people(self, level: Any, people: list[Any]) -> Any:
        rows = {person: at for at, person in enumerate(self.people)}
        strangers = [each for each in dict.fromkeys(people) if each not in rows]
        new = new_labels(level, len(strangers))
        rows |= dict(zip(strangers, range(len(level), len(level) + len(new)), strict=False))
        return (level.append(new) if len(new) else level).take([rows.get(x, 0) for x in people])


def levels_of(index: Any) -> list[Any]:
    # A name that is a number would be taken for the position of a level.
    unnamed = index.set_names([None] * index.nlevels)
    return [unnamed.get_level_values(at) for at in range(index.nlevels)]


def index_of(levels: list[Any], like: Any) -> Any:
    index = pd.MultiIndex.from_arrays(levels) if isinstance(like, pd.MultiIndex) else levels[0]
    return index.set_names(like.names)


def new_labels(level: Any, most: int, lower: bool = False) -> Any:
    """Labels that no row has, past the greatest or the least where the type can go on."""
    with suppress(TypeError, ValueError, ArithmeticError):
        end, steps = (level.min(), range(-most, 0)) if lower else (level.max(), range(1, most + 1))
        if isinstance(end, UUID):
            return pd.Index([UUID(int=end.int + n) for n in steps], dtype=object)
        step: Any = (
            timedelta(days=1) if level.inferred_type.startswith(("date", "timedelta")) else 1
        )
        end = end.item() if isinstance(end, np.number) else end
        if level.inferred_type not in ("categorical", "boolean", "interval"):
            new = pd.Index(wanted := [end + n * step for n in steps], dtype=level.dtype)
            # A narrow type may wrap round, or round off.
            if list(new) == wanted and len({end, *wanted}) > most:
                return new
    allowed: Any = getattr(level.dtype, "categories", ())
    if level.dtype.kind in "iu":
        limits = np.iinfo(getattr(level.dtype, "numpy_dtype", level.dtype))
        allowed = range(limits.max, limits.min - 1, -1)
    elif any(isinstance(each, str) for each in level) and not len(allowed):
        start = "" if lower else max(each for each in level if isinstance(each, str))
        allowed = (f"{start} added {n}" for n in count(1))
    used = set(level)
    return pd.Index(list(islice((x for x in allowed if x not in used), most)), dtype=level.dtype)


def _mirrors(frame: Any, unit: int | None) -> dict[int, int]:
    """For each level of the index that repeats a column, that column: the unit, or else by name."""
    found = {}
    for at, level in enumerate(each.to_series() for each in levels_of(frame.index)):
        name = frame.index.names[at]
        ranked = sorted(range(frame.shape[1]), key=lambda x: (x != unit, frame.columns[x] != name))
        for of in ranked:
            column = frame.iloc[:, of]
            if _same_cells(level.iloc[:1], column.iloc[:1]) and _same_cells(level, column):
                found[at] = of
                break
    return found


def _names_people(level: Any, people: list[Any]) -> bool:
    """Where nobody has two rows, any key would do, so it must also spell their ids."""
    if not people or not _one_to_one(level, people):
        return False
    both = zip(people, level, strict=True)
    return not level.is_unique or all(isinstance(x, str) and str(who) in x for who, x in both)


def _one_to_one(level: Any, people: list[Any]) -> bool:
    codes = pd.factorize(level)[0].tolist()
    return len(set(zip(codes, people, strict=True))) == len(set(codes)) == len(set(people))


def _same_cells(a: Any, b: Any) -> bool:
    both = zip(plain_cells(a), plain_cells(b), strict=True)
    return all(type(x) is type(y) and x == y for x, y in both)


def _as_level(column: Any, dtype: Any) -> Any:
    """In the level's own type, unless that cannot hold a made-up value."""
    known = getattr(dtype, "categories", None)
    if column.dtype != dtype and (known is None or column.dropna().isin(known).all()):
        with suppress(TypeError, ValueError, OverflowError):
            column = cast if _same_cells(cast := column.astype(dtype), column) else column
    return pd.Index(column, dtype=column.dtype, tupleize_cols=False)
