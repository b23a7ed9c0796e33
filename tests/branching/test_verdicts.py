"""Figures, verdicts and witnesses of the branching engine."""

import collections
import dataclasses
import enum
import math
import time
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from branching_support import measured, respond, subject_of

import mechanisms
from auditor.engines import branching
from auditor.engines.measurement import Budget
from auditor.model.claim import Claim
from auditor.model.errors import AuditError, OutOfReach
from neighbors.families import FAMILIES
from neighbors.families.family import Recipe
from neighbors.pairs import listed

KEEP = math.e / (1 + math.e)


def star(size):
    return FAMILIES["star"].pairs(Recipe(size))


@pytest.mark.parametrize(
    "mechanism",
    [
        respond,
        lambda bit, rng: bit ^ rng.binomial(1, 1 - KEEP),
        lambda bit, rng: bit ^ (rng.random() > Fraction(KEEP)),
        lambda bit, rng: rng.choice([bit, 1 - bit], p=[KEEP, 1 - KEEP]),
        lambda bit, rng, size: np.where(rng.random(size) < KEEP, bit, 1 - bit),
    ],
)
def test_randomised_response_is_tight(mechanism):
    found = measured(mechanism)
    assert (found.verdict, found.method, found.engine) == ("verified", "exact", "branching")
    assert found.lower == pytest.approx(1, rel=1e-12)
    assert (found.lower == found.upper).all()
    assert measured(mechanism, epsilon=0.999999).verdict == "violated"


def test_an_array_of_draws_is_clipped_by_keyword():
    found = measured(lambda x, rng: (x + rng.laplace(size=1)).clip(min=-1, max=2).round())
    assert found.upper == pytest.approx(1)


def test_witness_and_profile():
    found = measured(respond, epsilon=0.5)
    explanation = found.explain(0, 1)
    assert explanation.witness.event == "the output is 1"
    assert (explanation.witness.p_a, explanation.witness.p_b) == pytest.approx((KEEP, 1 - KEEP))
    assert found["delta"].upper == pytest.approx(KEEP - math.exp(0.5) * (1 - KEEP))
    assert explanation.profile.delta_upper[0] == pytest.approx(2 * KEEP - 1)


def vertex_cover(graph, rng):
    n, order = len(graph), []
    for step in range(n):
        left = list(graph)
        weights = np.array([graph.degree(v) + 4 * math.sqrt(n / (n - step)) for v in left])
        order.append(left[rng.choice(len(left), p=weights / weights.sum())])
        graph.remove_node(order[-1])
    return order


def test_a_plain_loop_vertex_cover_that_changes_its_input():
    pairs = star(6)
    found = measured(vertex_cover, pairs)
    assert found.verdict == "verified"
    assert found.upper[pairs.steps == 1].max() == pytest.approx(0.3759917714880643, 1e-12)


def test_our_own_vertex_cover_agrees_with_the_plain_loop():
    ours, plain = measured(mechanisms.vertex_cover, star(4)), measured(vertex_cover, star(4))
    assert ours.upper == pytest.approx(plain.upper, rel=1e-12)


@pytest.mark.parametrize(("chances", "power"), [([1e-12], -12), ([1e-200, 1e-200], -400)])
def test_a_rare_leak_is_found(chances, power):
    def mechanism(bit, rng):
        if all(rng.random() < chance for chance in chances):
            return "leak", bit
        return respond(bit, rng)

    found = measured(mechanism)
    witness = found.explain(0, 0).witness
    assert found.verdict == "violated"
    assert witness.event == "the output is ('leak', 0)"
    assert (witness.log_p_a, witness.p_b) == (pytest.approx(power * math.log(10)), 0)
    assert measured(mechanism, delta=1e-12).verdict == "verified"
    assert measured(mechanism, delta=1e-13).verdict == ("violated" if power == -12 else "verified")


def geometric(count, rng):
    return count + rng.geometric(1 - 1 / math.e) - rng.geometric(1 - 1 / math.e)


def by_coins(count, rng):
    for sign in (1, -1):
        while rng.random() < math.exp(-3):
            count += sign
    return count


def test_truncation_is_neither_a_leak_nor_a_proof():
    found = measured(by_coins, epsilon=3)
    assert found.verdict == "not-refuted"
    assert found.lower == pytest.approx(3, rel=1e-9)
    assert np.isnan(found.upper).all()
    assert (found["delta"].lower == 0).all()
    assert ((found["delta"].upper > 0) & (found["delta"].upper < 1e-14)).all()
    assert "not walked" in found.notes[0]


def test_unbounded_draws_settle_other_claims():
    assert measured(geometric, delta=1e-9).verdict == "verified"
    found = measured(geometric, epsilon=0.9, delta=1e-9)
    assert found.verdict == "violated"
    assert found["delta"].lower == pytest.approx(KEEP - math.exp(0.9) * (1 - KEEP))
    witness = found.explain(0, 0).witness
    assert witness.p_a > math.exp(0.9) * witness.p_b + 1e-9


def test_a_loop_whose_likeliest_path_never_ends():
    def mechanism(bit, rng):
        while rng.binomial(1, 0.55):
            pass
        return respond(bit, rng)

    assert measured(mechanism, delta=1e-9).verdict == "verified"


def test_a_long_run_of_draws_is_finished():
    def mechanism(bit, rng):
        return respond(bit, rng) if any(rng.binomial(1, 0.1) for _ in range(60)) else "none"

    assert measured(mechanism).verdict == "verified"


def test_a_tie_far_in_the_tail_is_no_violation():
    found = measured(lambda x, rng: x + rng.laplace(0, 1 / 0.7) < 0, [(1e9, 1e9 + 1)], epsilon=0.7)
    assert found.verdict != "violated"
    assert found.lower.max() == pytest.approx(0.7, abs=1e-5)


@pytest.mark.parametrize(("last", "verdict"), [(None, "not-refuted"), (9, "verified")])
def test_rounding_in_cumulative_weights_is_no_leak(last, verdict):
    def mechanism(bit, rng):
        draw, total = rng.random(), 0
        for index, weight in enumerate(
            [0.125, 0.125, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.075, 0.075] if bit else [0.1] * 10
        ):
            total += weight
            if draw < total:
                return index
        return last

    assert measured(mechanism).verdict == verdict


PEOPLE = 330_000_000
HALVES = [(PEOPLE // 2 + more, PEOPLE // 2 + more + 1) for more in range(2, 6)]


def falling(centre, count, rate):
    weights = np.exp(-rate * abs(np.arange(count) - centre))
    return weights / weights.sum()


@pytest.mark.parametrize(
    ("mechanism", "pairs"),
    [
        (lambda x, rng: (x + rng.laplace()) / PEOPLE > 0.5, HALVES),
        (lambda x, rng: (x + rng.laplace()) / PEOPLE - 0.5 > 0, HALVES),
        (lambda x, rng: x / PEOPLE + rng.laplace(0, 1 / PEOPLE) > 0.5, HALVES),
        (lambda x, rng: np.searchsorted(falling(x, 60, 1).cumsum()[:-1], rng.random()), [(29, 30)]),
    ],
)
def test_rounding_in_a_threshold_is_no_violation(mechanism, pairs):
    assert measured(mechanism, pairs).verdict != "violated"
    assert measured(mechanism, pairs, epsilon=0.9999).verdict == "violated"


def test_a_witness_shows_what_rounding_may_have_moved():
    found = measured(lambda x, rng: (x + rng.laplace()) / PEOPLE > 0.5, HALVES, epsilon=0.5)
    witness = found.explain(0, 0).witness
    assert witness.p_a == pytest.approx(math.exp(-2) / 2, rel=1e-6)
    assert witness.p_a_lower < witness.p_a
    assert witness.p_b_upper > witness.p_b


@pytest.mark.parametrize(
    "mechanism",
    [
        lambda x, rng: rng.choice(2, p=[math.exp(-x), 1]),
        lambda x, rng: rng.random() < math.exp(-x),
    ],
)
def test_a_weight_that_underflows_is_no_leak(mechanism):
    assert measured(mechanism, [(745, 746)]).verdict == "not-refuted"
    assert measured(mechanism, [(600, 746)]).verdict == "violated"


def test_a_finite_tree_with_many_rare_paths_is_finished():
    assert measured(lambda x, rng: rng.choice(1200, p=falling(x, 1200, 0.5))).verdict == "verified"


@pytest.mark.parametrize(
    "mechanism",
    [
        lambda x, rng: rng.choice(30_000, p=falling(x, 30_000, 1e-5)),
        lambda x, rng: rng.permutation(12),
        lambda x, rng: rng.integers(2**32),
        lambda x, rng: [x if each < 0.7 else 1 - x for each in rng.random(40)],
        lambda x, rng: rng.binomial(10**9, 0.5),
        lambda x, rng: rng.integers(2, size=10**5),
    ],
)
def test_large_trees_are_given_up(mechanism):
    with pytest.raises(OutOfReach, match="smaller"):
        measured(mechanism)


def test_groups_are_held_to_the_group_claim():
    pairs = star(4)
    found = measured(lambda g, rng: [respond(int(g.has_edge(0, v)), rng) for v in (1, 2, 3)], pairs)
    assert found.verdict == "verified"
    assert found.upper[:, 0] == pytest.approx([1, 1, 1, 3])


def test_each_input_is_walked_once_and_real_runs_keep_to_the_budget(capsys):
    def mechanism(x):
        print(x)

    pairs = listed([(a, b) for a in range(5) for b in range(a)])
    assert branching.score(subject_of(mechanism), pairs, Claim(1), Budget()).tolist() == [0] * 10
    assert sorted(capsys.readouterr().out.split()[1:]) == list("01234")  # after the rehearsal
    assert measured(mechanism, pairs, samples=250).samples == 250
    assert len(capsys.readouterr().out.split()) == 250 + 2 * 5
    with pytest.raises(OutOfReach, match="real runs"):
        measured(mechanism, samples=20)


def test_score_is_each_pairs_loss():
    subject = subject_of(lambda x, rng: x + rng.laplace() < 0)
    scores = branching.score(subject, listed([(0, 1), (3, 1)]), Claim(1), Budget())
    assert scores == pytest.approx([1, 2])


def test_an_exception_is_an_output():
    found = measured(lambda x, rng: 1 // x if rng.random() < 1e-9 else 1)
    assert found.verdict == "violated"
    assert "ZeroDivisionError" in found.explain(0, 0).witness.event


def test_a_function_that_always_raises_is_an_error():
    with pytest.raises(AuditError, match="KeyError") as caught:
        measured(lambda x, rng: {}[rng.integers(2)])
    assert not isinstance(caught.value, OutOfReach)
    assert "test_verdicts.py" in caught.value.details


@dataclasses.dataclass
class Record:
    shown: int
    ignored: int = dataclasses.field(default=0, compare=False, repr=False)


Point = collections.namedtuple("Point", "x")
Colour = enum.Enum("Colour", "RED BLUE")
Bits = enum.IntFlag("Bits", "LOW")


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (1, 1.0),
        (1, True),
        (0.0, -0.0),
        (None, math.nan),
        ([1], (1,)),
        ((1,), Point(1)),
        ("a", b"a"),
        ({"a": 1, "b": 2}, {"b": 2, "a": 1}),
        ({1}, frozenset({1})),
        (np.zeros(2), np.zeros((1, 2))),
        (np.zeros(2, int), np.zeros(2)),
        (np.array([math.nan, 0.0]), np.array([math.nan, -0.0])),
        (np.arange(2000), np.arange(2000) * (np.arange(2000) != 1000)),
        (np.ma.array([1, 2], mask=[0, 1]), np.ma.array([1, 3], mask=[0, 1])),
        (Record(1, 0), Record(1, 1)),
        (Colour.RED, Colour.BLUE),
        (Bits(8), Bits(16)),
        (np.True_, 1),
        (nx.path_graph(3), nx.star_graph(2)),
        (pd.DataFrame({"x": [1]}), pd.DataFrame({"x": [1]}, index=[5])),
        (pd.Series(pd.Categorical(["a"], ["a"])), pd.Series(pd.Categorical(["a"], ["a", "b"]))),
    ],
)
def test_outputs_that_can_be_told_apart_are(a, b):
    assert measured(lambda bit: b if bit else a, samples=200).verdict == "violated"


@pytest.mark.parametrize(
    "make",
    [
        lambda: float("nan"),
        lambda: [Record(1), {"k": {1, 2}}, np.array([math.nan, None])],
        lambda: pd.DataFrame({"x": [math.nan], "y": ["a"]}),
        lambda: (n for n in range(2)),
    ],
)
def test_equal_outputs_are_merged(make):
    assert measured(lambda bit: make(), epsilon=0, samples=200).verdict == "verified"


class Opaque:
    pass


SHARED = Opaque()


@pytest.mark.parametrize("make", [object, lambda: SHARED, lambda: [lambda: 1]])
def test_outputs_without_a_value_are_refused(make):
    with pytest.raises(OutOfReach, match="whose state can be read"):
        measured(lambda bit: make())


def test_the_order_of_a_set_supports_neither_verdict():
    found = measured(lambda bit: set([0, 8] if bit else [8, 0]))
    assert found.verdict == "not-refuted"
    assert "set iterates" in found.notes[0]


@pytest.mark.parametrize("answers", [(0, 1), ("no", "yes"), (False, True), (0.0, 1.0)])
def test_a_numpy_scalar_for_a_python_one_supports_neither_verdict(answers):
    def mechanism(bit, rng):
        return answers[bit] if rng.random() < 0.5 else rng.choice(answers)

    found = measured(mechanism, epsilon=math.log(3))
    assert found.verdict == "not-refuted"
    assert found.lower == pytest.approx(math.log(3))
    assert "numpy type" in found.notes[0]


def test_the_width_of_a_text_array_blocks_a_proof():
    found = measured(lambda names: np.array(names)[:1], [(["Al", "Bo"], ["Al", "Bartholomew"])])
    assert found.verdict == "not-refuted"


def test_the_last_digits_of_a_float_count_only_on_request():
    def mechanism(bit):
        return 0.1 + 0.2 if bit else 0.3

    assert measured(mechanism).verdict == "not-refuted"
    assert measured(mechanism, float_bits=True).verdict == "violated"


def test_garbage_from_elsewhere_is_not_blamed_on_the_function():
    class Cycle:
        def __init__(self):
            self.me = self

        def __del__(self):
            time.time()

    def mechanism(bit, rng):
        litter = [[] for _ in range(5000)]
        return bit ^ (rng.random() < 0.25 + 0 * len(litter))

    def drop_garbage(*progress):
        Cycle()

    subject, budget = subject_of(mechanism), Budget(progress=drop_garbage, samples=200)
    assert branching.measure(subject, listed([(0, 1)]), Claim(2), budget).method == "exact"
