"""A verification needs neighbours, and a family holds the pairs that its relation allows."""

import math
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import auditor
from neighbors.families import FAMILIES
from neighbors.families.family import Recipe

KEEP = math.e / (1 + math.e)


def respond(bit, rng):
    return bool(bit) == (rng.random() < KEEP)


def has_many_edges(graph, rng):
    return respond(graph.number_of_edges() > 2, rng)


def test_a_group_alone_verifies_nothing():
    group, near = (nx.empty_graph(6), nx.star_graph(5)), (nx.path_graph(3), nx.cycle_graph(3))
    alone = auditor.audit(has_many_edges, [group], epsilon=1)
    assert (alone.verdict, alone.pairs) == ("not-refuted", 0)
    assert "only the group bound was checked" in alone.sensitivity
    assert auditor.audit(has_many_edges, [group, near], epsilon=1).verdict == "verified"
    assert auditor.audit(has_many_edges, [group], epsilon=0.1).verdict == "violated"


@pytest.mark.parametrize(
    "build",
    [
        lambda x: [1, x],
        lambda x: {"rows": (x, math.nan)},
        lambda x: np.array([1.0, x]),
        lambda x: pd.DataFrame({"age": [1, x]}),
        lambda x: pd.Series([1, 2], index=[0, x]),
        lambda x: nx.DiGraph([(0, x)]),
    ],
)
def test_an_input_is_no_neighbour_of_itself(build):
    def coin(data, rng):
        return rng.random() < 0.5

    same, near = (build(1), build(1)), (build(1), build(2))
    assert auditor.audit(coin, [same], epsilon=1).verdict == "not-refuted"
    both = auditor.audit(coin, [same, near], epsilon=1)
    assert (both.verdict, both.pairs) == ("verified", 1)


@pytest.mark.parametrize("relation", ["one", "all"])
@pytest.mark.parametrize("bare", range(7))
def test_every_position_of_a_vector_moves(relation, bare):
    def one_bare(answers):
        return answers[bare] - answers[bare - 1]

    result = auditor.audit(one_bare, "vectors", size=7, relation=relation, epsilon=1)
    assert result.verdict == "violated"


def test_positions_that_are_left_out_are_owned_up_to():
    assert not FAMILIES["vectors"].pairs(Recipe(128)).notes
    assert "128 of the 129 positions" in FAMILIES["vectors"].pairs(Recipe(129)).notes[0]


def totals_by_label(rows, rng):
    totals = [sum(row["value"] >= 1 for row in rows if row["label"] == each) for each in "ab"]
    return [respond(total % 2, rng) for total in totals]


@pytest.mark.parametrize("pairs", ["tables", "own.csv"])
def test_a_replaced_row_moves_between_labels(pairs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.csv").write_text("value,label\n0.5,a\n0.25,b\n1.5,a\n0.75,b\n")
    replaced = auditor.audit(totals_by_label, pairs, relation="replace", epsilon=1)
    assert (replaced.verdict, replaced.epsilon.lower) == ("violated", pytest.approx(2))
    assert auditor.audit(totals_by_label, pairs, epsilon=1).verdict == "verified"


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
def test_a_row_changes_in_two_columns(relation, tmp_path):
    def outliers(rows, rng):
        return [respond(any(row[name] > 100 for row in rows), rng) for name in "xy"]

    (path := tmp_path / "own.csv").write_text("x,y\n0.5,1.5\n2.5,0.5\n1.5,3.5\n")
    result = auditor.audit(outliers, str(path), relation=relation, epsilon=1)
    assert result.epsilon.lower == pytest.approx(2)


@pytest.mark.parametrize("pairs", ["all", "records", "search"])
def test_a_replaced_row_stays_in_its_place(pairs):
    def each_row(rows, rng):
        return [respond(row == 1, rng) for row in rows]

    options = {} if pairs == "records" else {"kind": "records"}
    options |= {"evaluations": 30, "samples": 20_000} if pairs == "search" else {}
    result = auditor.audit(each_row, pairs, relation="replace", size=2, epsilon=1, **options)
    assert result.verdict == ("not-refuted" if pairs == "search" else "verified")
    assert result.epsilon.lower <= 1 + 1e-9


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
def test_all_records_come_in_every_order(relation):
    def has_a_dip(rows):
        return len(rows) == 3 and rows[0] > rows[1] < rows[2]

    result = auditor.audit(has_a_dip, "all", kind="records", relation=relation, size=3, epsilon=1)
    assert result.verdict == "violated"


def test_a_row_of_a_table_goes_from_one_extreme_to_the_other(tmp_path):
    def band(ages, rng):
        return respond(min(ages) < 0, rng), respond(max(ages) > 100, rng)

    (path := tmp_path / "own.csv").write_text("age\n30.5\n40.5\n35.5\n")
    result = auditor.audit(band, str(path), relation="replace", epsilon=1)
    assert result.epsilon.lower == pytest.approx(2)


def test_records_reach_both_infinities():
    def below(rows):
        return math.isfinite(sum(row for row in rows if row < math.inf))

    assert auditor.audit(below, "records", epsilon=1).verdict == "violated"
    assert auditor.audit(below, "finite-records", epsilon=1).verdict == "verified"


@pytest.mark.parametrize(
    ("pairs", "options", "ignored"),
    [
        ("star", {"relation": "replace"}, ["--relation"]),
        ("all", {"kind": "graph", "size": 2, "relation": "replace"}, ["--relation"]),
        ("vectors", {"bounds": (0, 9), "sensitivity": 2, "relation": "all"}, ["--bounds"]),
        ("all", {"kind": "vectors", "size": 1, "sensitivity": 2, "relation": "all"}, []),
        ("labels", {"sensitivity": 2, "relation": "replace"}, ["--sensitivity"]),
        ("all", {"kind": "records", "size": 1, "bounds": (0, 9), "relation": "replace"}, []),
        ("search", {"kind": "records", "evaluations": 8, "relation": "replace"}, []),
    ],
)
def test_an_option_is_not_ignored_in_silence(pairs, options, ignored):
    notes = auditor.audit(lambda data: 0, pairs, epsilon=1, samples=2000, **options).notes
    assert [note.split()[0] for note in notes if "does not apply" in note] == ignored


def test_one_pair_that_was_read_as_two_is_pointed_out():
    def notes(pairs):
        return " ".join(auditor.audit(np.sum, pairs, epsilon=1).notes)

    assert "read as two pairs" in notes(([1, 2], [1, 3]))
    assert "read as two pairs" not in notes([([1, 2], [1, 3])])


@pytest.mark.parametrize("delta", [0, 1e-6])
def test_pairs_that_never_move_the_output_are_pointed_out(delta):
    def above(answers, rng, threshold):
        return respond(sum(answers) > threshold, rng)

    for threshold in (5, 100):
        params = {"threshold": threshold}
        result = auditor.audit(above, "vectors", epsilon=1, delta=delta, params=params)
        assert any("No pair moves" in note for note in result.notes) == (threshold == 100)
