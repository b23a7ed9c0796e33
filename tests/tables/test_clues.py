"""Constants are found wherever a function keeps them, and become cells of a column's own type."""

from dataclasses import dataclass
from datetime import date, time, timedelta
from enum import Enum
from functools import cache, partial
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest

from auditor.subjects.constants import passages_of
from neighbors.tables.clues import Clues, cells_near
from neighbors.tables.columns import Column
from neighbors.tables.forms import table_of_frame

pd = pytest.importorskip("pandas")

LIMITS = {"age": (12, 77)}
EDGES = np.array([5, 77])


class Kind(Enum):
    SENIOR = 77


@dataclass(frozen=True, slots=True)
class Settings:
    most: int


class Query:
    def __init__(self, settings):
        self.settings = settings

    def __call__(self, row):
        return row < self.settings.most

    def fixed(self, row):
        return row < 77

    @property
    def loud(self):
        raise AssertionError("reading the code ran it")


class Limits(NamedTuple):
    most: int


class Unreadable(list):
    def __iter__(self):
        raise KeyError


SLOTS, NAMED, UNREADABLE = Settings(77), Limits(77), Unreadable()
SETTINGS = SimpleNamespace(most=77)
BY_LABEL, LOOKUP = pd.Series({77: 3.0}), pd.DataFrame({"age": [77]})


def helper(row):
    return row < 77


@cache
def cached(row):
    return row < 77


def closed_over(most):
    return lambda row: row < most


@pytest.mark.parametrize(
    "function",
    [
        lambda rows: [helper(row) for row in rows],
        lambda row: cached(row),
        lambda row: row < LIMITS["age"][1],
        lambda row: np.digitize(row, EDGES),
        lambda row: row < Kind.SENIOR.value,
        lambda row: row < SLOTS.most,
        lambda row: row < NAMED.most,
        lambda row: row.map(BY_LABEL),
        lambda row: row.merge(LOOKUP),
        lambda row: row in UNREADABLE or row < 77,
        lambda row: row < SETTINGS.most,
        lambda row, most=77: row < most,
        partial(lambda row, most: row < most, most=np.int64(77)),
        closed_over(77),
        closed_over(Settings(77)),
        Query(Settings(77)),
        Query(None).fixed,
    ],
)
def test_a_constant_is_found(function):
    assert 77 in Clues(passages_of(function, {})).constants


def test_a_parameter_is_a_constant_and_a_library_has_none():
    assert Clues(passages_of(lambda row, most: np.where(row < most), {"most": 77})).constants == [
        77
    ]


@pytest.mark.parametrize(
    "function",
    [
        lambda t: t[(t.age > 65) & (t["state"] == "PR")],
        lambda t: t.query("age > 65 and state == 'PR'"),
    ],
)
def test_a_constant_goes_to_the_column_beside_it(function):
    table = table_of_frame(pd.DataFrame({"pay": [1.5], "age": [30], "state": ["CA"]}))
    clues = Clues(passages_of(function, {}), table.names)
    cells = {at: clues.about(at, Column(table, at, "pandas")) for at in clues.near}
    assert (list(cells), cells[1], "PR" in cells[2]) == ([1, 2], [65, 64, 66], True)


@pytest.mark.parametrize(
    ("column", "constant", "cell"),
    [
        (np.array([1], np.uint8), 300, 255),
        (np.array([1], np.float32), 10, 9.99999),
        (["1.5"], 7, "7"),
        (pd.Categorical(["a"], ["a", "b"]), "b", "b"),
        (pd.to_datetime(["2020-03-01"], utc=True), 11, pd.Timestamp("2020-11-15", tz="UTC")),
        (pd.period_range("2020-03", periods=1, freq="M"), date(2021, 5, 9), pd.Period("2021-05")),
        (pd.to_datetime(["2020-03-01 09:30"]), date(2021, 5, 9), pd.Timestamp("2021-05-09")),
        (["a,b", "c"], 1, ",".join("abc" * 34)[:199]),
        ([time(9)], 22, time(22)),
        ([timedelta(1)], 30, timedelta(30)),
        ([["a"], []], 3, ["a"] * 3),
    ],
)
def test_a_constant_becomes_a_cell_that_the_column_can_hold(column, constant, cell):
    frame = pd.DataFrame({"x": column})
    cells = cells_near([constant, "other"], Column(table_of_frame(frame), 0, "pandas"))
    assert cell in cells
    assert pd.Series(cells, dtype=frame.x.dtype).notna().all()
