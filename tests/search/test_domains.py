from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor import strategies
from neighbors.documents import as_instance, from_document, to_document
from neighbors.domains import DOMAINS
from neighbors.families.family import Recipe
from neighbors.instances import Plain
from neighbors.pairs import distance

CASES = [(kind, None) for kind in DOMAINS] + [("vectors", "all"), ("records", "replace")]


def are_neighbours(kind, relation, a, b):
    if not isinstance(a, Plain):
        return distance(a, b) == 1 and from_document(to_document(b)) == b
    a, b = a.value, b.value
    if kind == "vectors":
        gaps = np.abs(np.subtract(a, b))
        return (gaps.max() if relation == "all" else gaps.sum()) == 1
    if kind in ("records", "points"):
        a, b = (list(map(repr, rows)) if kind == "points" else rows for rows in (a, b))
        extra = sorted((Counter(x) - Counter(y)).total() for x, y in [(a, b), (b, a)])
        return extra in ([[0, 0], [1, 1]] if relation == "replace" else [[0, 1]])
    loss = np.abs(np.log(a["law"]) - np.log(b["law"])).max()
    return loss <= 1 + 1e-12 and np.abs(np.subtract(a["scores"], b["scores"])).max() <= 1


@pytest.mark.parametrize(("kind", "relation"), CASES)
def test_wandering_and_shrinking_keep_to_neighbours(kind, relation):
    domain, rng = DOMAINS[kind](Recipe(4, relation=relation)), np.random.default_rng(0)
    pair, seen = domain.random(rng), set()
    for _ in range(60):
        pair = domain.moved(pair, rng)
        seen.add(repr(pair))
        assert all(map(domain.contains, pair))
        assert all(are_neighbours(kind, relation, *each) for each in [pair, *domain.smaller(pair)])
    assert len(seen) > 20


@pytest.mark.parametrize(("kind", "relation"), [c for c in CASES if c[0] != "base-mechanism"])
@pytest.mark.parametrize("size", [2, 3])
def test_every_pair_is_listed_once_and_counted_beforehand(kind, relation, size):
    domain = DOMAINS[kind](Recipe(size, relation=relation))
    pairs = domain.every(False)
    assert (
        len({frozenset(row) for row in pairs.index.tolist()}) == len(pairs) == domain.count(False)
    )
    some = range(0, len(pairs), 1 + len(pairs) // 100)
    assert all(are_neighbours(kind, relation, *pairs[each]) for each in some)


@given(st.data())
@pytest.mark.parametrize(
    ("kind", "relation", "strategy"),
    [
        ("graph", None, strategies.graphs(weighted=True)),
        ("set-system", None, strategies.set_systems(weighted=True)),
        ("metric", None, strategies.demands()),
        ("terminals", None, strategies.terminals()),
        ("agents", None, strategies.agents()),
        ("vectors", "one", strategies.vectors()),
        ("vectors", "all", strategies.vectors(relation="all")),
        ("records", None, strategies.records()),
        ("records", "replace", strategies.records(st.text(max_size=1), relation="replace")),
    ],
)
def test_strategies_draw_neighbours(kind, relation, strategy, data):
    assert are_neighbours(kind, relation, *map(as_instance, data.draw(strategy)))
