"""The climb from a family's worst pair, and the shrinking of its witness."""

import math
from collections import Counter

import numpy as np
import pytest

import auditor
from auditor.auditing.sources import PairSource
from auditor.gate.witnesses import as_todays_pair
from auditor.model.options import Pairing, Settings
from neighbors.families import FAMILIES
from neighbors.families.family import Recipe
from neighbors.moves import Change
from neighbors.read_options import ReadOptions

CASES = [
    *(
        (name, relation)
        for name in ("records", "labels", "tables")
        for relation in (None, "replace")
    ),
    ("finite-records", None),
    ("vectors", "one"),
    ("vectors", "all"),
]


def spiked(rows):
    """A row near 3/4 counts three times, and no family holds one."""
    return sum(3 if 0.7 < row < 0.8 else 1 for row in rows)


def single(rows, rng, scale):
    return spiked(rows) + rng.laplace(0, scale)


def batched(rows, rng, size, scale):
    return spiked(rows) + rng.laplace(0, scale, size)


@pytest.mark.parametrize(("name", "relation"), CASES)
def test_moves_stay_within_the_bounds_and_the_relation(name, relation):
    pairs = FAMILIES[name].pairs(Recipe(4, relation=relation, bounds=(2, 6)))
    rng, moves = np.random.default_rng(0), pairs.moves
    for start in range(0, len(pairs), 4):
        a, b = (side.value for side in pairs[start])
        for _ in range(6):
            near = [each for each in moves.around(a, b, rng) if repr(each[0]) != repr(each[1])]
            near += moves.smaller(a, b)
            assert all(moves.contains(*each) for each in near)
            a, b = near[rng.integers(len(near))]
            if name == "vectors":
                gaps = np.abs(np.subtract(a, b))
                assert gaps.max() == 1
                assert relation == "all" or gaps.sum() == 1
                continue
            change = Change.between(a, b)
            assert sorted(map(len, change.own)) == [int(relation == "replace"), 1]
            assert len(change.shared) <= 4
            if "records" in name:
                assert all(2 <= row <= 6 for row in change.shared)
                assert name == "records" or all(map(math.isfinite, a + b))


def test_families_hold_opposed_rows_ties_and_sizes_next_to_each_other():
    pairs = [(a.value, b.value) for a, b in FAMILIES["finite-records"].pairs(Recipe(4))]
    assert ([0] * 4, [0] * 4 + [1e30]) in pairs
    assert ([1] * 4, [1] * 4 + [0]) in pairs
    assert ([0, 0, 1, 1], [0, 0, 1, 1, 0]) in pairs
    assert {len(a) for a, _ in pairs} == {0, 1, 2, 3, 4}


@pytest.mark.parametrize(("relation", "loss"), [("add-remove", 2), ("replace", 1)])
def test_a_new_first_row_changes_every_place(relation, loss):
    def first_two(rows, rng):
        bits = [row > 0.5 for row in [*rows, 0, 0][:2]]
        return [bit != (rng.random() < 1 / (1 + math.e)) for bit in bits]

    found = auditor.audit(first_two, "records", epsilon=1, size=10, relation=relation)
    assert found.epsilon.lower == pytest.approx(loss)


def test_a_clipped_mean_is_refuted_by_a_row_that_opposes_the_rest():
    def step(rows, rng, scale):
        return float(np.clip(np.mean(rows or [0]), -1, 1)) + rng.laplace(0, scale)

    options = {"epsilon": 1, "bounds": (-1, 1)}
    broken = auditor.audit(step, "finite-records", params={"scale": 1}, **options)
    assert broken.epsilon.lower == pytest.approx(2)
    assert sorted(map(len, (broken.smallest.a, broken.smallest.b))) == [1, 2]
    assert (
        auditor.audit(step, "finite-records", params={"scale": 2}, **options).verdict == "verified"
    )


def test_an_exact_climb_finds_what_the_family_misses():
    def audit(scale, **options):
        return auditor.audit(
            single, "finite-records", epsilon=1, params={"scale": scale}, **options
        )

    assert audit(1, evaluations=1).verdict == "verified"
    broken, repaired = audit(1), audit(3)
    assert (broken.verdict, broken.confidence) == ("violated", 1)
    assert broken.epsilon.lower == pytest.approx(3)
    assert sorted([broken.smallest.a, broken.smallest.b]) == [[], [0.75]]
    assert repaired.verdict == "verified"
    assert repaired.epsilon.upper == pytest.approx(1)
    assert repaired.pairs == len(FAMILIES["finite-records"].pairs(Recipe(3))) + 1
    assert any("A search from the family's worst pair" in each for each in repaired.notes)

    # A gate's baseline may hold that pair, for as long as the family could reach it.
    def todays(**pairing):
        source = PairSource("finite-records", Pairing(**pairing), Settings(), ReadOptions(), 0)
        return as_todays_pair(broken.witness, None, source)

    assert todays()
    assert not todays(relation="replace")
    assert not todays(bounds=(2, 3))


def test_a_climb_on_the_same_noise_is_certified_within_the_budget():
    options = {"epsilon": 1, "method": "sampling", "samples": 60_000}
    broken = auditor.audit(batched, "finite-records", params={"scale": 1}, **options)
    assert broken.verdict == "violated"
    assert 1 < broken.epsilon.lower <= 3
    assert 0.75 in broken.witness.a + broken.witness.b
    assert any("on the same noise" in each for each in broken.notes)
    repaired = auditor.audit(batched, "finite-records", params={"scale": 3}, **options)
    assert repaired.verdict == "not-refuted"
    assert broken.samples <= repaired.samples == 60_000


def test_a_shrunk_vector_keeps_its_length():
    def second_is_bare(answers, rng):
        return answers[1] + rng.laplace(0, 0.5)

    smallest = auditor.audit(second_is_bare, "vectors", epsilon=1, relation="all").smallest
    assert np.flatnonzero(np.subtract(smallest.a, smallest.b)).tolist() == [1]
    assert len(smallest.a) == 5


def test_a_witness_in_two_orders_is_shrunk():
    def saturating(rows, rng):
        total = 0
        for row in np.clip(rows, -1, 1).tolist():
            total = min(max(total + row, -4), 4)
        return total + rng.laplace()

    found = auditor.audit(
        saturating, "finite-records", epsilon=1, relation="unordered", bounds=(-1, 1)
    )
    fewer, more = sorted((Counter(found.smallest.a), Counter(found.smallest.b)), key=Counter.total)
    assert fewer < more
    assert more.total() == fewer.total() + 1 < min(len(found.witness.a), 12)
