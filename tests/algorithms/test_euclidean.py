"""Section B.2: the net, the plain calls, and the file of points."""

import json
import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from mechanism_cases import law, process

import mechanisms
from auditor.solving import euclidean
from auditor.solving.euclidean import Clustering
from mechanisms.nets import MOST_POINTS, Net
from neighbors.errors import InputError
from neighbors.files.private import read_coordinates
from neighbors.instances import Plain
from neighbors.read_options import ReadOptions

CALLS = [mechanisms.k_median_euclidean, mechanisms.k_median_euclidean_exponential]


@pytest.mark.parametrize(
    ("dimension", "resolution"), [(1, 1), (1, 7), (2, 1), (2, 10), (3, 4), (5, 2), (7, 1)]
)
def test_the_net_lies_in_the_ball_and_covers_it(dimension, resolution):
    net, rng = Net(dimension, resolution), np.random.default_rng(0)
    rim = rng.normal(size=(4000, dimension))
    rim /= np.linalg.norm(rim, axis=1, keepdims=True)
    points = np.vstack([rim, rim * rng.random((4000, 1)) ** (1 / dimension)])
    gaps = np.linalg.norm(points - net.points[net.nearest(points)], axis=1)
    assert 0.5 / resolution < gaps.max() <= (1 + 1e-12) / resolution
    assert np.linalg.norm(net.points, axis=1).max() <= 1 + 1e-12
    assert len(np.unique(net.points.round(9), axis=0)) == len(net.points)


@pytest.mark.parametrize("dimension", [1, 2, 3, 6])
def test_a_refusal_names_the_finest_net_that_fits(dimension):
    with pytest.raises(InputError, match=r"resolution of at most \d+$") as refusal:
        Net(dimension, 10**6)
    finest = int(str(refusal.value).split()[-1])
    assert len(Net(dimension, finest).points) <= MOST_POINTS
    with pytest.raises(InputError):
        Net(dimension, finest + 1)


def test_the_exponential_form_has_the_law_of_its_formula():
    # The net of [8, 12] at resolution 4 is 8, 9, ..., 12, and the points stand at 8, 11 and 12.
    ball = {"radius": 2, "centre": 10, "resolution": 4}
    definition = process(
        "k-median-euclidean-exponential", [Plain([[8.2], [10.9], [1e308]])], **ball
    )
    weights = {
        pair: math.exp(-2 * sum(min(abs(at - each) for each in pair) for at in (8, 11, 12)) / 8)
        for pair in combinations(range(8, 13), 2)
    }
    found = law(definition, lambda output: tuple(sorted(x for (x,) in definition.present(output))))
    assert found == pytest.approx({p: w / sum(weights.values()) for p, w in weights.items()})


@pytest.mark.parametrize("call", CALLS)
def test_a_call_finds_two_crowds_in_the_callers_units(call):
    crowds = np.array([[70.0, -10, 5], [130, 20, 5]])
    points = np.repeat(crowds, 4000, axis=0) + np.random.default_rng(0).normal(size=(8000, 3))
    medians = call(points, 2, 50, rng=0, centre=np.array([100, 0, 0]), resolution=4)
    assert np.linalg.norm(sorted(medians) - crowds, axis=1).max() < 50 / 4
    assert {type(each) for median in medians for each in median} == {float}
    assert len(call([], 2, 1, rng=0)) == 2


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("points", "ball", "message"),
    [
        ([[0, 0, 0]], {}, "rows of 2 finite numbers"),
        ([[0, 0], [0]], {}, "rows of 2 finite numbers"),
        ([[0, math.nan]], {}, "rows of 2 finite numbers"),
        ([], {"radius": 0}, "radius is 0"),
        ([], {"radius": None}, "public ball"),
        ([], {"centre": "here"}, "centre is 'here'"),
        ([], {"centre": []}, "centre's coordinates is 0"),
        ([], {"resolution": 0.5}, "resolution is 0.5"),
        ([], {"centre": [0] * 100}, "fewer dimensions"),
    ],
)
def test_bad_input_is_named(call, points, ball, message):
    with pytest.raises(InputError, match=message):
        call(points, 1, **{"radius": 1} | ball)


def test_too_many_subsets_name_the_efficient_form():
    with pytest.raises(InputError, match=r"use k-median-euclidean$"):
        mechanisms.k_median_euclidean_exponential([], 5, 1)


def test_a_moved_point_is_two_steps():
    def steps(a, b):
        definition = process("k-median-euclidean")
        return definition.steps_apart(Plain(a), Plain(b), definition.parameters)

    assert steps([[1, 0]], [[0, 0], [1, 0]]) == steps([[1, 0]], [[1, 0], [1, 0]]) == 1
    assert steps([[1, 0]], [[1, 0.001]]) == 2
    with pytest.raises(InputError, match="the same points"):
        steps([[0, 0], [1, 0]], [[1, 0], [0, 0]])


@pytest.mark.parametrize("most", [0, 10**6])
def test_the_optimum_is_that_of_the_best_candidates(monkeypatch, most):
    monkeypatch.setattr(euclidean, "_MOST_DISTANCES", most)
    points = np.random.default_rng(0).normal(3, 1, (30, 2))
    problem = Clustering(Plain(points), {"k": 2, "radius": 2, "centre": [3, 3], "resolution": 3})
    least = min(
        sum(min(math.dist(point, median) for median in pair) for point in points)
        for pair in combinations(problem.ball.candidates, 2)
    )
    found = problem.optimum(20)
    assert found.exact == bool(most)
    assert found.lower - 1e-6 <= least <= found.upper + 1e-6
    assert least <= problem.baseline().value


def read(folder, lines, **options):
    path = folder / "points.csv"
    path.write_text("\n".join(lines), "utf-8")
    return read_coordinates(path, ReadOptions(**options), 2, [])


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (["name,x,y", '"Area 51, west",1.5,-2', "", "# 7,7", "Bo,3,4", "Cy,nan,4", "1,2,3"], {}),
        (["1.5\t-2", " 3   4 "], {}),
        (["1,5;−2", "3 4,0"], {"decimal": "comma"}),
        (["0:1", "1.5:-2", "3:4"], {"delimiter": ":", "header": True}),
    ],
)
def test_a_line_is_a_point_if_it_holds_as_many_numbers_as_the_centre(tmp_path, lines, options):
    assert read(tmp_path, lines, **options) == [[1.5, -2], [3, 4]]


CELLS = st.sampled_from(["1", "2.5", "1,5", "−3", "x", "é", "", '"', "```", "#", "nan", "1e999"])
LINES = st.builds(str.join, st.sampled_from(",;\t |"), st.lists(CELLS, max_size=3))


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(lines=st.lists(LINES, max_size=6), added=LINES, place=st.integers(0, 6))
def test_one_more_line_is_at_most_one_more_point(tmp_path_factory, lines, added, place):
    folder = tmp_path_factory.getbasetemp()
    files = lines, [*lines[:place], added, *lines[place:]]
    try:
        before, after = (Counter(map(tuple, read(folder, each))) for each in files)
    except InputError as refusal:
        if "quot" not in str(refusal):
            raise
        reject()  # A stray quotation mark is refused, and so is read as nothing.
    assert before <= after
    assert (after - before).total() <= 1


def test_solve_prints_nothing_of_the_file_but_the_medians(audit, tmp_path):
    def solved(content):
        (tmp_path / "homes.csv").write_text(content, "utf-8")
        ran = audit("solve k-median-euclidean homes.csv --epsilon 1 --param radius=9 --json -")
        return json.loads(ran.out) | {"output": None}

    assert solved("") == solved("x,y\n1,2\n500,500\n1,2,3\n")
    assert "one point" in solved("")["guarantee"]["protects"]


def test_solve_refuses_a_large_net_before_it_opens_the_file(audit):
    ran = audit(
        "solve k-median-euclidean absent.csv --epsilon 1 --param radius=1 --param resolution=99"
    )
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert "give a resolution of at most 49" in ran.err
