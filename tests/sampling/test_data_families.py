from collections import Counter

import numpy as np
import pytest

from neighbors.errors import InputError
from neighbors.families import FAMILIES
from neighbors.families.family import Recipe
from neighbors.families.own_table import records_from_table
from neighbors.tables.table import Table

TABLE = Table(("age", "town"), [[30, 99, None, 2, 40], list("xxyxx")])


def values(pairs):
    return [(a.value, b.value) for a, b in pairs]


def assert_neighbours(pairs, relation):
    for a, b in values(pairs):
        assert type(a) is type(b) is list
        assert len({type(row) for row in a + b}) == 1
        if relation == "replace":
            assert sum(repr(x) != repr(y) for x, y in zip(a, b, strict=True)) == 1
        else:
            fewer, more = sorted((Counter(map(repr, each)) for each in (a, b)), key=Counter.total)
            assert fewer < more
            assert (more - fewer).total() == 1


@pytest.mark.parametrize("size", [1, 2, 5])
@pytest.mark.parametrize("relation", [None, "all"])
def test_vectors_move_by_the_sensitivity(size, relation):
    pairs = FAMILIES["vectors"].pairs(Recipe(size, sensitivity=0.3, relation=relation))
    moves = np.abs([np.subtract(a, b) for a, b in values(pairs)])
    assert (moves.max(axis=1) == 0.3).all()
    assert np.count_nonzero(moves, axis=1).max() == (size if relation else 1)
    assert pairs.relation.startswith("every answer" if relation else "one answer")


@pytest.mark.parametrize("name", ["records", "finite-records", "labels", "tables"])
@pytest.mark.parametrize("relation", [None, "replace"])
@pytest.mark.parametrize("size", [1, 4])
def test_records_differ_by_one_row(name, relation, size):
    pairs = FAMILIES[name].pairs(Recipe(size, relation=relation))
    assert_neighbours(pairs, relation)
    assert any(a == [] for a, _ in values(pairs)) == (relation is None)


def test_records_reach_the_bounds_and_beyond():
    pairs = FAMILIES["records"].pairs(Recipe(3, bounds=(-5, 20)))
    added = {repr(b[-1]) for _, b in values(pairs)}
    assert added >= {"-5.0", "20.0", "1e+30", "-1e+30", "nan", "inf"}


@pytest.mark.parametrize("relation", [None, "replace"])
def test_a_table_arrives_as_dicts_and_one_column_as_values(relation):
    pairs = records_from_table(TABLE, Recipe(4, relation=relation))
    assert_neighbours(pairs, relation)
    assert all(a[0] == {"age": 30, "town": "x"} for a, _ in values(pairs))
    assert any(row["town"] == "unseen 1" for _, b in values(pairs) for row in b)
    single = records_from_table(Table(None, [[1.5, 2.5]]), Recipe(4))
    assert values(single)[0] == ([1.5, 2.5], [1.5])


def test_the_extreme_rows_of_a_table_are_removed_and_so_are_its_ends():
    ages = [30, 31, 99, None, 32, 2, 33, 40]
    table = Table(None, [ages])
    pairs = values(records_from_table(table, Recipe(3)))
    assert {row for a, b in pairs for row in a if row not in b} == {99, 2, None, 30, 40}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("vectors", {"relation": "replace"}),
        ("vectors", {"sensitivity": 0}),
        ("records", {"relation": "all"}),
        ("records", {"bounds": (1, 1)}),
        ("tables", {"bounds": (0, float("nan"))}),
    ],
)
def test_bad_recipes(name, options):
    with pytest.raises(InputError):
        FAMILIES[name].pairs(Recipe(3, **options))
