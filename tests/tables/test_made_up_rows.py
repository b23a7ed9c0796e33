"""A made-up row reaches what its column's type allows, and brings no fault of its own."""

from datetime import date
from decimal import Decimal

import pytest

import auditor
from neighbors.families.family import Recipe
from neighbors.families.own_table import records_from_table
from neighbors.tables.forms import frame_kind, table_of_frame

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")

PRICES = [Decimal("1.50"), Decimal("2.25")]
DAYS = pd.to_datetime(["2020-01-01", "2020-01-02"])


def neighbours(frame):
    pairs = records_from_table(table_of_frame(frame), Recipe(8), frame_kind(frame))
    found = [each.value for each in pairs.instances]
    assert all(list(each.dtypes) == list(frame.dtypes) for each in found)
    return found


@pytest.mark.parametrize(
    "index",
    [
        pd.MultiIndex.from_tuples([("a", 1), ("a", 0)], names=["group", "number"]),
        pd.Index([7, 3], dtype="int32"),
        DAYS.to_period("D"),
        DAYS - DAYS[0],
    ],
)
def test_an_added_row_repeats_no_label_of_the_index(index):
    for each in neighbours(pd.DataFrame({"x": [0.5, 1.5]}, index)):
        assert each.index.is_unique
        assert (each.index.dtype, each.index.names) == (index.dtype, index.names)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"day": DAYS}),
        pd.DataFrame({"day": DAYS.to_period("D")}),
        pl.DataFrame({"day": [date(2020, 1, 1), date.max]}),
    ],
)
def test_a_row_is_made_up_on_a_day_that_no_other_has(frame):
    assert max(len(set(each["day"])) for each in neighbours(frame)) == 3


def test_a_made_up_decimal_fills_its_type():
    frame = pl.DataFrame({"price": pl.Series(PRICES, dtype=pl.Decimal(6, 2))})
    prices = {price for each in neighbours(frame) for price in each["price"]}
    assert (min(prices), max(prices)) == (-9999, 9999)


@pytest.mark.parametrize(("most", "verdict"), [(1e30, "violated"), (10, "verified")])
def test_a_sum_of_decimals_needs_its_clip(most, verdict):
    def total(prices, rng):
        return sum(min(abs(float(each)), most) for each in prices) + rng.laplace(0, 10)

    frame = pd.DataFrame({"price": PRICES})
    assert auditor.audit(total, frame, epsilon=1, as_="list").verdict == verdict
