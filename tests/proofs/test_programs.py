"""Textbook mechanisms are proved at their true ε, and their broken forms never are."""

import math
import operator
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from auditor.engines.proving.engine import prove
from auditor.engines.proving.relations import Scope
from auditor.model.claim import Claim
from auditor.subjects.user_function import UserFunction

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
LIMIT = 17
book = SimpleNamespace(**runpy.run_path(str(BENCHMARKS / "provable.py")))
batched = SimpleNamespace(**runpy.run_path(str(BENCHMARKS / "standard_mechanisms.py")))


def attempt(function, relation="all", size=4, delta=0.0, step=1.0, **params):
    subject = UserFunction(function, "f", {"epsilon": 1.0}, params)
    return prove(subject, Scope(relation, size, step), Claim(1, delta), 30_000_000)


def binned(rows, rng):
    counts = [0, 0]
    for row in rows:
        counts[min(int(2 * min(max(row, 0.0), 1.0)), 1)] += 1
    return counts + rng.laplace(0, 1, 2)


def clipped_by_hand(rows, rng):
    total = 0
    for row in rows:
        total += -0.3 if row < -0.3 else 0.7 if row > 0.7 else row
    return np.random.laplace(total, 0.7)


def top_two_by_sorting(scores, rng):
    noisy = [score + rng.laplace(0, 4) for score in scores]
    return sorted(range(len(scores)), key=noisy.__getitem__)[-2:]


def in_place(counts, rng):
    noisy = np.zeros(len(counts))
    for place, count in enumerate(counts):
        noisy[place] = count + rng.laplace(0, 1)
    return np.maximum(np.round(noisy), 0)


def greatest(scores, rng):
    return max(scores) + rng.laplace(0, 1)


@pytest.mark.parametrize(
    ("function", "relation", "params", "epsilon"),
    [
        (book.histogram, "one", {}, 1),
        (book.histogram, "all", {}, 4),
        (book.histogram, "one", {"scale": 1e-9, "step": 1e-9}, 1),
        (book.running_sums, "one", {}, 1),
        (book.partial_sum, "one", {}, 1),
        (book.partial_sum, "one", {"scale": 0.5}, 2),
        (book.smart_sum, "one", {}, 1),
        (book.smart_sum, "one", {"noise_at_end": False}, math.inf),
        (book.noisy_max, "all", {}, 1),
        (book.noisy_max, "one", {}, 0.5),
        (book.noisy_max, "all", {"scale": 0.6, "step": 0.3}, 1),
        (book.exponential_max, "all", {}, 1),
        (book.noisy_max_loop, "all", {}, 1),
        (book.noisy_max_loop, "all", {"release_value": True}, 2),
        (book.top_k, "all", {"size": 5}, 1),
        (book.sparse_vector, "all", {"size": 8}, 1),
        (book.sparse_vector, "all", {"hits": 2, "size": 9}, 1),
        (book.sparse_vector, "all", {"scale": 4 / 3}, 2),
        (book.sparse_vector, "all", {"release": "gap", "size": 6}, 1),
        (book.sparse_vector, "all", {"release": "query", "size": 6}, 1.5),
        (book.numerical_sparse_vector, "all", {"size": 6}, 1),
        (book.adaptive_sparse_vector, "all", {"size": 6}, 1),
        (book.clipped_sum, "add-remove", {}, 1),
        (book.clipped_sum, "replace", {"scale": 0.5}, 2),
        (book.clipped_mean, "add-remove", {}, 1),
        (book.clipped_mean, "replace", {}, 0.5),
        (book.gaussian_sum, "add-remove", {"scale": 1, "delta": 1e-5}, 4.377178),
        (book.gaussian_sum, "add-remove", {}, math.inf),
        (batched.svt1, "all", {"size": 6}, 1),
        (batched.rnm4, "all", {}, math.inf),
        (batched.svt5, "all", {}, math.inf),
        (batched.svt6, "all", {}, 2),
        (binned, "add-remove", {"size": 2}, 1),
        (binned, "replace", {"size": 2}, 2),
        (clipped_by_hand, "add-remove", {"size": 2}, 1),
        (top_two_by_sorting, "all", {"size": 5}, 1),
        (in_place, "one", {}, 1),
        (greatest, "one", {"size": 3}, 1),
    ],
)
def test_the_least_epsilon(function, relation, params, epsilon):
    found = attempt(function, relation, **params)
    assert found.obstacle is None
    assert found.figure == pytest.approx(epsilon, rel=1e-6)


def test_the_adaptive_sparse_vector_that_releases_a_query_is_not_proved():
    assert attempt(book.adaptive_sparse_vector, size=6, release_query=True).figure > 1.1


def leaking_if(test):
    def leak(counts, rng):
        noisy = counts + rng.laplace(0, 1, len(counts))
        return None if test(counts, noisy) else noisy

    return leak


@pytest.mark.parametrize(
    "test",
    [
        lambda x, noisy: x[0] == 17,
        lambda x, noisy: 17 <= x[0] <= 17,
        lambda x, noisy: 17.25 < x[1] < 17.25 + 1e-9,
        lambda x, noisy: not x[0] - 17,
        lambda x, noisy: 17 in x,
        lambda x, noisy: x[0] - x[1] == 17,
        lambda x, noisy: noisy[0] - x[0] + x[1] == noisy[0] + 17,
        lambda x, noisy: np.count_nonzero(np.array(x) - 17) < 2,
        lambda x, noisy: abs(x[0] - 17) <= 0,
        lambda x, noisy: min(max(x[0], -17), 17) == 17,
        lambda x, noisy: math.floor(min(max(x[0], 0), 5)) == 5,
        lambda x, noisy: np.sort(x)[0] > 17,
        lambda x, noisy: type(x[0]) is int and x[0] > 17,
        lambda x, noisy: max(x[0], 17) is x[0],
        lambda x, noisy: noisy[0] > x[0] + 400,
    ],
)
def test_a_fault_on_a_narrow_set_of_inputs_is_not_proved(test):
    assert attempt(leaking_if(test), "one", 2).figure > 1.5


def test_the_same_function_is_proved_where_its_test_reads_only_the_release():
    assert attempt(leaking_if(lambda x, noisy: noisy[0] > 17), "one", 2).figure == 1


def test_paths_whose_union_is_no_region_are_not_merged():
    def outside(x, rng):
        noisy = x[0] + rng.laplace(0, 1)
        return noisy < -5 or noisy > 5

    assert attempt(outside, "one", 1).figure == 1


def test_two_paths_cannot_share_a_partner():
    def likelier(x, rng):
        first, second = rng.laplace() > 0, rng.laplace() > 0
        return first == second if x[0] > 0 else first and second

    assert attempt(likelier, "one", 1).figure == math.inf


def test_gaussian_draws_take_one_shift_for_all_paths():
    def gaussian_max(scores, rng):
        return np.argmax(scores + rng.normal(0, 2, len(scores)))

    assert attempt(gaussian_max, delta=1e-5).figure == pytest.approx(4.377178)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (lambda x, rng: x[0] * x[0] + rng.laplace(), "goes into mul"),
        (lambda x, rng: x[0] + rng.laplace(0, abs(x[1]) + 1), "passed to rng.laplace"),
        (lambda x, rng: x[0] + x[1] * rng.laplace(), "goes into mul"),
        (lambda x, rng: math.exp(x[0] + rng.laplace()) * x[1], "goes into mul"),
        (lambda x, rng: round(x[0]) + rng.laplace(), "goes into round"),
        (lambda x, rng: int(min(max(x[0], -2), 0)) + rng.laplace(), "goes into int"),
        (lambda x, rng: np.argsort(x)[0] + rng.laplace(), "can tie"),
        (lambda x, rng: np.argsort(x, kind="stable")[1] + rng.laplace(), "can tie"),
        (lambda x, rng: x[0] + rng.geometric(0.5), "discrete draw"),
        (lambda x, rng: x[rng.integers(2)] + rng.laplace(), "discrete draw"),
        (lambda x, rng: x[0] + math.log(rng.random()), "by hand"),
        (lambda x, rng: [0, 1][int(x[0] + rng.laplace()) % 2], "rounded"),
        (lambda x, rng: rng.laplace() + 9 * (x[0] is x[1]), "use =="),
        (lambda x, rng: rng.laplace() + 9 * (x[0] is LIMIT), "use =="),
        (lambda x, rng: str(x[0]), "turned into text"),
    ],
)
def test_what_is_not_followed_ends_the_proof_at_its_line(step, words):
    found = attempt(step, "one", 2)
    assert found.figure == math.inf
    assert words in found.obstacle
    assert f"test_programs.py:{step.__code__.co_firstlineno}," in found.obstacle


@pytest.mark.parametrize(
    "is_clipped",
    [
        lambda x: min(x[0], LIMIT) is LIMIT,
        lambda x: min(x[0], math.pi) is math.pi,
        lambda x: max(x[0], x[1]) is x[1],
        lambda x: operator.is_(min(x[0], LIMIT), LIMIT),
    ],
)
def test_min_and_max_give_back_an_operand_which_an_identity_test_sees(is_clipped):
    assert {is_clipped([row, 1.0]) for row in (0.0, 99.0)} == {False, True}
    found = attempt(lambda x, rng: rng.laplace() + 9 * is_clipped(x), "replace", 2)
    assert "use ==" in found.obstacle


def test_an_identity_test_that_cannot_be_of_numbers_is_followed():
    def guarded(x, rng):
        return x[0] + rng.laplace() if type(x) is list and x[0] is not np.nan else None

    assert attempt(guarded, "one", 1).figure == 1


def test_the_type_of_a_clipped_row_is_not_lost():
    assert "cancels" in attempt(lambda x: max(x[0], 0) * 0, "one", 1).obstacle


def test_hidden_state_ends_the_proof():
    seen = []

    def remembering(x, rng):
        seen.append(x[0])
        return x[0] + rng.laplace()

    assert attempt(remembering, "one", 1).obstacle
    assert seen == [1.0]


def test_too_many_paths_end_it_quickly():
    def every_comparison(scores, rng):
        return [score + rng.laplace(0, 2) > 0 for score in scores]

    subject = UserFunction(every_comparison, "f", {}, {})
    assert "5,000 paths" in prove(subject, Scope("all", 100), Claim(1), 2_000_000).obstacle
