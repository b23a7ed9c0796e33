import itertools
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from report_documents import PAIRS, graph, metric

from neighbors import values
from reports import layout, svg
from reports.diagrams import diagram
from reports.rows import compare


def marked(panel):
    """The nodes that a panel marks, alone or as the ends of a link, as extra and as missing."""
    shapes = list(ElementTree.fromstring(panel.svg))
    names = {
        (float(each.get("x")), float(each.get("y"))): each.text for each in shapes if each.text
    }

    def name(x, y):
        return names[min(names, key=lambda place: math.dist(place, (float(x), float(y))))]

    found = {"extra": set(), "missing": set()}
    for shape in shapes:
        if svg.ORANGE in (shape.get("stroke"), shape.get("fill")):
            path = shape.get("d", "").replace("M", "").replace("Q", " ").split("c")[0].split()
            ends = [path[:2], path[-2:]] if path else [(shape.get("cx"), shape.get("cy"))]
            state = "missing" if shape.get("stroke-dasharray") else "extra"
            found[state] |= {name(*end) for end in ends}
    return found["extra"], found["missing"]


@pytest.mark.parametrize(
    ("pair", "only_a", "only_b"),
    [
        ("graph", {"B", "C"}, set()),
        ("large graph", {"40", "333"}, set()),
        ("set system", {"3"}, set()),
        ("large set system", {"70"}, set()),
        ("terminals", {"30"}, {"5", "50"}),
    ],
)
def test_just_the_difference_is_marked(pair, only_a, only_b):
    a, b = diagram(*PAIRS[pair])[0].panels
    assert marked(a) == (only_a, only_b)
    assert marked(b) == (only_b, only_a)


def test_repeated_demands_are_counted():
    a, b = diagram(*PAIRS["demands"])[0].panels
    assert marked(a) == ({"1"}, set())
    assert ">×3<" in a.svg
    assert ">×2<" in b.svg


def test_an_edge_is_the_same_in_either_order():
    a, _ = diagram(graph(3, [(1, 0), (1, 2)]), graph(3, [(0, 1)]))[0].panels
    assert marked(a) == ({"1", "2"}, set())


def test_notes_give_labels_and_say_what_is_left_out():
    assert "A = Ada; B = Grace; C = Edsger; D = (1, 2)" in diagram(*PAIRS["graph"])[1].text
    assert "20 of 500 vertices" in diagram(*PAIRS["large graph"])[1].text


@pytest.mark.parametrize(
    "distances",
    [
        metric(12)["distances"],
        1 - np.eye(12),
        np.zeros((5, 5)),
        abs(np.subtract.outer(*[[0, 0, 0, 1, 2, 1e9]] * 2)),
    ],
)
def test_points_never_overlap(distances):
    places = layout.of_distances(np.asarray(distances).tolist())
    assert min(itertools.starmap(math.dist, itertools.combinations(places, 2))) > 0.13
    assert all(-1e-9 <= each <= 1 + 1e-9 for place in places for each in place)


def differing(a, b):
    rows = compare(a, b)[0].rows
    return [[cell.text for cell in row] for row in rows if row[0].marked]


@pytest.mark.parametrize(
    ("pair", "rows"),
    [
        ("agents", [["▸ 0", "only a", "0", "1", "0"]]),
        ("vector", [["▸ 1", "1", "2"]]),
        ("long vector", [["▸ 5000", "1", "(absent)"]]),
        ("table", [["▸ 120", "only a", "person 120", "40", "Ely", "12060.0"]]),
        ("array", [["▸ 1", "only a", "3", "4"], ["▸ 1", "only b", "3", "5"]]),
        ("dict", [["▸ counts[1]", "4", "5"]]),
        ("scalar", [["▸ value", "0", "1"]]),
    ],
)
def test_just_the_differing_rows_are_marked(pair, rows):
    assert differing(*PAIRS[pair]) == rows


def test_a_wide_table_keeps_the_column_that_differs_and_lists_the_others():
    a, b = [list(range(30))], [[*range(25), -1, *range(26, 30)]]
    table, note = compare(a, b)
    assert [cell.text for cell in table.rows[1][2:] if cell.marked] == ["-1"]
    assert "0 = 0; 1 = 1" in note.text


def test_long_text_is_cut_to_where_it_differs():
    ((_, a, b),) = differing("x" * 900 + "left", "x" * 900 + "right")
    assert (a[0], a[-4:], b[-5:]) == ("…", "left", "right")


leaves = st.none() | st.integers() | st.floats() | st.text(max_size=3) | st.binary(max_size=2)
stored = st.recursive(
    leaves,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner, inner)
        | st.dictionaries(st.text(max_size=2) | st.integers(), inner, max_size=3)
    ),
).map(values.encode)


@given(stored, stored)
def test_any_stored_value_makes_a_table(a, b):
    table = compare(a, b)[0]
    assert all(len(row) == len(table.header) for row in table.rows)
    assert not differing(a, a)
