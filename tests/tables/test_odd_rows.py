"""Made-up rows reach code that knows its people, and columns that show little of their type."""

import enum
import re
from datetime import date
from itertools import pairwise

import numpy as np
import pytest

import auditor
from neighbors.errors import InputError
from neighbors.families.family import Recipe
from neighbors.families.own_table import records_from_table
from neighbors.tables.forms import table_of_frame

pd = pytest.importorskip("pandas")

ORDERS = pd.DataFrame({"user": [11, 11, 12, 13, 14], "paid": [1.5, 2.5, 3.5, 4.5, 5.5]})


def audited(release, frame, scale=10, **options):
    def noisy(rows, rng):
        return release(rows) + rng.laplace(0, scale)

    return auditor.audit(noisy, frame, **{"epsilon": 1, "as_": "list", "size": 1} | options)


def paid_by(is_counted, most):
    def total(rows):
        totals = {}
        for row in rows:
            if is_counted(row["user"]) and row["paid"] > 0:
                totals[row["user"]] = totals.get(row["user"], 0) + min(row["paid"], 10)
        return sum(min(each, most) for each in totals.values())

    return total


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("is_counted", [lambda user: user % 2 == 0, lambda user: user in (13, 99)])
def test_a_person_whom_the_code_knows_is_made_extreme(is_counted, relation):
    options = {"unit": "user", "relation": relation}
    assert audited(paid_by(is_counted, 20), ORDERS, **options).verdict == "violated"
    assert audited(paid_by(is_counted, 10), ORDERS, evaluations=24, **options).verdict == "verified"


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
def test_an_id_that_only_the_code_has_is_tried(relation):
    found = audited(
        paid_by(lambda user: user not in (150, 250, 350) and user == 430, 20),
        ORDERS,
        unit="user",
        relation=relation,
    )
    assert found.verdict == "violated"


def test_a_row_whose_label_the_code_knows_is_made_extreme():
    def known(frame):
        return frame["paid"][frame.index < 13].clip(0, 20).sum()

    assert audited(known, ORDERS.groupby("user").sum(), as_="pandas").verdict == "violated"


def test_rows_of_a_person_that_lie_apart_are_a_doubt():
    def runs(rows):
        return sum(a["user"] != b["user"] for a, b in pairwise(rows))

    found = audited(runs, ORDERS, 2, unit="user", evaluations=24)
    assert (found.verdict, "lie among" in found.sensitivity) == ("not-refuted", True)


def test_an_infinite_cell_is_a_doubt():
    def shares(paid):
        return sum(x / max(1, abs(x)) for x in paid if x == x)

    found = audited(shares, ORDERS[["paid"]], 1, evaluations=24)
    assert (found.verdict, "infinite" in found.sensitivity) == ("not-refuted", True)


def number_in(pattern, most):
    """It is within the noise's scale of 10 only up to `most`."""

    def of_cell(text):
        found = re.fullmatch(pattern, text)
        return 10 * float(found[1].replace(",", "")) / most if found else 0

    return of_cell


@pytest.mark.parametrize(
    ("cells", "of_cell"),
    [
        (["Ann", "Bob"], lambda name: name[0] == "A"),
        ([date(1990, 3, 4), date(2010, 7, 9)], lambda day: day.replace(day.year + 18).year > 2025),
        (["$2.50", "$8.00"], lambda text: float(text[1:]) if text[:1] == "$" else 0),
        (["2020-03-04", "2021-07-09"], lambda text: int(text[:4]) - 2020 if "-" in text else 0),
        (["3/4/2019", "7/9/2021"], lambda text: int(text[-4:]) - 2020 if "/" in text else 0),
        (["2.5", "8", "?"], lambda text: float(text) if text[:1].isdigit() else 0),
        (["3,12,40", "7,8"], lambda text: text.count(",")),
        (["101", "202", "lobby"], lambda room: room[0] == "1"),
        (
            ["$2.50", "$8.00"],
            lambda text: float(text[1:]) if re.match(r"\$\d+\.\d\d$", text) else 0,
        ),
        (["2,50", "8,00"], lambda text: int(text[:-3]) if re.match(r"\d+,\d\d$", text) else 0),
        (
            ["<1 kg", "2 kg", "8 kg"],
            lambda text: int(text[:-3]) if re.match(r"\d+ kg", text) else 0,
        ),
        (["2.00", "8.50"], lambda text: float(text) if re.match(r"\d+\.\d\d$", text) else 0),
        (["2.5", "3", "8"], lambda text: int(text) if text.isdigit() else 0),
        (["ann1@x.org", "bob22@y.org"], lambda address: len(address) / 100),
        (["B1", "B2"], lambda code: code[0] == "B"),
        (["120/80", "135/85"], number_in(r"\d+/(\d+)", 150)),
        (["01:30", "02:15"], number_in(r"(\d\d):\d\d", 50)),
        (["$1,200.00", "$35.50"], number_in(r"\$(\d{1,3}(,\d{3})*)\.\d\d", 1e6)),
        (["19800102", "19751130"], number_in(r"([12]\d{3})[01]\d[0-3]\d", 2050)),
        (["21 lb", "5 lb", "9 lb", "35 kg"], number_in(r"(\d+) kg", 100)),
        (["Ann", "Bob"], lambda name: len(name) / 5000),
        ([[1], [2, 3]], lambda items: len(items) / 500),
        ([date(2024, 3, 4), date(2024, 7, 9)], lambda day: ([1] * 52)[day.isocalendar()[1] - 1]),
        (
            pd.to_datetime(["2024-01-01 12:00", "2024-01-03 13:00"]),
            lambda time: 1 + 10 * (time.weekday() == 6 and time.hour < 6),
        ),
        ([np.array([1]), np.array([2, 3])], lambda items: len(items) / 500),
        ([{"a"}, {"b", "c"}], len),
        ([np.array(["a"], object), np.array(["b", "c"], object)], lambda tags: len(set(tags))),
        (["a,b", "c"], lambda tags: len(set(tags.split(",")))),
        (["Ann", "Bob"], lambda name: len(name[:10].encode())),
        (["2021-03-04", "2021-07-09"], lambda text: 1 + 10 * (text[5:7] == str(24 // len("ab")))),
        (
            pd.to_datetime(["2024-01-01 12:00"] * 2),
            lambda x: ([1] * 24)[round(x.hour + x.minute / 60)],
        ),
        (["good!", "bad"], lambda text: text.count("!")),
        (["good", "bad"], lambda text: len(text.split())),
    ],
)
def test_the_awkward_cells_of_a_type_are_tried(cells, of_cell):
    found = audited(lambda cells: sum(map(of_cell, cells)), pd.DataFrame({"cell": cells}))
    assert found.verdict == "violated"


def test_no_text_stands_for_a_member_of_an_enum():
    kinds = enum.StrEnum("Kind", "a b")
    frame = pd.DataFrame({"cell": pd.Series([kinds.a, kinds.b], dtype=object)})
    assert audited(lambda cells: sum(x.name == "a" for x in cells), frame).verdict == "verified"


@pytest.mark.parametrize("form", ["list", "polars"])
def test_a_list_of_categories_gets_no_new_one(form):
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame(
        {"tags": pl.Series([["a"], ["a", "b"]], dtype=pl.List(pl.Enum(["a", "b"])))}
    )

    def tags(table):
        return sum(len(set(each)) for each in (table if form == "list" else table["tags"]))

    assert audited(tags, frame, 2, as_=form, samples=400).verdict != "violated"


def test_a_long_text_is_no_number():
    def clipped(cells):
        return sum(min(int(text), 10) for text in cells if text.isdigit())

    assert audited(clipped, pd.DataFrame({"cell": ["3", "none", "gone"]})).verdict == "verified"


@pytest.mark.parametrize("dtype", ["float64", "Int8", "Int64", "boolean", "string", "M8[ns]"])
def test_a_column_with_no_value_gets_some_of_its_dtype(dtype):
    frame = ORDERS.assign(refund=pd.Series([None] * 5, dtype=dtype))
    found = audited(lambda rows: len(rows) + sum(bool(x["refund"]) for x in rows), frame, 1)
    assert found.verdict == "violated"


def test_a_column_with_no_value_gets_the_constants_of_the_code():
    frame = ORDERS.assign(status=pd.Series([None] * 5, dtype="string"))
    found = audited(lambda rows: sum(5 * (x["status"] == "gone") for x in rows), frame, 1)
    assert found.verdict == "violated"


@pytest.mark.parametrize("form", ["list", "numpy", "pandas"])
def test_a_column_with_no_value_keeps_its_type(form):
    kinds = ["string", "M8[ns]", "datetime64[s, UTC]", "interval[float64]", "category", "float32"]
    frame = pd.DataFrame({each: pd.Series([None] * 2, dtype=each) for each in kinds})
    frame["grade"] = pd.Categorical([None] * 2, ["a", "b"])
    values = [each.value for each in pairs_of(frame, form).instances]
    assert {len(each) for each in values} == {1, 2, 3}
    if form == "list":
        assert {type(row["M8[ns]"]) for x in values for row in x} == {pd.Timestamp, type(None)}


def test_an_id_beside_a_large_one_is_nobody_new_in_an_array():
    def first_of_each(cells):
        kept = cells[np.unique(cells[:, 0], return_index=True)[1]]
        return np.nan_to_num(kept[kept[:, 0] != 2**62 + 1, 1]).clip(0, 1).sum()

    frame = pd.DataFrame({"user": [2**62, 2**61], "paid": [0.5, 1.0]})
    assert audited(first_of_each, frame, 1, as_="numpy", unit="user").verdict == "verified"


def pairs_of(frame, form="pandas", unit=None, **recipe):
    return records_from_table(table_of_frame(frame), Recipe(size=2, **recipe), form, unit)


def test_a_column_with_no_value_and_no_type_gets_a_note():
    assert "'refund' has no value" in pairs_of(ORDERS.assign(refund=None)).notes[0]


def test_people_whom_an_array_would_merge_are_refused():
    pairs_of(ORDERS, "numpy", "user")
    with pytest.raises(InputError, match="one number in an array"):
        pairs_of(ORDERS.assign(user=ORDERS["user"] + 10**18), "numpy", "user")


def test_a_row_that_takes_back_its_id_is_not_replaced_by_itself():
    frame = pd.DataFrame({"order_id": [1, 2, 3], "paid": [1.5, 2.5, 3.5]})
    assert not any(a.value.equals(b.value) for a, b in pairs_of(frame, relation="replace"))


@pytest.mark.parametrize("label", ["a", "b", "treated"])
def test_the_family_of_tables_has_a_nan_under_any_label(label):
    def total(rows, rng):
        own = [row["value"] for row in rows if row["label"] == label]
        return np.clip(own, 0, 1).sum() + rng.laplace()

    assert auditor.audit(total, "tables", epsilon=1, size=1).verdict == "violated"
