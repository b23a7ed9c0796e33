import math

import numpy as np
import pytest
from scipy import special, stats

import auditor
from auditor.engines.scores import thresholds
from auditor.engines.scores.sample import Scores


def audited(members, others, **claim):
    score = np.concatenate([members, others]).astype(float)
    table = {"score": score, "member": np.arange(len(score)) < len(members)}
    return auditor.scores(table, confidence=0.95, **claim)


def gaussian(rng, side):
    return rng.normal(1, size=side), rng.normal(size=side)


def laplace(rng, side):
    return rng.laplace(1, size=side), rng.laplace(size=side)


def responses(rng, side):
    return rng.random(side) < special.expit(1), rng.random(side) < special.expit(-1)


@pytest.mark.parametrize(
    ("draw", "side", "claim", "least", "truth"),
    [
        (gaussian, 100_000, {"epsilon": 1, "delta": 1e-5}, 2.75, 4.377),
        (gaussian, 10_000, {"mu": 1}, 0.93, 1),
        (gaussian, 10_000, {"rho": 1}, 0.28, 0.5),
        (gaussian, 10_000, {"renyi": (2, 1)}, 0.55, 1),
        (laplace, 10_000, {"epsilon": 1}, 0.9, 1),
        (laplace, 200, {"epsilon": 1}, 0.45, 1),
        (responses, 10_000, {"epsilon": 1}, 0.93, 1),
    ],
)
def test_the_mean_bound(draw, side, claim, least, truth):
    found = [audited(*draw(np.random.default_rng(seed), side), **claim) for seed in range(5)]
    assert least < np.mean([getattr(each, next(iter(claim))).lower for each in found]) < truth


def misses(law, side, seeds):
    """How often some event's true chances lie outside its region, where the error is 0.2."""
    members, others = law(1), law(0)
    missed = 0
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        scores = Scores(np.sort(members.rvs(side, rng)), np.sort(others.rvs(2 * side, rng)))
        outside = []
        for event in thresholds.thresholds(scores, 0.2):
            below = np.nextafter(event.value, -math.inf) - 1e-9
            true = [x.sf(event.value) if event.upper else x.cdf(below) for x in (members, others)]
            p, q = true[:: 1 if event.of_members else -1]
            outside.append(not ((p >= event.region.p) & (q <= event.region.q)).any())
        missed += any(outside)
    return missed / seeds


def test_all_regions_hold_together_and_those_of_a_twin_without_shares_do_not(monkeypatch):
    def counts(shift):
        return stats.binom(6, 0.4 + 0.2 * shift)

    assert misses(stats.laplace, 100, 30) <= 0.2
    assert misses(counts, 200, 30) <= 0.2
    ranked = thresholds._ranked
    monkeypatch.setattr(thresholds, "_ranked", lambda *a: [(*x[:2], 0.2) for x in ranked(*a)])
    assert misses(stats.laplace, 100, 20) > 0.4


@pytest.mark.parametrize("values", [2, 7, 300, 10**9])
def test_the_shares_stay_within_the_error(values):
    other = np.sort(np.random.default_rng(0).integers(values, size=50_000)).astype(float)
    events = [*thresholds._ranked(other, True, 1), *thresholds._tied(other, True, 1)]
    assert 0.74 < sum(error for *_, error in events) <= 0.99


@pytest.mark.parametrize("one_run", [False, True])
@pytest.mark.parametrize("value", [0.5, math.inf])
def test_equal_scores_show_nothing_in_any_order(value, one_run):
    found = audited([value] * 500, [value] * 500, epsilon=0, one_run=one_run)
    assert (found.verdict, found.epsilon.lower, found.witness) == ("not-refuted", 0, None)
    assert (found.attack.false_alarms, found.attack.misses) == ([0, 1], [1, 0])


@pytest.mark.parametrize("one_run", [False, True])
def test_neither_the_order_of_rows_nor_the_seed_matters(one_run):
    members, others = (each.round() for each in gaussian(np.random.default_rng(0), 2000))
    first = audited(members, others, epsilon=1, one_run=one_run)
    second = audited(np.sort(members), others[::-1], epsilon=1, one_run=one_run, seed=5)
    assert dict(first) == dict(second) | {"seed": 0}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("leaks", ["adding", "removing"])
def test_a_leak_in_either_tail_and_direction(leaks, sign):
    plain = np.random.default_rng(0).random(30_000)
    leaky = np.append(plain[:1900], [sign * math.inf] * 100)
    found = audited(*(leaky, plain)[:: 1 if leaks == "adding" else -1], epsilon=3)
    figures = {each.name: each.epsilon.lower for each in found.directions}
    assert found.verdict == "violated"
    assert figures.pop(leaks) > 4.5 > 0.2 > figures.popitem()[1]
    p, q = found.witness.p_a_lower, found.witness.p_b_upper
    assert max(p / q, (1 - q) / (1 - p)) > math.exp(3)
    assert found.witness.p_a > p > q > found.witness.p_b


@pytest.mark.parametrize("claim", [{"epsilon": 0}, {"mu": 0}, {"rho": 0}, {"renyi": (2, 0)}])
@pytest.mark.parametrize("one_run", [False, True])
def test_the_smallest_tables_and_a_perfect_attack(one_run, claim):
    assert audited([1], [0], one_run=one_run, **claim).verdict == "not-refuted"
    perfect = audited([math.inf] * 50, [-math.inf] * 50, one_run=one_run, **claim)
    assert perfect.verdict == "violated"
    assert "violated" in str(perfect)


def test_the_curve_and_the_profile():
    found = audited(*gaussian(np.random.default_rng(0), 100_000), mu=1)
    alarms, missed = np.array([found.attack.false_alarms, found.attack.misses])
    assert 100 < len(alarms) <= 201
    assert {1e-5, 2e-5} <= {*alarms} & {*missed.round(9)}
    assert missed == pytest.approx(special.ndtr(-special.ndtri(alarms) - 1), abs=0.01)
    at = np.array(found.profile.epsilon)
    truth = special.ndtr(0.5 - at) - np.exp(at) * special.ndtr(-0.5 - at)
    assert ((truth - 0.025 < found.profile.delta_lower) & (found.profile.delta_lower < truth)).all()
