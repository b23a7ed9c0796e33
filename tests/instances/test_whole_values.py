import datetime as dt
import json
import math
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from auditor.subjects.copies import copier
from neighbors import values, whole_values
from neighbors.errors import InputError
from neighbors.library_forms import Unstorable

DAYS = pd.date_range("2020-01-01", periods=2, name="day")
FIVE = [1, 2, 3, 4, 16]
ZONE = dt.timezone(dt.timedelta(hours=1), "one")


def again(value):
    return whole_values.decode(json.loads(json.dumps(whole_values.encode(value), allow_nan=False)))


@pytest.mark.parametrize(
    "value",
    [
        [None, True, 1, -0.0, float("inf"), "\ud800", b"a", bytearray(b"a"), 1j, range(1, 9, 2)],
        ({1}, frozenset({1}), deque([1], 2), {(1, 2): 3}, ["shared", 0, 1]),
        [OrderedDict(a=1), Counter("aab"), defaultdict(list, a=[1]), SimpleNamespace(a=1)],
        [Decimal("1.10"), Fraction(1, 3), dt.date(2020, 1, 2), dt.timedelta(3), dt.time(1, 2)],
        dt.datetime(2020, 1, 2, 3, tzinfo=ZONE, fold=1),
        [np.int8(1), np.float32(0.1), np.str_("a"), np.datetime64("2020-01"), np.bool_(True)],
        np.array(["a"], dtype="U9"),
        np.array([(1, 2.0)], dtype=[("n", "i2"), ("x", "f4")]),
        np.array([[1], None], dtype=object),
        np.zeros((0, 2)),
        np.ma.array([1, 2], mask=[0, 1], fill_value=7),
        [
            pd.NA,
            pd.NaT,
            pd.Timestamp("2020-01-01", tz="UTC"),
            pd.Period("2020-01"),
            pd.Timedelta(1),
        ],
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_value_comes_back_as_it_was(value):
    assert repr(again(value)) == repr(value)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(3, 7, 2),
        pd.Index(["x", "x"], name="who"),
        DAYS,
        DAYS.tz_localize("UTC"),
        DAYS.to_period("D"),
        pd.CategoricalIndex(["b", "a"], ["c", "b", "a"]),
        pd.MultiIndex.from_tuples([(1, "a"), (2, "b")], names=["n", None]),
    ],
    ids=lambda index: type(index).__name__,
)
def test_a_frame_keeps_its_index_types_and_attributes(index):
    columns = {
        "grade": pd.Categorical(["b", None], ["c", "b", "a"], ordered=True),
        "band": pd.cut([1, 5], [0, 2, 9]),
        "count": pd.array([1, None], "Int8"),
        "text": pd.array(["a", None], "string"),
        "mixed": np.array([[1], "a"], dtype=object),
        "name": ["a", "b"],
        "when": DAYS.tz_localize("UTC").array,
        3: np.float32([0.1, np.nan]),
    }
    frame = pd.DataFrame(columns).rename(columns={"text": "name"}).rename_axis(columns="field")
    frame.index, frame.attrs["unit"], frame.source = index, "cm", "survey"
    back = again(frame)
    pd.testing.assert_frame_equal(back, frame, check_index_type=True, check_exact=True)
    pd.testing.assert_series_equal(again(frame["grade"]), frame["grade"])
    assert (back.attrs, back.source) == ({"unit": "cm"}, "survey")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_graph_keeps_its_attributes_and_the_order_of_neighbours(kind):
    graph = nx.empty_graph(3, kind)
    graph.add_edges_from([(1, 2), (0, 2)], since=dt.date(2020, 1, 2))
    graph.graph["name"], graph.nodes[0]["age"], graph.source = "g", np.int8(3), "survey"
    back = again(graph)
    assert (type(back), back.source, nx.utils.graphs_equal(back, graph)) == (kind, "survey", True)
    assert list(nx.all_neighbors(back, 2)) == [1, 0]


def test_parts_that_were_one_object_still_are():
    row = {"age": 1}
    first, second, third = again([row, row, dict(row)])
    assert (first is second, first is third) == (True, False)


def test_a_set_of_numbers_keeps_its_order():
    for members in *map(set, ([8, 0, 1], [0, 1, 8], [16, 8, 0])), set(FIVE) | {5}:
        assert list(again(members)) == list(members)


@pytest.mark.parametrize(
    "member",
    [int, str, Decimal, lambda n: frozenset({n, 0}), lambda n: pd.Period(ordinal=n, freq="D")],
)
@pytest.mark.parametrize("size", [6, 100])
def test_a_set_comes_back_as_its_copies_were(member, size):
    for numbers in np.random.default_rng(0).integers(10**5, size=(20, size)).tolist():
        members = set(map(member, numbers)) | {member(7)}
        assert list(copier(again(members))()) == list(copier(members)())


def test_a_set_within_a_set_keeps_its_order_or_is_not_stored():
    refused = 0
    for numbers in np.random.default_rng(0).integers(10**5, size=(20, 41)).tolist():
        try:
            assert [*map(list, again({frozenset(numbers)}))] == [list(frozenset(numbers))]
        except Unstorable:
            refused += 1
    assert 0 < refused < 20


def test_the_readable_form_of_a_set_of_sets_opens():
    edges = {frozenset({1, 2}), (3, frozenset({4}))}
    assert values.decode(values.encode(edges)) == edges
    assert values.decode(values.encode(dict.fromkeys(edges))).keys() == edges


def test_nans_that_were_one_object_still_are():
    one, other = float("nan"), float("nan")
    assert len(set(again([one, one, other]))) == 2


def test_a_nan_that_code_may_know_by_identity_is_that_one():
    back = again([np.nan, math.nan, float("nan")])
    assert [[x is np.nan, x is math.nan] for x in back] == [[1, 0], [0, 1], [0, 0]]


def test_a_polars_frame_keeps_its_word_that_a_column_is_sorted():
    frame = pytest.importorskip("polars").DataFrame({"x": [1, 3, 2], "y": [1, 2, 3]})
    for each in frame, frame.sort("x"), frame.sort("y", descending=True):
        assert again(each).flags == each.flags


def looped():
    value = []
    value.append(value)
    return value


@pytest.mark.parametrize(
    "value",
    [
        [object()],
        namedtuple("Row", "age")(1),
        defaultdict(lambda: 1),
        type("Mine", (pd.DataFrame,), {})(),
        nx.path_graph(3).subgraph([0, 1]),
        looped(),
    ],
    ids=lambda value: type(value).__name__,
)
def test_state_that_is_not_known_is_never_dropped(value):
    with pytest.raises(Unstorable):
        whole_values.encode(value)


@pytest.mark.parametrize(
    "document",
    [["eval", "1"], ["again", 0], ["ndarray", "|O", ["tuple", 1], "C", ["bytes", "00" * 8]]],
)
def test_a_malformed_document_is_bad_input(document):
    with pytest.raises(InputError, match="malformed"):
        whole_values.decode(document)
