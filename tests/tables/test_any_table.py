"""On tables of random columns and indexes, a search builds nothing but neighbours."""

from collections import Counter
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import chain, islice
from uuid import UUID

import numpy as np
import pytest

from neighbors.families.family import Recipe
from neighbors.families.own_table import records_from_table
from neighbors.tables.clues import Clues, Word
from neighbors.tables.doubtful import doubts
from neighbors.tables.edited import Edited
from neighbors.tables.excerpt import Excerpt
from neighbors.tables.forms import table_of_frame
from neighbors.tables.nearby import Nearby
from neighbors.tables.table import frame_kind

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")

DAY = datetime(2024, 3, 30, 2, 30)
# A cell from a small whole number, and the column's type. Polars takes those up to the gap.
PORTABLE = [
    (lambda n: n / 4, "float64"),
    (lambda n: n / 4 if n % 3 else None, "float32"),
    (int, "int64"),
    (int, "uint8"),
    (lambda n: n if n % 3 else None, "Int16"),
    (lambda n: n % 2 == 0, "bool"),
    (lambda n: Decimal(n) / 4, "object"),
    (lambda n: f"a,{n}", "object"),
    (lambda n: str(n), "string"),
    (lambda n: "abc"[n % 3], "category"),
    (lambda n: DAY.date() + timedelta(n), "object"),
    (lambda n: DAY + timedelta(n + 2), "datetime64[ns, Europe/Berlin]"),
    (lambda n: DAY + timedelta(n) if n % 3 else None, "datetime64[s]"),
    (timedelta, "timedelta64[ns]"),
    (time, "object"),
    (lambda n: ["tag"] * (n % 3 + 1), "object"),
]
OTHERS = [
    (lambda n: pd.Period("2020-01") + n, "period[M]"),
    (lambda n: UUID(int=n), "object"),
    (lambda n: [n, str(n)][n % 2], "object"),
    (lambda n: pd.Interval(n, n + 1), "interval"),
    (lambda n: n / 4, "float16"),
    (lambda n: None, "object"),
]
CONSTANTS = [3, -0.5, 0.9, 1e25, 2025, 2, 30, "x", "2025-03-30 02:30", date(1700, 1, 1), time(2)]
CONSTANTS += [timedelta(10**6), Decimal("1.005"), Word("isna")]


def random_frame(rng, form):
    count, kinds = rng.integers(1, 6), PORTABLE + OTHERS * (form != "polars")

    def column(among):
        cell, dtype = among[rng.integers(len(among))]
        return pd.Series(
            [cell(n) for n in [1, *rng.integers(20, size=count - 1).tolist()]], dtype=dtype
        )

    frame = pd.DataFrame({name: column(kinds) for name in "abc"[: rng.integers(1, 4)]})
    frame["who"] = rng.integers(3, size=count)
    if form == "polars":
        return pl.from_pandas(frame) if rng.random() < 0.5 else frame
    keys = [pd.Index(column(PORTABLE[:-1] + OTHERS[:2])), "who", "user " + frame.who.astype(str)]
    keys = [each for each in keys if rng.random() < 0.4]
    frame = frame.set_index(keys, drop=False) if keys else frame
    return frame.sort_index() if rng.random() < 0.5 else frame


def people(value):
    if frame_kind(value):
        return Counter(value["who"].to_list())
    return Counter(row["who"] if isinstance(row, dict) else row[-1] for row in value)


@pytest.mark.parametrize("seed", range(6))
def test_the_pairs_of_a_search(monkeypatch, seed):
    monkeypatch.setattr("neighbors.families.own_table._MANY", 2)
    monkeypatch.setattr("neighbors.tables.clues._MOST_COUNTED", 8)
    rng = np.random.default_rng(seed)
    form = ["pandas", "list", "pandas", "polars", "pandas", "numpy"][seed % 6]
    table, unit = table_of_frame(random_frame(rng, form)), rng.choice([None, "who"])
    recipe = Recipe(1, relation=rng.choice(["add-remove", "replace"]))
    pairs = records_from_table(table, recipe, form, unit)
    clues = Clues([[name, *CONSTANTS] for name in table.names], table.names)
    nearby = Nearby(table, form, pairs.around, clues)
    start = next(filter(None, (nearby.made_up((a.edit, b.edit)) for a, b in pairs)))
    steps = chain(nearby.singly(start), *(step(start) for step in nearby.zooms()))
    changes = islice(nearby.unseen(steps, set()), seed % 5, 150, 5)
    tried = [[Edited(table, edit, form) for edit in change] for change in changes]
    tried += [each[:2] for each in islice(doubts(nearby, Excerpt(table), start), 12)]
    assert tried
    for a, b in ([side.value for side in pair] for pair in tried):
        assert not frame_kind(a) or list(a.dtypes) == list(b.dtypes)
        if unit:
            assert len({who for who, _ in people(a).items() ^ people(b).items()}) <= 1
        else:
            assert abs(len(a) - len(b)) == (recipe.relation != "replace")
