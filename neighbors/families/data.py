"""Neighbours for ordinary data: query answers, and lists of records."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np

from ..errors import InputError
from ..instances import Plain
from ..moves import RowMoves, VectorMoves
from ..pairs import Pairs
from .family import Family, Recipe
from .unordered import reordered

Rows = list[Any]

FAR = 1e30
ROW_RELATIONS = {
    "add-remove": "one row added or removed",
    "replace": "one row replaced",
    "unordered": "one row added or removed, and the rows in any order",
}
_MOVES = "moves by at most"

# More pairs would spread a budget of runs too thin, and more cells would fill the memory.
_MOST_POSITIONS, _MOST_PLACES, _MOST_SIZES, _MOST_CELLS = 128, 32, 16, 500_000
_EVERY_SIGN_UP_TO = 5  # answers
_EVERY_ROW_EVERYWHERE_UP_TO = 8  # rows


def vectors(recipe: Recipe) -> Pairs:
    n, step = recipe.size, recipe.sensitivity
    if not 0 < step < FAR:
        raise InputError(f"the sensitivity is {step:g}; give a finite number above 0")
    step = int(step) if step == int(step) else step
    relation = recipe.relation_among(["one", "all"])
    positions, notes = _places(n, _MOST_POSITIONS, recipe)
    low, middle, high = 0 * step, step, 2 * step

    def one_against(rest: float, at: int, own: float) -> Rows:
        return [rest] * at + [own] + [rest] * (n - at - 1)

    def halves(first: float, second: float) -> Rows:
        return [first] * (n // 2) + [second] * (n - n // 2)

    alone = positions if relation == "one" else positions[:1]
    others = [one_against(middle, at, own) for at in alone for own in (low, high)]
    if relation == "all":
        for up, down in [(high, low), (low, high)]:
            others += [[up] * n, halves(up, down), ([up, down] * n)[:n]]
            others += [one_against(down, at, up) for at in positions]
        if n <= _EVERY_SIGN_UP_TO:
            others += map(list, product((low, high), repeat=n))
    start = [middle] * n
    pairs = [(start, other) for other in others]
    if relation == "all" and n > 1:
        pairs.append((halves(middle, low), halves(low, middle)))
    family = of_lists(
        pairs,
        f"vectors of {n} query answer{'s' * (n > 1)}",
        f"{'one answer' if relation == 'one' else 'every answer'} {_MOVES} {step:g}",
        notes,
    )
    return replace(family, moves=VectorMoves([low, middle, high], n, relation == "all"))


def records(recipe: Recipe, finite: bool = False) -> Pairs:
    low, high = bounds_of(recipe)
    span, n = high - low, recipe.size
    rows = np.linspace(low, high, n).tolist()
    odd = [low + span / (2 * n), high + 10 * span, low - 10 * span]
    odd += [] if finite else [math.nan, math.inf, -math.inf]
    extra = _piles(n, (low, high), (-FAR, FAR), recipe)
    scope = f"lists of about {n} numbers, with a row within or past [{low:g}, {high:g}]"
    scope += "" if finite else " or NaN"
    usual = np.linspace(low, high, 9).tolist()
    return _changes(rows, [high, low, FAR, -FAR], odd, extra, usual, recipe, scope)


def labels(recipe: Recipe) -> Pairs:
    rows = ["ab"[row % 2] for row in range(recipe.size)]
    extra = [(["a"], "b"), *_piles(recipe.size, ("a", "b"), ("c", "c"), recipe)]
    scope = f"lists of about {recipe.size} labels, with a common or a new one"
    return _changes(rows, ["b", "a", "c"], [], extra, ["a", "b"], recipe, scope)


def tables(recipe: Recipe) -> Pairs:
    low, high = bounds_of(recipe)

    def row(value: float, label: str) -> dict[str, Any]:
        return {"value": value, "label": label}

    values = np.linspace(low, high, recipe.size).tolist()
    rows = [row(value, "ab"[place % 2]) for place, value in enumerate(values)]
    extremes = [row(value, label) for value in (high, low, FAR, -FAR) for label in "ba"]
    extremes += [row(FAR, "c"), row(-FAR, "c")]
    odd = [row(high, "c"), row(high + 10 * (high - low), "a")]
    odd += [row(math.nan, label) for label in "ab"] + [row(math.inf, "a")]
    scope = f"tables of about {recipe.size} rows, each with a value and a label"
    ends, far = (row(low, "a"), row(high, "a")), (row(-FAR, "b"), row(FAR, "a"))
    extra = _piles(recipe.size, ends, far, recipe)
    usual = [row(value, label) for value in np.linspace(low, high, 5).tolist() for label in "ab"]
    return _changes(rows, extremes, odd, extra, usual, recipe, scope)


def _piles(n: int, ends: Any, far: Any, recipe: Recipe) -> list[tuple[Rows, Any]]:
    """Lists of one or two values, each with a row for it. `ends` and `far` are low, then high."""
    (low, high), half = ends, n // 2
    # A mean or a quantile moves most when one row opposes all the others.
    opposed = [([low] * n, high), ([high] * n, low), ([low] * n, far[1]), ([high] * n, far[0])]
    # One row decides a tie, or takes a count past a threshold.
    tied = [([low] * half + [high] * half, end) for end in ends]
    sizes = [([high] * size, high) for size in _places(n + 1, _MOST_SIZES, recipe)[0]]
    return [([], high), ([], low), *opposed, *tied, *sizes]


def _changes(
    rows: Rows,
    extremes: Rows,
    odd: Rows,
    extra: list[tuple[Rows, Any]],
    usual: Rows,
    recipe: Recipe,
    scope: str,
) -> Pairs:
    """`rows` with an extreme or an odd row at each place, and each `extra` list with its own.

    A search may also put in the `usual` rows.
    """
    relation = recipe.relation_among(list(ROW_RELATIONS))
    replacing = relation == "replace"
    places, notes = _places(len(rows) + (not replacing), _MOST_PLACES, recipe)
    few = len(rows) <= _EVERY_ROW_EVERYWHERE_UP_TO
    pairs = [
        (rows, [*rows[:at], new, *rows[at + replacing :]])
        for at in reversed(places)
        for new in ([*extremes, *odd] if few or at in (0, places[-1]) else extremes[:3])
    ]
    if replacing:
        pairs += [(some, [new, *some[1:]]) for some, new in extra if some]
        pairs += combinations([[*rows[:-1], new] for new in extremes], 2)
        pairs.append(([extremes[0]], [extremes[1]]))
    else:
        pairs += [(some, [*some, new]) for some, new in extra]
        # A row that is put first moves all the others, and here that changes every place.
        turns = [rows[0], extremes[0]] * len(rows)
        pairs.append((turns[1 : len(rows) + 1], turns[: len(rows) + 1]))
    # Amid the others, a row that opposes them has one on either side.
    for some, new in [each for each in extra if len(each[0]) > 1][:2]:
        at = len(some) // 2
        pairs.append((some, [*some[:at], new, *some[at + replacing :]]))
    if relation == "unordered":
        pairs += reordered(pairs, extremes[0], rows[0], rows[len(rows) // 2])
    unusual = [each for each in [*extremes, *odd] if each not in usual]
    moves = RowMoves(usual + rows, unusual, len(rows), relation)
    return replace(of_lists(pairs, scope, ROW_RELATIONS[relation], notes), moves=moves)


def _places(count: int, most: int, recipe: Recipe) -> tuple[list[int], tuple[str, ...]]:
    """Where to make a change, with a note if that is not everywhere."""
    most = max(4, min(most, _MOST_CELLS // count))
    if count <= most:
        return list(range(count)), ()
    inner = 1 + np.random.default_rng(recipe.seed).choice(count - 2, most - 2, replace=False)
    note = (
        f"Only {most} of the {count:,} positions were tried one by one: both ends, and others "
        "chosen by the seed. A smaller --size tries them all."
    )
    return [0, *sorted(inner.tolist()), count - 1], (note,)


def of_lists(
    pairs: Sequence[tuple[Rows, Rows]], scope: str, relation: str, notes: tuple[str, ...] = ()
) -> Pairs:
    """Neighbouring lists, with each list and each pair once, and no list against itself."""
    # Long lists share their rows, so each row is spelt once.
    lists = {id(side): side for pair in pairs for side in pair}
    rows = {id(row): row for side in lists.values() for row in side}
    spelt = {key: repr(row) for key, row in rows.items()}
    distinct: dict[tuple[str, ...], int] = {}
    first = {
        key: distinct.setdefault(tuple([spelt[id(row)] for row in side]), key)
        for key, side in lists.items()
    }
    positions: dict[int, int] = {}
    index: dict[frozenset[int], list[int]] = {}
    for a, b in pairs:
        if len(set(keys := [first[id(a)], first[id(b)]])) == 2:
            sides = [positions.setdefault(key, len(positions)) for key in keys]
            index.setdefault(frozenset(sides), sides)
    instances = [Plain(lists[key]) for key in positions]
    steps = np.ones(len(index), dtype=np.intp)
    places = np.array(list(index.values()), dtype=np.intp)
    return Pairs(instances, places, steps, scope, relation, notes=notes)


def options_behind(pairs: Pairs) -> set[str]:
    """Which of a recipe's options say what neighbours are, for pairs under this relation."""
    if pairs.relation in ROW_RELATIONS.values():
        return {"relation", "bounds"}
    return {"relation", "sensitivity"} if _MOVES in pairs.relation else set()


def bounds_of(recipe: Recipe) -> tuple[float, float]:
    low, high = map(float, recipe.bounds or (0, 1))
    if not -FAR < low < high < FAR:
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
