"""Neighbours for ordinary data: query answers, and lists of records."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import count
from typing import Any, Protocol

import numpy as np

from ..errors import InputError
from ..pairs import Pairs, listed
from .family import Family, Recipe

Rows = list[Any]

_FAR = 1e30
_FAR_WHOLE = 10**18  # still fits a 64-bit integer
_ROW_RELATIONS = {"add-remove": "one row added or removed", "replace": "one row replaced"}


class Table(Protocol):
    @property
    def columns(self) -> tuple[str, ...] | None: ...

    @property
    def rows(self) -> list[tuple[Any, ...]]: ...


def vectors(recipe: Recipe) -> Pairs:
    n, step = recipe.size, recipe.sensitivity
    if not 0 < step < _FAR:
        raise InputError(f"the sensitivity is {step:g}; give a finite number above 0")
    step = int(step) if step == int(step) else step
    relation = recipe.relation_among(["one", "all"])
    half, ones = n // 2, [1] * n
    others = [[first, *ones[1:]] for first in (0, 2)]
    if relation == "one":
        others += [[*ones[1:], last] for last in (0, 2)]
    else:
        others += [[2] + [0] * (n - 1), [0] + [2] * (n - 1), [2] * half + [0] * (n - half)]
        others += [[2] * n, [0] * n]
    patterns = [(ones, list(other)) for other in dict.fromkeys(map(tuple, others))]
    if relation == "all" and half:
        patterns.append(([1] * half + [0] * (n - half), [0] * half + [1] * (n - half)))
    return listed(
        [[[step * each for each in side] for side in pair] for pair in patterns],
        f"vectors of {n} query answer{'s' * (n > 1)}",
        f"{'one answer' if relation == 'one' else 'every answer'} moves by at most {step:g}",
    )


def records(recipe: Recipe, finite: bool = False) -> Pairs:
    low, high = _bounds(recipe)
    span, n = high - low, recipe.size
    rows = np.linspace(low, high, n).tolist()
    unseen = low + span / (2 * n)
    strangers = [high, low, unseen, high + 10 * span, low - 10 * span, _FAR, -_FAR]
    strangers += [] if finite else [math.nan, math.inf]
    # A mean or a quantile moves most when one row lies far from all the others.
    extra = [([], high), ([], low), ([low] * n, high), ([high] * n, low)]
    scope = f"lists of about {n} numbers, with a row within or past [{low:g}, {high:g}]"
    return _changes(rows, strangers, extra, recipe, scope + ("" if finite else " or NaN"))


def labels(recipe: Recipe) -> Pairs:
    rows = ["ab"[row % 2] for row in range(recipe.size)]
    extra = [([], "a"), (["a"], "b"), (["a"] * recipe.size, "a")]
    scope = f"lists of about {recipe.size} labels, with a common or a new one"
    return _changes(rows, ["b", "a", "c"], extra, recipe, scope)


def tables(recipe: Recipe) -> Pairs:
    low, high = _bounds(recipe)

    def row(value: float, label: str) -> dict[str, Any]:
        return {"value": value, "label": label}

    values = np.linspace(low, high, recipe.size).tolist()
    rows = [row(value, "ab"[place % 2]) for place, value in enumerate(values)]
    strangers = [row(high, "b"), row(low, "a"), row(high, "c")]
    strangers += [row(value, "a") for value in (high + 10 * (high - low), _FAR, -_FAR, math.nan)]
    scope = f"tables of about {recipe.size} rows, each with a value and a label"
    return _changes(rows, strangers, [([], row(high, "a"))], recipe, scope)


def _changes(
    rows: Rows, strangers: Rows, extra: list[tuple[Rows, Any]], recipe: Recipe, scope: str
) -> Pairs:
    """`rows` with each stranger, and each `extra` list with its own."""
    relation = recipe.relation_among(list(_ROW_RELATIONS))
    joining = [(rows, each) for each in strangers] + extra
    if relation == "add-remove":
        pairs = [(some, [*some, new]) for some, new in joining] + [(rows, [strangers[0], *rows])]
    else:
        pairs = [(some, [new, *some[1:]]) for some, new in joining if some]
        pairs += [(rows, [*rows[:-1], new]) for new in strangers[:2]]
        pairs.append(([strangers[0]], [strangers[1]]))
    return _distinct(pairs, scope, relation)


def records_from_table(table: Table, recipe: Recipe) -> Pairs:
    """The user's table against itself with one row changed, for up to 2·size rows.

    One column arrives as a list of values. Several arrive as a list of dicts, keyed by the
    columns' names, or by 0, 1, ... when they have none.
    """
    relation = recipe.relation_among(list(_ROW_RELATIONS))
    if recipe.size < 1:
        raise InputError(f"the size is {recipe.size}; give a --size of 1 or more rows to change")
    if not table.rows:
        raise InputError("the table has no rows; give at least one")
    columns = list(zip(*table.rows, strict=True))
    names = table.columns or range(len(columns))

    def arriving(row: Sequence[Any]) -> Any:
        return row[0] if len(columns) == 1 else dict(zip(names, row, strict=True))

    rng = np.random.default_rng(recipe.seed)
    telling = _in_turn([_telling_rows(column) for column in columns], rng)
    places = list(dict.fromkeys([*telling, *rng.permutation(len(table.rows)).tolist()]))
    places = places[: recipe.size]
    first = table.rows[0]
    made = [
        [(*first[:at], value, *first[at + 1 :]) for value in _strange_values(column, recipe)]
        for at, column in enumerate(columns)
    ]
    strangers = [arriving(row) for row in _in_turn(made, rng)[: recipe.size]]

    rows = [arriving(row) for row in table.rows]
    if relation == "add-remove":
        others = [rows[:at] + rows[at + 1 :] for at in places] + [[*rows, new] for new in strangers]
    else:
        swaps = [(at, rows[places[number - 1]]) for number, at in enumerate(places)]
        swaps += [(places[0], new) for new in strangers]
        others = [[*rows[:at], new, *rows[at + 1 :]] for at, new in swaps]
    scope = (
        f"the table of {len(rows):,} rows, changed at {len(places)} of its own rows (the most "
        f"extreme first) and by {len(strangers)} made-up ones"
    )
    return _distinct([(rows, other) for other in others], scope, relation)


def _in_turn(groups: list[list[Any]], rng: np.random.Generator) -> list[Any]:
    """The first of each group, then the second of each, with the groups in a seeded order."""
    order = rng.permutation(len(groups)).tolist()
    turns = range(max(map(len, groups)))
    return [groups[each][turn] for turn in turns for each in order if turn < len(groups[each])]


def _is_missing(value: Any) -> bool:
    return value is None or value != value


def _telling_rows(column: Sequence[Any]) -> list[int]:
    """Rows with the extreme numbers or the rarest label, and one with a missing value."""
    present = [at for at, value in enumerate(column) if not _is_missing(value)]
    missing = [at for at, value in enumerate(column) if _is_missing(value)][:1]
    if not present:
        return missing
    if isinstance(column[present[0]], str):
        counts = Counter(column)
        return [min(present, key=lambda at: counts[column[at]]), *missing]
    return [pick(present, key=column.__getitem__) for pick in (max, min)] + missing


def _strange_values(column: Sequence[Any], recipe: Recipe) -> list[Any]:
    """Values of the column's own type that it may never have held."""
    present = {value for value in column if not _is_missing(value)}
    if any(isinstance(value, str) for value in present):
        return [next(label for n in count(1) if (label := f"unseen {n}") not in present)]
    ends = _bounds(recipe) if recipe.bounds else ()
    if present and all(isinstance(value, int) for value in present):
        return [_FAR_WHOLE, -_FAR_WHOLE, max(present) + 1, *map(round, ends)]
    return [_FAR, -_FAR, math.nan, *ends]


def _distinct(pairs: Sequence[tuple[Rows, Rows]], scope: str, relation: str) -> Pairs:
    kept = {(repr(a), repr(b)): (a, b) for a, b in pairs if a != b}
    return listed(kept.values(), scope, _ROW_RELATIONS[relation])


def _bounds(recipe: Recipe) -> tuple[float, float]:
    low, high = map(float, recipe.bounds or (0, 1))
    if not -_FAR < low < high < _FAR:
        raise InputError(f"the bounds are {low:g} and {high:g}; give finite ones, the lower first")
    return low, high


FAMILIES = [
    Family(
        "vectors",
        "SIZE query answers that move by the sensitivity, in one place or (--relation all) in all.",
        vectors,
        default_size=5,
        sizes=range(1, 100_001),
    ),
    Family(
        "records",
        "SIZE numbers and one more row: on the bounds, far past them, NaN or infinite.",
        records,
        default_size=3,
        sizes=range(1, 100_001),
    ),
    Family(
        "finite-records",
        "As records, for code that is never given NaN or infinity.",
        partial(records, finite=True),
        default_size=3,
        sizes=range(1, 100_001),
    ),
    Family(
        "labels",
        "SIZE strings and one more row: a common label, or one seen nowhere else.",
        labels,
        default_size=3,
        sizes=range(1, 100_001),
    ),
    Family(
        "tables",
        "SIZE rows, each a dict with a value and a label, and one more row that may be unusual.",
        tables,
        default_size=4,
        sizes=range(1, 100_001),
    ),
]
