"""What is true of an index, or of ids, stays true of every neighbour, as code may rely on it."""

from datetime import time
from decimal import Decimal
from uuid import UUID

import numpy as np
import pytest

import auditor
from neighbors.families.family import Recipe
from neighbors.families.own_table import records_from_table
from neighbors.tables.forms import table_of_frame

pd = pytest.importorskip("pandas")

DAYS = pd.to_datetime(["2020-01-01", "2020-01-02"])


def neighbours(frame, relation="add-remove", unit=None):
    pairs = records_from_table(table_of_frame(frame), Recipe(1, relation=relation), "pandas", unit)
    return [each.value for each in pairs.instances]


@pytest.fixture(autouse=True)
def small_people(monkeypatch):
    monkeypatch.setattr("neighbors.families.own_table._MANY", 2)


@pytest.mark.parametrize(
    "index",
    [
        pd.MultiIndex.from_tuples([("a", 1), ("a", 0)], names=["group", "number"]),
        pd.Index([7, 3], dtype="int32"),
        pd.Index([127, 3], dtype="int8"),
        pd.CategoricalIndex(["a", "c"], categories=["a", "b", "c"]),
        pd.Index(DAYS.date),
        pd.Index([Decimal(7), Decimal(3)]),
        DAYS.to_period("D"),
        DAYS - DAYS[0],
        DAYS.tz_localize("Europe/Berlin"),
        pd.Index([UUID(int=5), UUID(int=2)]),
        pd.Index([time(1), time(2)]),
        pd.Index([1e17, 0.5]),
        pd.Index([False, True]),
        pd.interval_range(0, 2),
        pd.CategoricalIndex(["a", "b"]),
    ],
)
def test_an_added_row_repeats_no_label_of_the_index(index):
    found = neighbours(pd.DataFrame({"x": [0.5, 1.5]}, index))
    assert max(each.x.max() for each in found) > 1e9
    for each in found:
        assert each.index.is_unique
        assert (each.index.dtype, each.index.names) == (index.dtype, index.names)


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize(
    ("who", "keys", "names", "unit"),
    [
        ([1, 1, 2], ["who"], ["id"], "who"),
        ([0, 1, 2], ["who"], ["who"], "who"),
        (list("aab"), ["who", pd.Index([5, 6, 5])], [None, None], "who"),
        (list("aab"), [pd.Index([0, 1, 0]), "who"], ["number", "who"], "who"),
        (list("abc"), ["visit"], ["visit"], None),
    ],
)
def test_an_index_that_repeats_a_column_follows_it(who, keys, names, unit, relation):
    frame = pd.DataFrame({"who": who, "visit": [5, 6, 5]}).set_index(keys, drop=False)
    table = table_of_frame(frame.rename_axis(names))
    for each in records_from_table(table, Recipe(1, relation=relation), "pandas", unit).instances:
        value = each.value
        assert value.index.names == names
        for at, key in enumerate(keys):
            level = value.index.get_level_values(at)
            assert level.dtype == frame.index.get_level_values(at).dtype
            if isinstance(key, str):
                assert list(level) == list(value[key])
            else:
                assert value.index.is_unique


_FULL = [pd.Index([7, 7, 8, 8]), pd.CategoricalIndex([*"xyxy"])]  # its last level has none to spare


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("keys", [None, ["store", "day"], ["store", pd.Index([7, 8, 7, 8])], _FULL])
def test_a_unique_index_stays_unique_though_it_equals_a_column(relation, keys):
    frame = pd.DataFrame({"store": [*"aabb"], "day": [0, 1, 0, 1], "n": range(4)})
    frame = frame.set_index(keys, drop=False) if keys else frame.drop(index=2)
    pairs = records_from_table(table_of_frame(frame), Recipe(1, relation=relation), "pandas")
    assert all(each.value.index.is_unique for each in pairs.instances)


@pytest.mark.parametrize("drop", [False, True])
def test_an_index_with_a_name_is_not_counted_afresh(drop):
    frame = pd.DataFrame({"id": range(4), "x": [1.5, 2.5, 3.5, 4.5]}).set_index("id", drop=drop)
    pairs = records_from_table(table_of_frame(frame), Recipe(1), "pandas")
    shorter = [each.value for each in pairs.instances if each.size < len(frame)]
    assert shorter
    assert all(each.x.equals(frame.x[each.index]) for each in shorter)


def test_an_index_follows_the_unit_before_another_column_that_equals_it():
    frame = pd.DataFrame({"visit": [1, 2, 3], "who": [1, 2, 3]}, index=[1, 2, 3])
    for each in records_from_table(table_of_frame(frame), Recipe(1), "pandas", "who").instances:
        assert list(each.value.index) == list(each.value.who)


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("unit", [None, "who"])
@pytest.mark.parametrize("ascending", [True, False])
@pytest.mark.parametrize(("keys", "drop"), [("day", True), ("day", False), (["who", "day"], True)])
def test_a_sorted_index_stays_sorted(keys, drop, ascending, unit, relation):
    frame = pd.DataFrame({"who": [*"aab"], "day": pd.date_range("2020", periods=3), "x": 0.5})
    frame = frame.set_index(keys, drop=drop).assign(who=[*"aab"]).sort_index(ascending=ascending)
    found = neighbours(frame, relation, unit)
    assert max(each.x.max() for each in found) > 1e9
    for each in found:
        assert each.index.is_unique
        assert each.index.equals(each.index.sort_values(ascending=ascending))
        assert drop or list(each.index) == list(each.day)


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
def test_an_index_with_no_name_stays_like_its_column(relation):
    for each in neighbours(pd.DataFrame({"id": [3, 5, 8], "x": 0.5}, [3, 5, 8]), relation):
        assert (list(each.index), each.index.is_unique) == (list(each.id), True)


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
def test_a_made_up_person_counts_their_rows_as_others_do(relation):
    index = pd.MultiIndex.from_tuples([("a", 0), ("a", 1), ("a", 2), ("b", 0)])
    for each in neighbours(pd.DataFrame({"who": [*"aaab"], "x": 0.5}, index), relation, "who"):
        assert list(each.index.get_level_values(1)) == list(each.groupby("who").cumcount())


def test_a_row_still_goes_first_under_a_sorted_index():
    found = neighbours(pd.DataFrame({"x": [0.5, 1.5, 2.5]}, [1, 2, 4]))
    assert max(each.x.iloc[0] for each in found) > 1e9


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("who", [[1, 1, 2], [1, 2, 3]])
def test_an_index_that_is_made_from_the_unit_has_one_label_for_a_person(who, relation):
    frame = pd.DataFrame({"who": who, "x": 0.5}, [f"user_{each}" for each in who])
    found = neighbours(frame, relation, "who")
    assert max(each.who.value_counts().max() for each in found) > 2
    for each in found:
        assert len(set(zip(each.index, each.who, strict=True))) == each.who.nunique()
        assert each.index.nunique() == each.who.nunique()


@pytest.mark.parametrize(("scale", "verdict"), [(0.9, "violated"), (1, "verified")])
def test_code_that_relies_on_labels_with_none_to_spare(scale, verdict):
    def total(table, rng):
        kept = table.x.fillna(0).clip(0, 1)
        return kept.loc[table.index[kept > 0]].sum() + rng.laplace(0, scale)

    frame = pd.DataFrame({"x": [0.1, 0.5]}, pd.interval_range(0, 2))
    assert auditor.audit(total, frame, epsilon=1, size=1, evaluations=12).verdict == verdict


@pytest.mark.parametrize(("most", "verdict"), [(1, "verified"), (5, "not-refuted")])
def test_a_person_whom_the_index_cannot_take_is_a_doubt(most, verdict):
    def count(table, rng):
        return len(table.groupby("who").head(most)) + rng.laplace()

    frame = pd.DataFrame({"who": ["a", "b"]}, pd.interval_range(0, 2))
    found = auditor.audit(count, frame, epsilon=1, size=1, unit="who", evaluations=12)
    assert found.verdict == verdict


@pytest.mark.parametrize("form", ["list", "pandas"])
@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("unit", [None, "who"])
def test_a_column_of_ids_repeats_none(form, relation, unit):
    columns = {"who": [*"aab"], "order_id": [7, 8, 9], "visitId": [*"xyz"], "paid": [1, 2, 3]}
    table = table_of_frame(pd.DataFrame(columns))
    pairs = records_from_table(table, Recipe(1, relation=relation), form, unit)
    found = [pd.DataFrame(each.value) for each in pairs.instances]
    assert all(each.order_id.is_unique and each.visitId.is_unique for each in found)
    assert not all(each.paid.is_unique for each in found)


@pytest.mark.parametrize(
    ("scale", "verdict"), [(0.5, "violated"), (1, "not-refuted"), (2, "verified")]
)
def test_an_id_that_repeats_is_only_a_doubt(scale, verdict):
    def counts(rows, rng):
        latest = {row["id"]: row["x"] > 0 for row in rows}.values()
        return np.bincount(list(latest), minlength=2) + rng.laplace(0, scale, 2)

    frame = pd.DataFrame({"id": [1, 2, 3], "x": [0.5, 1.5, 2.5]})
    found = auditor.audit(counts, frame, epsilon=1, as_="list", size=1, evaluations=48)
    assert found.verdict == verdict


@pytest.mark.parametrize("unit", [None, "who"])
@pytest.mark.parametrize("ids", [np.array([125, 126, 127], np.int8), pd.Categorical([*"xyz"])])
def test_ids_repeat_in_no_pair_though_their_type_has_none_to_spare(ids, unit):
    found = neighbours(pd.DataFrame({"who": [*"aab"], "id": ids, "x": 0.5}), unit=unit)
    assert all(each.id.is_unique for each in found)
    assert unit or max(each.x.max() for each in found) > 1e9


def test_text_that_happens_never_to_repeat_is_no_id():
    frame = pd.DataFrame({"who": range(24), "amount": [str(n) for n in range(24)]})
    assert not all(each.amount.is_unique for each in neighbours(frame, unit="who"))


def test_made_up_tables_are_neighbours_under_an_index_that_follows_a_column():
    def total(table, rng):
        return (table.x * (table.day.dt.day == 1)).clip(0, 1).sum() + rng.laplace()

    frame = pd.DataFrame({"day": DAYS, "x": 0.5}).set_index("day", drop=False)
    assert auditor.audit(total, frame, epsilon=1, size=1, evaluations=60).verdict == "verified"
