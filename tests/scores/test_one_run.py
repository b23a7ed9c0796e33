import itertools
import math

import numpy as np
import pytest
from scipy import optimize, sparse, special

import auditor
from auditor.engines.scores import canaries, one_run
from auditor.engines.scores.guesses import Rule, rules
from auditor.engines.scores.sample import Scores


def epsilon(score, member, delta=0.0, error=0.05):
    best = canaries.best_guesses(Scores.of(np.asarray(score, float), member), delta, error)
    return best.epsilon if best else 0.0


def stated(total, guesses, right, called):
    """`called` of the guesses are +1 and the rest −1. Half of the abstentions are members."""
    score = np.repeat([1, -1, 0], [called, guesses - called, total - guesses])
    correct = np.random.default_rng(0).permutation(guesses) < right
    rest = np.arange(total - guesses) % 2 == 0
    return score, np.concatenate([(score[:guesses] > 0) == correct, rest])


@pytest.mark.parametrize("called", [0.5, 0.7, 1])
@pytest.mark.parametrize(
    ("counts", "delta", "figure"),
    [((100_000, 1510, 1439), 1e-5, 2.6759), ((1000, 100, 75), 1e-4, 0.6730)],
)
def test_the_published_figures(counts, delta, figure, called):
    assert canaries.published_bound(*counts, delta, 0.05) == pytest.approx(figure, abs=1e-4)
    found = epsilon(*stated(*counts, int(called * counts[1])), delta)
    assert found == pytest.approx(figure, abs=1e-4)


def continuous(total, guesses, right):
    score, member = stated(total, guesses, right, guesses // 2)
    return {"score": 3 * score + np.random.default_rng(1).random(total), "member": member}


def audited(table, **options):
    return auditor.scores(table, **{"epsilon": 1, "one_run": True, "confidence": 0.95, **options})


@pytest.mark.parametrize(
    ("counts", "delta", "fixed", "chosen"),
    [
        ((100_000, 1510, 1439), 1e-5, 2.6759, 2.4),
        ((1000, 100, 75), 1e-4, 0.6730, 0.4),
        ((1000, 100, 100), 1e-4, 3.2, 2.8),
    ],
)
def test_continuous_scores_reach_the_published_figures(counts, delta, fixed, chosen):
    table = continuous(*counts)
    found = audited(table, delta=delta, guesses=counts[1])
    assert found.epsilon.lower == pytest.approx(fixed, abs=1e-2 if fixed == 3.2 else 1e-4)
    assert (found.attack.guesses, found.attack.right) == counts[1:]
    assert audited(table, delta=delta).epsilon.lower > chosen


def test_fixed_guesses_count_the_worst_way_to_break_a_tie():
    rng = np.random.default_rng(0)
    for _ in range(200):
        score, member = rng.integers(4, size=12) * 1.0, rng.permutation(12) < 6
        high, low = rng.integers(1, 7, size=2)
        right = [
            good[np.lexsort((good, sign * score))][:size].sum()
            for good, sign, size in [(member, -1, high), (~member, 1, low)]
        ]
        found = canaries.fixed_guesses(Scores.of(score, member), high, low, 0, 0.05)
        assert found.right == sum(right)


@pytest.mark.parametrize("guesses", [(50, 0), (0, 50), 100])
def test_fixed_guesses_within_a_tie_have_a_witness(guesses):
    member = np.arange(400) % 2
    found = audited({"score": member, "member": member}, guesses=guesses)
    assert found.verdict == "violated"
    assert found.witness.p_a - found.witness.p_b == 1


@pytest.mark.parametrize("claim", [{"delta": 1e-3}, {}, {"epsilon": None, "mu": 0.3}])
def test_the_witness_is_not_one_lucky_guess(claim):
    score = np.repeat([1, -1, 0], [1, 400, 4599])
    member = np.concatenate([np.arange(401) < 11, np.arange(4599) % 13 < 7])
    found = audited({"score": score, "member": member}, confidence=0.9, **claim)
    assert found.verdict == "violated"
    assert "390 of" in found.witness.event


@pytest.mark.parametrize("values", [2, 3, 4, 50, 10**6])
def test_no_call_on_a_canary_costs_more_than_the_part_of_delta(values, monkeypatch):
    rng, seen, bound = np.random.default_rng(1), {}, canaries.bound
    score, delta, error = rng.integers(values, size=2000) ** 2.0, 1e-5, 0.05
    monkeypatch.setattr(canaries, "rules", lambda *a: seen.setdefault("rules", rules(*a)))
    monkeypatch.setattr(canaries, "bound", lambda *a: bound(*seen.setdefault("bound", a)))
    epsilon(score, rng.random(2000) < 0.5, delta, error)
    *_, chances, spares = seen["bound"]
    costs = np.zeros((2, 2000))
    for rule, spare in zip(seen["rules"], spares, strict=True):
        if rule.above is not None:
            costs[int(rule.reverse)] += (score > rule.above) / spare
        if rule.below is not None:
            costs[int(not rule.reverse)] += (score < rule.below) / spare
    assert chances.sum() + 2000 * delta * costs.max() == pytest.approx(error)


@pytest.mark.parametrize("values", [2, 3, 4, 50, 10**6])
def test_shares_add_up_and_no_canary_is_guessed_both_ways(values):
    pooled = np.sort(np.random.default_rng(1).integers(values, size=301) ** 2.0)
    shares = rules(pooled, 16)
    assert sum(shares.values()) == pytest.approx(1)
    for rule in shares:
        if None not in (rule.above, rule.below):
            assert not ((pooled > rule.above) & (pooled < rule.below)).any()


def most_alarms(total, claimed, delta, alarms):
    """Over every (ε, δ)-private law of guesses that treats the canaries alike, by a linear program.

    A variable is the chance of so many guesses with so many right, or a neighbour's excess there.
    """
    cells = [(r, w) for r in range(total + 1) for w in range(r + 1)]
    at, n = {cell: i for i, cell in enumerate(cells)}, len(cells)
    rows = sparse.lil_array((n + 1, 2 * n))
    for i, (r, w) in enumerate(cells):
        rows[i, i], rows[i, n + i] = w, -1
        if w:
            rows[i, at[r, w - 1]] = -math.exp(claimed) * (r - w + 1)
    rows[n, n:] = 1
    gain = np.concatenate([alarms(*np.array(cells).T), np.zeros(n)])
    limits = [0] * n + [total * delta]
    whole = [np.repeat([1, 0], n)]
    return -optimize.linprog(-gain, rows.tocsr(), limits, whole, [1]).fun


@pytest.mark.parametrize(("claimed", "spare"), [*itertools.product([0, 0.7], [2, 8])])
def test_no_private_law_passes_the_level_even_if_it_picks_how_many_to_guess(claimed, spare):
    total, delta, error = 40, 0.002, 0.03

    def alarms(struck):
        return lambda r, w: 1.0 * (canaries.bound(r, w, error, struck) > claimed)

    allowed = error + total * delta / spare
    assert error < most_alarms(total, claimed, delta, alarms(spare)) <= allowed
    if spare == 8 and not claimed:
        assert most_alarms(total, claimed, delta, alarms(0)) > allowed


def alarm_rate(draw, claimed, seeds=150):
    return np.mean(
        [epsilon(*draw(np.random.default_rng(s)), error=0.2) > claimed for s in range(seeds)]
    )


@pytest.fixture
def uncapped(monkeypatch):
    """The level must hold without the published bound, which only lowers a figure."""
    monkeypatch.setattr(canaries, "published_bound", lambda *counts: math.inf)


def responses(rng):
    member = rng.random(1000) < 0.5
    return member == (rng.random(1000) < special.expit(1)), member


def laplace(rng):
    member = rng.random(1000) < 0.5
    return rng.laplace(member), member


def noise_under_a_biased_coin(rng):
    return rng.random(1000) < 0.3, rng.random(1000) < 0.56


@pytest.mark.usefixtures("uncapped")
@pytest.mark.parametrize(
    ("draw", "claimed"), [(responses, 1), (laplace, 1), (noise_under_a_biased_coin, 0)]
)
def test_tight_claims_keep_the_level(draw, claimed):
    assert alarm_rate(draw, claimed) <= 0.25


@pytest.mark.usefixtures("uncapped")
def test_twins_that_skip_the_shares_or_trust_the_coin_do_not(monkeypatch):
    monkeypatch.setattr(canaries, "_without_majority", lambda found, *rest: found)
    assert alarm_rate(noise_under_a_biased_coin, 0, 40) > 0.5
    monkeypatch.setattr(canaries, "rules", lambda *given: dict.fromkeys(rules(*given), 1.0))
    assert alarm_rate(laplace, 1, 60) > 0.35


@pytest.mark.parametrize("mu", [0.3, 1, 3])
def test_a_point_on_the_gaussian_curve_refutes_just_the_smaller_mu(mu, monkeypatch):
    def on_the_curve(scores, delta, error):
        def excess(at):
            return (
                special.ndtr(mu / 2 - at / mu)
                - math.exp(at) * special.ndtr(-mu / 2 - at / mu)
                - delta
            )

        return canaries.Guessed(Rule(0, None), 1, 1, optimize.brentq(excess, 0, 50))

    monkeypatch.setattr(one_run, "best_guesses", on_the_curve)
    found = auditor.scores({"score": [1, 0], "member": [1, 0]}, mu=mu, one_run=True)
    assert mu - 0.002 < found.mu.lower < mu
