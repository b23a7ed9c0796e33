import math
from itertools import product

import numpy as np
import pytest
from mechanism_cases import fits, process

import mechanisms
from auditor.engines.enumeration import output_laws
from mechanisms.boosting import Boosting, Plan
from neighbors import InputError
from neighbors.families import FAMILIES
from neighbors.families.family import Recipe
from neighbors.instances import Plain

LAW, SCORES = np.array([0.2, 0.3, 0.5, 0]), np.array([3, -1, -6, 0])


@pytest.mark.parametrize(("runs", "dummies"), [(1, 1), (3, 1), (5, 7)])
def test_the_quadrature_matches_brute_force(runs, dummies):
    weights, expected = np.exp(0.4 * np.minimum(SCORES, 0)), np.zeros(5)
    for drawn in product(range(4), repeat=runs):
        shares = np.append(np.bincount(drawn, minlength=4) * weights, dummies)
        expected += LAW[list(drawn)].prod() * shares / shares.sum()
    found = np.exp(Plan(0, 0.4, runs, dummies).log_law(LAW, SCORES))
    assert found == pytest.approx(expected, rel=1e-12)


def test_the_counterexample_to_theorem_f1():
    pairs = FAMILIES["base-mechanism"].pairs(Recipe(3))
    boosting = Boosting(pairs.instances, epsilon=1, **pairs.parameters)
    assert (boosting.plan.runs - 1, boosting.plan.dummies) == (13_563_693, 597_000)
    first = output_laws(boosting).log_p[:, 0]
    assert np.exp(first) == pytest.approx([0.110649, 0.019083], abs=5e-7)
    assert 1 + 8 * 0.05 < first[0] - first[1] < boosting.guarantee[0]


def test_calling_the_mechanism_has_the_same_law(monkeypatch):
    plan, rng = Plan(0, 0.4, 4, 1), np.random.default_rng(0)
    monkeypatch.setattr(Plan, "of", lambda *_: plan)
    expected = dict(zip([*"abcd", None], np.exp(plan.log_law(LAW, SCORES)), strict=True))

    def score(data, output):
        return data["abcd".index(output)]

    for base in (
        lambda data, rng: "abcd"[np.searchsorted(LAW.cumsum(), rng.random())],
        dict(zip("abcd", LAW, strict=True)),
    ):
        assert fits(
            [mechanisms.boosting(base, score, SCORES, 0, rng) for _ in range(2000)], expected
        )


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"law": [0.9, 0.1], "scores": [0, 0]}, "not 1-private"),
        ({"law": [1, 0], "scores": [0, 0]}, "different outputs"),
        ({"law": [0.5, 0.5], "scores": [0, 2]}, "sensitivity 1"),
        ({"law": [0.5, 0.6], "scores": [0, 0]}, "sum to 1"),
        ({"law": [0.5, 0.5], "scores": [0, math.nan]}, "finite"),
        ([0.5, 0.5], "not a base mechanism"),
    ],
)
def test_pairs_that_are_not_neighbours_are_refused(other, message):
    even = Plain({"law": [0.5, 0.5], "scores": [0, 0]})
    with pytest.raises(InputError, match=message):
        Boosting.steps_apart(even, Plain(other), {"epsilon": 1})


@pytest.mark.parametrize("parameters", [{"epsilon_prime": 0.5}, {"failure": 1e-300}, {"p": 0}])
def test_parameters_outside_the_theorem_are_refused(parameters):
    with pytest.raises(InputError, match=next(iter(parameters))):
        process("boosting", **parameters)
