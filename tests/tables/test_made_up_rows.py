"""A made-up row reaches what its column's type allows, and brings no fault of its own."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest

import auditor
from neighbors.families.family import Recipe
from neighbors.families.own_table import records_from_table
from neighbors.tables.forms import table_of_frame
from neighbors.tables.table import frame_kind

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pytestmark = pytest.mark.usefixtures("short_search")

PRICES = [Decimal("1.50"), Decimal("2.25")]
DAYS = pd.to_datetime(["2020-01-01", "2020-01-02"])


def neighbours(frame):
    pairs = records_from_table(table_of_frame(frame), Recipe(8), frame_kind(frame))
    found = [each.value for each in pairs.instances]
    assert all(list(each.dtypes) == list(frame.dtypes) for each in found)
    return found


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


@pytest.mark.parametrize(
    ("frame", "lengths"),
    [
        (pd.DataFrame({"cell": [["a"], ["b"]]}), {0, 1, 100}),
        (pd.DataFrame({"cell": [{"a"}, {"b"}]}), {0, 1, 2}),
        (pd.DataFrame({"cell": [np.array([1]), np.array([1, 2]), None]}), {0, 1, 2, 100}),
        (pl.DataFrame({"cell": [["a"], ["b"]]}), {0, 1, 100}),
        (pd.DataFrame({"cell": [[0.5, 1.5], [2.5, 3.5]]}), {2}),
        (pl.DataFrame({"cell": [["a"], ["b"]]}, {"cell": pl.Array(pl.String, 1)}), {1}),
    ],
)
def test_a_collection_grows_unless_it_is_a_vector(frame, lengths):
    cells = [cell for each in neighbours(frame) for cell in each["cell"] if cell is not None]
    assert set(map(len, cells)) == lengths


def test_a_made_up_decimal_fills_its_type():
    frame = pl.DataFrame({"price": pl.Series(PRICES, dtype=pl.Decimal(6, 2))})
    prices = {price for each in neighbours(frame) for price in each["price"]}
    assert (min(prices), max(prices)) == (Decimal("-9999.99"), Decimal("9999.99"))


def test_decimals_that_were_floats_leave_room_for_an_extreme_one():
    frame = pd.DataFrame({"price": [Decimal.from_float(1.1), Decimal.from_float(2.3)]})
    assert max(each["price"].max() for each in neighbours(frame)) > 1e9


@pytest.mark.parametrize(("most", "verdict"), [(1e30, "violated"), (10, "verified")])
def test_a_sum_of_decimals_needs_its_clip(most, verdict):
    def total(prices, rng):
        return sum(min(abs(float(each)), most) for each in prices) + rng.laplace(0, 10)

    frame = pd.DataFrame({"price": PRICES})
    assert auditor.audit(total, frame, epsilon=1, as_="list").verdict == verdict


@pytest.mark.parametrize(("scale", "verdict"), [(1.5, "violated"), (2, "verified")])
@pytest.mark.parametrize("kind", [Decimal, float, lambda code: Decimal(f"{code}.0")])
def test_whole_numbers_may_be_the_codes_of_groups(kind, scale, verdict):
    def totals(rows, rng):
        signs = [(row["group"], (row["x"] > 0) - (row["x"] < 0)) for row in rows]
        return [sum(x for at, x in signs if at == code) + rng.laplace(0, scale) for code in (1, 2)]

    frame = pd.DataFrame({"group": map(kind, "121"), "x": [0.0, 0.0, 0.0]})
    found = auditor.audit(totals, frame, epsilon=1, as_="list", relation="replace")
    assert found.verdict == verdict


@pytest.mark.parametrize(("scale", "verdict"), [(8, "violated"), (10, "verified")])
def test_a_few_whole_numbers_may_be_amounts(scale, verdict):
    def total(stars, rng):
        return sum(min(max(each, 0), 10) for each in stars) + rng.laplace(0, scale)

    frame = pd.DataFrame({"stars": [4, 4, 5]})
    found = auditor.audit(total, frame, epsilon=1, as_="list", relation="replace")
    assert found.verdict == verdict


def test_a_person_is_in_every_group_whose_code_is_a_float():
    def counts(rows, rng):
        people = [{row["who"] for row in rows if row["group"] == code} for code in (1, 2)]
        return [len(each) + rng.laplace() for each in people]

    frame = pd.DataFrame({"who": list("abcd"), "group": [1, 2, 1, None]})
    assert auditor.audit(counts, frame, epsilon=1, as_="list", unit="who").verdict == "violated"


def test_a_made_up_decimal_fits_a_frame_where_the_real_ones_do():
    pytest.importorskip("polars")
    frame = pd.DataFrame({"share": [Decimal(1) / 300, Decimal(2) / 300]})
    found = auditor.audit(lambda x, rng: len(x) + rng.laplace(), frame, epsilon=1, as_="polars")
    assert found.verdict == "verified"


@pytest.mark.parametrize(("scale", "verdict"), [(16, "violated"), (20, "verified")])
@pytest.mark.parametrize("options", [{}, {"unit": "who"}, {"unit": "who", "relation": "replace"}])
def test_columns_of_a_few_amounts_are_pushed_together(options, scale, verdict):
    def totals(rows, rng):
        people = {row["who"]: row for row in rows}.values() if options else rows
        sums = [sum(min(max(row[key], 0), 10) for row in people) for key in "ab"]
        return sums + rng.laplace(0, scale, 2)

    frame = pd.DataFrame({"who": list("xyz"), "a": [4, 4, 5], "b": [1, 2, 2]})
    assert auditor.audit(totals, frame, epsilon=1, as_="list", **options).verdict == verdict


def test_decimals_made_from_large_floats_are_pushed_far():
    def total(amounts, rng):
        return float(sum(amounts)) + rng.laplace(0, 1e5)

    frame = pd.DataFrame({"pay": map(Decimal, [52000.55, 61000.10, 48000.35])})
    assert auditor.audit(total, frame, epsilon=1, as_="list").verdict == "violated"


@pytest.mark.parametrize("form", ["list", "pandas", "numpy"])
@pytest.mark.parametrize(("relation", "unit"), [("add-remove", None), ("replace", "who")])
def test_no_two_rows_share_a_list(monkeypatch, form, relation, unit):
    monkeypatch.setattr("neighbors.families.own_table._MANY", 2)
    frame = pd.DataFrame({"who": ["a", "b"], "tags": [["x"], []], "more": [{"k": []}, {"k": [1]}]})
    pairs = records_from_table(table_of_frame(frame), Recipe(1, relation=relation), form, unit)
    for each in pairs.instances:
        rows = [row.values() for row in each.value] if form == "list" else np.array(each.value)
        lists = [id(cell) for _, tags, more in rows for cell in (tags, more["k"])]
        assert len(set(lists)) == len(lists)


def test_a_person_with_several_rows_has_the_commonest_of_many_labels_at_an_end(monkeypatch):
    monkeypatch.setattr("neighbors.families.own_table._MANY", 2)
    places = ["us"] * 12 + [f"c{at}" for at in range(12)]
    frame = pd.DataFrame({"who": range(24), "place": places, "pay": np.linspace(1, 2, 24)})
    pairs = records_from_table(table_of_frame(frame), Recipe(1), "pandas", "who")

    def total(table):
        kept = table.groupby("who").head(3)
        return kept.pay[kept.place == "us"].clip(0, 10).sum()

    assert max(abs(total(a.value) - total(b.value)) for a, b in pairs) == pytest.approx(30)
