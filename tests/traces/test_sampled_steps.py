"""Training loops, and the accounting against dp-accounting."""

import math

import numpy as np
import pytest
from dp_accounting.pld import privacy_loss_distribution as pld

import auditor
from auditor.engines.noise.distributions import LAPLACE, NORMAL
from auditor.engines.tracing.accounting import Choice, Promise, Shift, Step, spent
from auditor.model.claim import Claim

DELTA = 1e-5


def shift(law, *distances):
    return Shift(law, np.array(distances, dtype=float))


def gaussian(distance, rate=1.0):
    return pld.from_gaussian_mechanism(1 / distance, sampling_prob=rate)


def laplace(distance, rate=1.0):
    return pld.from_laplace_mechanism(1 / distance, sampling_prob=rate)


LEDGERS = {
    "sampled Gaussian": (
        [Step([shift(NORMAL, 0.6, -0.8)], 0.02)] * 300,
        lambda: gaussian(1, 0.02).self_compose(300),
    ),
    "sampled Laplace": (
        [Step([shift(LAPLACE, 0.5)], 0.3)] * 40,
        lambda: laplace(0.5, 0.3).self_compose(40),
    ),
    "both, and a step with no sample": (
        [Step([shift(NORMAL, 0.5)], 0.1)] * 20 + [Step([shift(LAPLACE, 0.1, -0.1), Promise(0.2)])],
        lambda: (
            gaussian(0.5, 0.1)
            .self_compose(20)
            .compose(laplace(0.1).self_compose(2))
            .compose(pld.from_privacy_parameters(pld.common.DifferentialPrivacyParameters(0.2)))
        ),
    ),
}


@pytest.mark.parametrize("name", LEDGERS)
def test_the_accounting_agrees_with_dp_accounting(name):
    steps, theirs = LEDGERS[name]
    assert spent(steps, Claim(0, DELTA)) == pytest.approx(
        theirs().get_epsilon_for_delta(DELTA), rel=3e-3
    )


def test_many_distances_are_rounded_up():
    distances = np.linspace(0.01, 0.2, 60)
    exact = spent([Step([shift(NORMAL, *distances)])], Claim(0, DELTA))
    almost_sure = spent(
        [Step([shift(NORMAL, each)], 1 - 1e-9) for each in distances], Claim(0, DELTA)
    )
    assert exact <= almost_sure <= 1.02 * exact


def test_sampling_dilutes_a_pure_loss():
    assert spent([Step([shift(LAPLACE, 1)], 0.1)], Claim(0)) == pytest.approx(
        math.log1p(0.1 * math.expm1(1))
    )


def by_mask(rows, rng):
    return rows[rng.random(len(rows)) < 0.1]


SAMPLES = {
    "a mask": by_mask,
    "those not dropped": lambda rows, rng: rows[~(np.random.rand(len(rows)) > 0.1)],
    "from above": lambda rows, rng: rows[rng.uniform(size=len(rows)) > 0.9],
    "binomial": lambda rows, rng: rows[rng.binomial(1, 0.1, len(rows)) == 1],
    "zipped": lambda rows, rng: np.array(
        [row for row, draw in zip(rows, rng.random(len(rows)), strict=True) if draw < 0.1]
    ),
    "a column": lambda rows, rng: rows[(rng.random(len(rows))[:, None] < 0.1)[:, 0]],
    "a loop": lambda rows, rng: np.array([row for row in rows if rng.random() < 0.1]),
}
ROWS = np.linspace(-1, 1, 12)
PAIR = np.insert(ROWS, 3, 5), ROWS


def traced(sample, last=lambda rows, rng: 0, **options):
    def train(rows, rng):
        weight = 0.0
        for _ in range(10):
            gradient = np.clip(weight - sample(rows, rng), -1, 1).sum()
            weight -= 0.01 * (gradient + rng.normal(0, 2))
        return weight, last(rows, rng)

    return auditor.audit(train, [PAIR], epsilon=1, delta=DELTA, method="trace", **options).trace


@pytest.fixture(scope="module")
def diluted():
    return gaussian(0.5, 0.1).self_compose(10)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_step_is_charged_with_the_row_in_its_batch(name, diluted):
    trace = traced(SAMPLES[name], sampled=0.1)
    assert trace.spent == pytest.approx(diluted.get_epsilon_for_delta(DELTA), rel=2e-3)
    assert trace.accounted


def test_what_is_not_sampled_is_not_diluted(diluted):
    trace = traced(by_mask, lambda rows, rng: len(rows) + rng.normal(0, 2), sampled=0.1)
    expected = diluted.compose(gaussian(0.5)).get_epsilon_for_delta(DELTA)
    assert (trace.spent, trace.accounted) == (pytest.approx(expected, rel=2e-3), False)
    whole = gaussian(0.5 * 10**0.5).get_epsilon_for_delta(DELTA)
    assert traced(lambda rows, rng: rows, sampled=0.1).spent == pytest.approx(whole, rel=2e-3)


def test_a_helper_may_serve_sampled_and_unsampled_values(diluted):
    def noisy(value, rng):
        return value + rng.normal(0, 2)

    def train(rows, rng):
        steps = [noisy(np.clip(by_mask(rows, rng), -1, 1).sum(), rng) for _ in range(10)]
        return steps, noisy(len(rows), rng)

    result = auditor.audit(train, [PAIR], epsilon=1, delta=DELTA, method="trace", sampled=0.1)
    expected = diluted.compose(gaussian(0.5)).get_epsilon_for_delta(DELTA)
    assert result.trace.spent == pytest.approx(expected, rel=2e-3)


def test_rows_that_stay_from_an_earlier_sample_are_not_accounted_for():
    def train(rows, rng):
        mask, sums = np.zeros(len(rows), bool), []
        for _ in range(10):
            mask |= rng.random(len(rows)) < 0.1
            sums.append(np.clip(rows[mask], -1, 1).sum() + rng.normal(0, 2))
        return sums

    trace = auditor.audit(train, [PAIR], epsilon=1, delta=DELTA, method="trace", sampled=0.1).trace
    assert (trace.accounted, "other than the last" in trace.incomplete[0]) == (None, True)


def test_a_rate_above_the_stated_one_is_charged(diluted):
    expected = diluted.get_epsilon_for_delta(DELTA)
    assert traced(by_mask, sampled=0.01).spent == pytest.approx(expected, rel=2e-3)


def test_a_sample_that_is_not_stated_is_asked_about():
    trace = traced(by_mask)
    assert (trace.accounted, trace.findings) == (None, [])
    assert "--sampled 0.1" in trace.incomplete[0]


def test_sampling_needs_a_row_added_or_removed():
    with pytest.raises(auditor.InputError, match="added or removed"):
        auditor.audit(lambda rows: 0, "records", relation="replace", epsilon=1, sampled=0.5)


@pytest.mark.parametrize("rarer", [0, 1e-40])
def test_a_sampled_step_keeps_an_output_too_rare_to_show_in_a_sum(rarer):
    rare = Choice(np.array([1.0, rarer]), np.array([1.0, 1e-20]))
    step = Step([rare, Choice(np.array([0.5015, 0.4985]), np.array([0.5, 0.5]))], 0.5)
    true = math.log(2) + math.log(1e-20) / 999
    assert spent([step], Claim(0, kind="renyi", order=1000)) == pytest.approx(true, rel=1e-3)


def of_sums(function, epsilon=1, pairs=(PAIR,), **options):
    """`function` gets the clipped rows."""

    def clipped(rows, rng):
        return function(np.clip(rows, -1, 1), rng)

    options = {"delta": DELTA, "method": "trace"} | options
    return auditor.audit(clipped, list(pairs), epsilon=epsilon, **options).trace


def coin(rows, rng, chance):
    return rng.random(len(rows)) < chance


def by_masks(rows, rng):
    train = coin(rows, rng, 0.8)
    return [rows[train & coin(rows, rng, 0.1)].sum() + rng.normal(0, 2) for _ in range(10)]


def after_a_holdout(rows, rng):
    rows = rows[~coin(rows, rng, 0.2)]
    return [rows[coin(rows, rng, 0.1)].sum() + rng.normal(0, 2) for _ in range(10)]


def by_each_rows_rate(rows, rng):
    rates = np.full(len(rows), 0.1)
    return [rows[coin(rows, rng, rates)].sum() + rng.normal(0, 2) for _ in range(10)]


@pytest.mark.parametrize("train", [by_masks, after_a_holdout, by_each_rows_rate])
def test_the_row_is_put_on_the_side_of_each_coin_that_spends(train, diluted):
    trace = of_sums(train, pairs=[(np.append(ROWS, 5), ROWS)], sampled=0.1)
    assert trace.spent == pytest.approx(diluted.get_epsilon_for_delta(DELTA), rel=2e-3)
    assert trace.accounted


def test_two_coins_both_spend_and_two_halves_of_one_do_not():
    def halves(second):
        def release(rows, rng):
            mask = coin(rows, rng, 0.3)
            own = rows[mask], rows[second(rows, rng, mask)]
            return own[0].sum() + rng.laplace(0, 1), own[1].sum() + rng.laplace(0, 0.5)

        return of_sums(release, epsilon=2, delta=0)

    assert (found := halves(lambda rows, rng, mask: ~mask)).spent == pytest.approx(2)
    assert found.accounted
    for other in (lambda x, rng, _: coin(x, rng, 0.7), lambda x, rng, _: ~coin(x, rng, 0.3)):
        assert (found := halves(other)).spent == pytest.approx(3)
        assert not found.accounted


def by_one_helper(rows, rng):
    return coin(rows, rng, 0.2) & ~coin(rows, rng, 0.2)


def by_one_line(rows, rng):
    first, second = (coin(rows, rng, 0.2) for _ in range(2))
    return first & ~second


def by_four_coins(rows, rng):
    return np.all([coin(rows, rng, chance) for chance in (0.1, 0.2, 0.7, 0.8)], axis=0)


def by_two_columns(rows, rng):
    first, second = (rng.random((len(rows), 2)) < 0.2).T
    return first & ~second


@pytest.mark.parametrize("mask", [by_one_helper, by_one_line, by_two_columns, by_four_coins])
def test_tosses_that_look_alike_may_fall_apart(mask):
    trace = of_sums(lambda rows, rng: rows[mask(rows, rng)].sum() + rng.laplace(0, 0.1), delta=0)
    assert trace.spent == pytest.approx(10)
    assert not trace.accounted


def halves_of(rows, rng, scale=1):
    mask = coin(rows, rng, 0.3)
    return [each.any() + rng.laplace(0, scale) for each in (rows[mask] > 0.9, rows[~mask] > 0.9)]


@pytest.mark.parametrize("count", [1, 2])
def test_a_person_of_several_rows_may_be_in_both_halves(count):
    trace = of_sums(halves_of, pairs=[([0, 0] + [1] * count, [0, 0])], delta=0)
    assert (trace.spent, trace.accounted) == (pytest.approx(count), count == 1)


def test_each_of_several_splits_is_charged_for_one_half():
    def folds(rows, rng):
        return [halves_of(rows, rng, 3) for _ in range(3)]

    trace = of_sums(folds, pairs=[([0, 0, 1], [0, 0])], delta=0)
    assert (trace.spent, trace.accounted) == (pytest.approx(1), True)


def test_every_pair_is_traced_on_both_sides():
    def release(rows, rng):
        mask = coin(rows, rng, 0.3)
        return mask.sum() + rng.laplace(), (rows[~mask] < 0).sum() + rng.laplace(0, 0.2)

    pairs = [([0, each], [0]) for each in (1, 0.9, 0.8, 0.7, -1)]
    assert of_sums(release, pairs=pairs, delta=0).spent == pytest.approx(5)


def test_a_coin_in_a_loop_is_one_coin_however_often_it_runs(diluted):
    def train(rows, rng):
        counts = (sum(1 for _ in rows if rng.random() < 0.1) for _ in range(10))
        return [each + rng.normal(0, 2) for each in counts]

    trace = of_sums(train, sampled=0.1)
    assert trace.spent == pytest.approx(diluted.get_epsilon_for_delta(DELTA), rel=2e-3)


@pytest.mark.parametrize("reordered", [np.sort, np.flip])
@pytest.mark.parametrize("is_loop", [False, True])
def test_a_coin_that_may_be_another_rows_dilutes_nothing(reordered, is_loop):
    def release(rows, rng):
        mask = [rng.random() < 0.001 for _ in rows] if is_loop else coin(rows, rng, 0.001)
        return reordered(rows)[mask].sum() + rng.laplace(0, 0.1)

    rows = np.linspace(0, 0.3, 12)
    assert not of_sums(release, pairs=[(np.append(1, rows), rows)], sampled=0.001).accounted


def test_nor_is_a_row_of_which_only_its_place_is_forced_accounted_for():
    def train(rows, rng):
        rows = np.sort(rows)[::-1]
        return [rows[coin(rows, rng, 0.1)].sum() + rng.laplace(0, 1 / 3) for _ in range(20)]

    trace = of_sums(train, 1000, [([0, 0, 0, 1], [0, 0, 0])], delta=0, sampled=0.1)
    assert (trace.accounted, "after a sort" in trace.incomplete[0]) == (None, True)


def test_many_coins_are_tried_together():
    def decaying(rows, rng):
        return [rows[coin(rows, rng, 0.1 - step / 100)].sum() + rng.laplace() for step in range(5)]

    trace = of_sums(decaying, delta=0, sampled=0.1)
    assert (trace.spent, trace.accounted) == (
        pytest.approx(5 * math.log1p(0.1 * (math.e - 1))),
        True,
    )


def test_coins_that_are_not_for_rows_fall_as_they_would():
    def release(rows, rng):
        return np.where(rng.random(3) < 0.99, [1, 2, len(rows)], 0)

    assert not of_sums(release, pairs=[([0, 1], [0])]).accounted


def test_a_charged_coin_may_not_be_shown_bare():
    def release(rows, rng):
        draw = rng.random()
        return draw < 0.4 + 0.1 * (len(rows) % 2), is_shown * float(draw)

    for is_shown in (False, True):
        assert bool(of_sums(release).accounted) != is_shown


def test_scores_are_a_selection_only_on_the_branch_that_shows_just_the_best():
    def release(rows, rng):
        scores = np.full(4, len(rows)) + rng.laplace(0, 2, 4)
        return scores if rng.laplace(0, 10) + len(rows) > 16 else int(np.argmax(scores))

    assert of_sums(release, delta=0).spent == pytest.approx(2.1)


def between_the_noise(rows, rng):
    return [(rows.sum() if rng.random() < 0.001 else 0) + rng.laplace(0, 0.1) for _ in range(3)]


def after_a_filter(rows, rng):
    return sum(x > 0 and rng.random() < 0.001 for x in rows) / 1e-3 + rows.sum() + rng.laplace()


def after_a_sort(rows, rng):
    return np.sort(-rows)[coin(rows, rng, 0.001)].sum() + rng.laplace(0, 0.1)


@pytest.mark.parametrize("function", [between_the_noise, after_a_filter, after_a_sort])
def test_a_coin_that_was_not_forced_on_some_pair_is_not_accounted_for(function):
    pairs = [([0, 0, 0, new], [0, 0, 0]) for new in (-1, 0.5)]
    assert not of_sums(function, pairs=pairs, delta=0).accounted


def test_a_replaced_row_is_sampled_at_its_own_rate_too():
    def release(rows, rng):
        return rows[coin(rows, rng, 0.001 + rows / 1000)].sum() + rng.laplace(0, 0.1)

    trace = of_sums(release, pairs=[([0, 1], [0, 0])], delta=0)
    assert trace.spent == pytest.approx(10 + math.log(2))


def test_a_replaced_row_among_filtered_ones_is_not_accounted_for():
    def release(rows, rng):
        rows = rows[rows >= 0]
        return rows[coin(rows, rng, 0.001)].sum() + rng.laplace(0, 0.2)

    pairs = [([0.5, 0.5, 0.1], [0.5, 0.5, 0.2]), ([-1, 0.5, 0], [-1, 0.5, 1])]
    assert of_sums(release, pairs=pairs[:1]).accounted
    assert of_sums(release, pairs=pairs).accounted is None


def test_noise_that_only_one_side_of_a_coin_draws_is_charged():
    def release(rows, rng):
        if rng.random() < 0.5:
            return rows[0] + rng.normal(0, 1.1)
        return rows[0] + rng.laplace(0, 1)

    assert of_sums(release, pairs=[([1], [0])], delta=0).spent == math.inf


def test_of_two_branches_that_share_no_noise_the_greater_is_charged():
    def release(rows, rng):
        if rng.random() < 0.5:
            return rows[0] + rng.normal(0, 4)
        return rows[0] + rng.laplace(0, 1.1)

    assert of_sums(release, pairs=[([1], [0])]).accounted


@pytest.mark.parametrize(("chance", "accounted"), [(0.5, True), (1e-6, None)])
def test_a_branch_that_no_history_took_is_not_accounted_for(chance, accounted):
    def release(rows, rng):
        return rows.sum() + rng.laplace(0, 1 if rng.random() < chance else 2)

    assert of_sums(release, delta=0).accounted is accounted


def test_halves_that_lose_in_opposite_directions_are_both_charged():
    def release(rows, rng):
        mask = coin(rows, rng, 0.5)
        moves = rows[mask].sum(), -0.9 * rows[~mask].sum(), -0.9 * rows.sum()
        return [bool(rng.random() < 0.01 * math.exp(each)) for each in moves]

    assert of_sums(release, pairs=[([0, 1], [0])], delta=0).spent >= 1.8


@pytest.mark.parametrize("zeros", [2, 3])
def test_a_sort_shows_beside_a_value_that_always_moves(zeros):
    def release(rows, rng):
        total = np.sort(rows)[coin(rows, rng, 0.01)].sum()
        return np.array([len(rows), total]) + rng.laplace(0, 1, 2)

    pairs = [([1] + [0] * zeros, [0] * zeros)]
    assert not of_sums(release, pairs=pairs, delta=0).accounted


def test_rows_that_unforced_coins_pick_after_the_noise_are_not_accounted_for():
    def release(rows, rng):
        total = rows.sum() + rng.laplace()
        return total, [float(each) for each in rows if each > 0 and rng.random() < 0.001]

    assert of_sums(release, pairs=[([0, 0.5, 1], [0, 0.5])], delta=0).accounted is None


def test_coins_after_all_the_noise_keep_no_row_from_it():
    def release(rows, rng):
        return rng.random(5) < (rows.sum() + rng.laplace()) / 100

    def later(rows, rng):
        total = rows.sum() + rng.laplace()
        return rng.random(5) < total / 100

    assert of_sums(later, delta=0).accounted
    assert of_sums(release, delta=0).accounted is None


def test_of_two_unlike_halves_the_greater_loss_is_charged():
    def release(rows, rng):
        mask = coin(rows, rng, 0.5)
        spread = np.full(4, rows[mask].sum()) + rng.laplace(0, 4, 4)
        return spread, rows[~mask].sum() + rng.laplace(0, 1.25)

    assert of_sums(release, delta=0).spent == pytest.approx(1)


def test_a_coin_for_each_group_is_not_taken_for_the_rows():
    def release(rows, rng):
        kept = coin(range(100), rng, 0.001)
        return rows[kept[(rows * 10).astype(int) + 50]].sum() + rng.laplace(0, 0.01)

    assert of_sums(release, pairs=[(np.append(ROWS, 1), ROWS)]).accounted is None


def test_the_side_that_is_charged_is_worst_in_the_claims_own_measure():
    def release(rows, rng):
        mask = coin(rows, rng, 0.5)
        spread, sharp = np.full(100, 0.011) * mask.sum(), np.eye(100)[0] * (~mask).sum()
        return spread + sharp + rng.laplace(0, 1, 100)

    assert auditor.audit(release, [PAIR], rho=0.05, method="trace").trace.spent > 0.3


def test_noise_on_the_rows_that_are_left_out_is_charged():
    def release(rows, rng):
        mask = coin(rows, rng, 0.01)
        return rows[mask].sum() + rng.laplace(0, 0.5), rows[~mask].sum() + rng.laplace(0, 0.6)

    assert of_sums(release, delta=0, sampled=0.01).spent > 1 / 0.6


def test_rows_that_are_left_out_may_not_be_shown_bare():
    def release(rows, rng):
        mask = coin(rows, rng, 0.1)
        return rows[mask].sum() + rng.laplace(), rows[~mask].sum()

    assert [each.kind for each in of_sums(release, sampled=0.1).findings] == ["unnoised"]
    assert not of_sums(release).accounted


def test_one_draw_that_is_compared_again_is_one_sample():
    def train(rows, rng):
        draws = rng.random(len(rows))
        return [rows[draws < 0.1].sum() + rng.normal(0, 2) for _ in range(10)]

    once = gaussian(0.5 * 10**0.5, 0.1).get_epsilon_for_delta(DELTA)
    assert of_sums(train, sampled=0.1).spent == pytest.approx(once, rel=2e-3)


def in_a_thin_band(rows, rng):
    draws = rng.random(len(rows))
    return rows[(draws > 0.5) & (draws < 0.501)].sum() + rng.normal(0, 0.01)


def by_a_pick(rows, rng):
    return rows[rng.integers(1000, size=len(rows)) == 0].sum() + rng.normal(0, 0.01)


@pytest.mark.parametrize(
    ("function", "why"),
    [
        (in_a_thin_band, "several rates"),
        (by_a_pick, "it fell"),
    ],
)
def test_a_sample_that_cannot_be_forced_is_not_accounted_for(function, why):
    trace = of_sums(function)
    assert trace.accounted is None
    assert why in " ".join(trace.incomplete)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_replaced_row_is_put_in_the_sample_too(name):
    def release(rows, rng):
        return SAMPLES[name](rows, rng).sum() + rng.laplace(0, 4)

    trace = of_sums(release, pairs=[(np.append(ROWS, 1), np.append(ROWS, -1))], delta=0)
    assert (trace.spent, trace.accounted) == (pytest.approx(0.5), True)


def test_the_worst_pair_is_worst_in_the_claims_own_measure():
    def counts(rows, rng):
        return (rows < 0).sum() + rng.laplace(0, 1 / 3), (rows > 0).sum() + rng.normal(0, 1.1)

    pairs = [(np.append(ROWS, each), ROWS) for each in (-1, -0.9, -0.8, -0.7, 1)]
    trace = of_sums(counts, epsilon=3, pairs=pairs)
    assert trace.spent == pytest.approx(gaussian(1 / 1.1).get_epsilon_for_delta(DELTA), rel=2e-3)
