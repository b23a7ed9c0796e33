import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from known_pairs import graph

from neighbors import InputError, values
from neighbors.documents import from_document, to_document
from neighbors.families import FAMILIES
from neighbors.families.family import Recipe
from neighbors.families.paper import regular_graph
from neighbors.instances import Plain
from neighbors.pairs import distance, listed


@pytest.mark.parametrize("name", FAMILIES)
def test_families_hold_true_neighbours_that_survive_json(name):
    pairs = FAMILIES[name].pairs(Recipe(FAMILIES[name].default_size))
    assert [distance(a, b) for a, b in pairs] == pairs.steps.tolist()
    assert (pairs.steps == 1).any()
    for instance in pairs.instances:
        stored = json.dumps(to_document(instance), allow_nan=False)
        back = from_document(json.loads(stored))
        assert repr(back) == repr(instance) if isinstance(back, Plain) else back == instance


@pytest.mark.parametrize(("name", "steps"), [("star", 5), ("k-median-grid", 4)])
def test_a_chain_ends_with_its_end_to_end_pair(name, steps):
    pairs = FAMILIES[name].pairs(Recipe(FAMILIES[name].default_size))
    assert pairs.steps.tolist() == [1] * steps + [steps]


@pytest.mark.parametrize("n", range(3, 10))
def test_only_single_vertices_are_minimum_cuts(n):
    ring = nx.Graph(regular_graph(n).edges)
    (degree,) = {degree for _, degree in ring.degree}
    for side in range(1, 2 ** (n - 1)):
        part = [v for v in range(n) if side >> v & 1]
        assert (nx.cut_size(ring, part) <= degree) == (len(part) in (1, n - 1))


@pytest.mark.parametrize(
    ("pair", "message"),
    [
        ((graph(3, []), graph(4, [[0, 1]])), "public parts differ"),
        ((graph(2, []) | {"weights": [1, 2]}, graph(2, [[0, 1]])), "public parts differ"),
        ((graph(3, [[0, 1]]), graph(3, [[1, 0]])), "both sides are the same"),
        ((graph(3, []), [1, 2]), "use one kind"),
        ((nx.Graph([(0, 1), (1, 2)]), nx.Graph([(2, 1), (1, 0), (0, 2)])), "different orders"),
        ((1, 2, 3), "not two inputs"),
    ],
)
def test_pairs_that_are_not_neighbours_are_refused(pair, message):
    with pytest.raises(InputError, match=message):
        listed([pair])


def test_inputs_that_only_look_alike_stay_apart():
    assert (
        len(listed([([1], (1,)), ([1], [1.0]), ([True], {1: 1}), ({"1": 1}, [1])]).instances) == 6
    )


@pytest.mark.parametrize(
    "value",
    [
        [math.inf, math.nan, (1, b"\x00"), {2}],
        {"kind": "mine", "$float": 1, 3: None},
        np.arange(4.0).reshape(2, 2),
        pd.DataFrame({"x": [1.5, math.nan], "n": [1, 2]}),
    ],
)
def test_any_value_is_stored_as_strict_json(value):
    stored = json.dumps(values.encode(value), allow_nan=False)
    assert repr(from_document(json.loads(stored)).value) == repr(value)


def test_an_object_is_stored_as_text_and_never_rebuilt():
    with pytest.raises(InputError, match="stored only as text"):
        values.decode(values.encode(object()))
