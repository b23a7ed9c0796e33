"""Regions and scales at the edge of what the integrals and floats can hold."""

import itertools
import math
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from branching_support import measured
from scipy.special import ndtri

from auditor.engines.branching import measuring
from auditor.engines.branching.comparing import _once_each
from auditor.engines.branching.path import Path
from auditor.engines.branching.walk import Walk
from auditor.engines.noise.cases import Case
from auditor.engines.noise.distributions import LAPLACE
from auditor.engines.noise.integrals import Integrals
from auditor.engines.noise.lines import Line
from auditor.engines.noise.terms import Terms
from auditor.engines.noise.work import Work
from auditor.model.errors import OutOfReach


def two_sided(rng, p=0.5):
    return rng.geometric(p) - rng.geometric(p)


def test_a_comparison_that_cannot_be_integrated_still_counts():
    def gated(x, rng):
        passed = 5 * x + rng.standard_cauchy() > rng.standard_cauchy()
        return 5.0 * passed + rng.laplace()

    assert measured(gated, epsilon=0.01).verdict == "not-refuted"
    assert measured(gated, epsilon=5).verdict == "verified"


def test_a_choice_that_is_no_tree_is_bounded_by_a_shift():
    found = measured(lambda x, rng: bool(x + rng.laplace() + rng.normal() > rng.logistic()))
    assert (found.verdict, found.upper.max()) == ("verified", pytest.approx(1))


def test_a_branch_too_thin_for_floats_is_not_empty():
    def thin(x, rng):
        z = rng.laplace()
        return 5.0 + x + z if abs(z) < 1e-18 else x + rng.laplace()

    assert measured(thin).verdict != "verified"


@pytest.mark.parametrize("width", [1e-3, 1e-9, 1e-13])
def test_bounds_hold_on_a_thin_gap(width):
    found = measured(lambda x, rng: bool(abs(x + rng.laplace() - rng.gumbel()) < width))
    wide = measured(lambda x, rng: bool(abs(x + rng.laplace() - rng.gumbel()) < 1e-4))
    assert found.lower.max() - 1e-6 <= wide.upper.max()
    assert wide.lower.max() <= found.upper.max() + 1e-6


def test_narrow_noise_is_not_lost_beside_a_distant_part():
    def mixed(x, rng):
        return rng.laplace(1e-7 * x, 1e-12) if rng.random() < 0.5 else rng.laplace(-1e10, 1e3)

    assert measured(mixed).verdict == "violated"


@pytest.mark.parametrize("epsilon", [1e-6, 1e-9, 1e-12, 1e-18])
def test_wide_geometric_noise_keeps_its_claim(epsilon):
    found = measured(lambda x, rng: x + two_sided(rng, -math.expm1(-epsilon)), epsilon=epsilon)
    assert found.verdict == "verified"
    assert found.lower.max() < epsilon + 1e-12


def test_two_edges_a_rounding_apart_make_a_cell_like_any_other():
    found = measured(lambda x, rng: x + rng.laplace(0, 0.2) + 0.1 * rng.integers(4), epsilon=5)
    assert (found.verdict, found.lower.max()) == ("verified", pytest.approx(5))


@pytest.mark.parametrize(
    ("mechanism", "verdict"),
    [
        (lambda x, rng: np.rint(rng.laplace()) - x, "violated"),
        (lambda x, rng: -float(x) + np.rint(rng.laplace()), "violated"),
        (lambda x, rng: -float(x) - np.rint(rng.laplace()), "violated"),
        (lambda x, rng: -float(x) - round(rng.laplace()), "violated"),
        (lambda x, rng: x - np.rint(rng.laplace()), "verified"),
        (lambda x, rng: round(rng.laplace()) - x, "verified"),
    ],
)
def test_the_sign_of_a_rounded_zero_is_seen(mechanism, verdict, monkeypatch):
    monkeypatch.setattr(measuring, "_WORK", 500_000)
    assert measured(mechanism).verdict == verdict


def test_mirrored_gaussians_are_not_one_draw():
    with pytest.raises(OutOfReach, match="used again"):
        measured(lambda x, rng: (x + ndtri(u := rng.random()), x + ndtri(1 - u)))


def guarded(x, rng):
    try:
        return x + rng.laplace(0, 1e-100) > 1e300
    except Exception:
        return None


@pytest.mark.parametrize(
    "mechanism",
    [
        lambda x, rng: x + rng.laplace(0, 1e160) * 1e160,
        lambda x, rng: rng.laplace(0, 1e300 if x else 1e-300),
        lambda x, rng: x + rng.laplace(0, 1e300) > rng.laplace(0, 1e-300),
        guarded,
    ],
)
def test_scales_beyond_floats_are_refused(mechanism):
    with pytest.raises(OutOfReach, match="rescale"):
        measured(mechanism)


def test_long_fractions_are_charged_for(monkeypatch):
    def smoothed(x, rng, kept):
        trace = [0.0]
        for _ in range(60):
            trace.append(kept * trace[-1] + x + rng.laplace(0, 60))
        return trace

    monkeypatch.setattr(measuring, "_WORK", 400_000)
    assert measured(lambda x, rng: smoothed(x, rng, 0.5)).verdict == "verified"
    with pytest.raises(OutOfReach):
        measured(lambda x, rng: smoothed(x, rng, 0.9))


def test_implied_comparisons_are_charged_for():
    terms = Terms(Work(math.inf))
    draws = [terms.draw(place, LAPLACE) for place in range(30)]
    leads = [terms.form(terms.difference(*pair)) for pair in itertools.combinations(draws, 2)]
    region = tuple([each.direction.whole.cut(each)[0] for each in leads])
    assert Integrals(Work(3e6)).mass(region).upper == pytest.approx(-math.lgamma(31))
    with pytest.raises(OutOfReach):
        Integrals(Work(1e6)).mass(region)


def test_a_part_with_no_region_composes_with_another():
    def parts(x, rng):
        return x + rng.laplace() + rng.laplace(0, 2) + rng.logistic(), x + rng.laplace()

    assert measured(parts, epsilon=1.5, delta=1e-6).verdict == "verified"


@pytest.mark.parametrize("root", [np.sqrt, lambda value: np.float64(value) ** 0.5])
def test_an_error_that_numpy_is_set_to_raise_is_not_missed(root):
    def checked(x, rng, invalid):
        with np.errstate(all=invalid):
            root(5 * x + 8 + rng.laplace())
        return 1

    assert measured(lambda x, rng: checked(x, rng, "ignore")).verdict == "verified"
    with pytest.raises(OutOfReach, match="set to raise"):
        measured(lambda x, rng: checked(x, rng, "raise"))


@pytest.mark.parametrize("action", ["error", "always", "ignore"])
def test_a_warning_that_the_function_catches_is_not_missed(action):
    def checked(x, rng):
        with warnings.catch_warnings(record=action == "always") as caught:
            warnings.simplefilter(action)
            try:
                np.sqrt(20 + 5 * x + rng.laplace())
            except RuntimeWarning:
                return 1
        return len(caught or ())

    if action == "ignore":
        assert measured(checked).verdict == "verified"
    else:
        with pytest.raises(OutOfReach, match="set to raise"):
            measured(checked)


@pytest.mark.parametrize("step", [lambda roots: roots.astype(int), np.sum, np.std])
def test_any_step_may_meet_the_nan_that_numpy_is_set_to_raise_on(step):
    def checked(x, rng):
        with np.errstate(all="ignore"):
            roots = np.sqrt(20 + 5 * x + rng.laplace(size=2))
        with np.errstate(invalid="raise"):
            step(roots)

    with pytest.raises(OutOfReach, match="set to raise"):
        measured(checked)


def test_noisy_bins_may_fall_out_of_order():
    def binned(x, rng):
        return np.digitize(50.0, [rng.laplace(), 20 + 5 * x, 100])

    with pytest.raises(OutOfReach, match="digitize"):
        measured(binned)


@pytest.mark.parametrize("kind", [None, "stable"])
def test_ties_are_sorted_as_numpy_sorts_them(kind):
    def ranked(x, rng):
        return np.argsort(np.sign(rng.laplace() + x) * (np.arange(20) % 3 - 1), kind=kind).tolist()

    assert measured(ranked).lower.max() == pytest.approx(1)


def test_cells_that_numpy_pads_or_skips_keep_their_values():
    def padded(x, rng):
        return int(np.sum(~np.triu(np.full((2, 2), x) + rng.laplace() > 0)))

    def skipped(x, rng):
        above = np.full(2, x) + rng.laplace() > 0
        return np.divide(above, 1, out=np.full(2, 7.0), where=[True, False]).tolist()

    for mechanism in (padded, skipped):
        assert measured(mechanism).lower.max() == pytest.approx(1)


def test_opposed_gumbel_tails_have_no_bound():
    found = measured(lambda x, rng: (1 - 2 * x) * rng.gumbel())
    assert (found.verdict, found.lower.min()) == ("violated", math.inf)


def test_a_lattice_in_any_case_of_a_class_gives_no_lower_bound():
    def either(x, rng):
        if rng.random() < 0.9:
            return rng.laplace()
        return 0 if x and rng.random() < 0.01 else two_sided(rng)

    assert measured(either).verdict != "violated"


def test_paths_with_one_pick_but_other_chances_are_both_counted():
    def case(log_chance):
        return Case(log_chance, 0.0, (), None, ())

    a, b = {1: [case(-1.0)], 2: [case(-1.0)]}, {1: [case(-1.0)], 2: [case(-2.0)]}
    assert (len(list(_once_each(a, a))), len(list(_once_each(a, b)))) == (1, 2)


def test_no_chord_is_drawn_from_an_unresolved_cell():
    def top_of_second_cell(rough):
        line = SimpleNamespace(_lows=np.arange(4.0), _highs=np.arange(1.0, 5))
        flat = np.zeros((1, 4))
        side = SimpleNamespace(left=flat, right=flat, error=flat, present=flat == 0, rough=rough)
        return Line._envelope(line, side)[1][0, 1]

    assert top_of_second_cell(np.zeros(4, bool)) == pytest.approx(0, abs=1e-12)
    assert top_of_second_cell(np.arange(4) != 1) == math.inf


def test_comparisons_that_close_a_cycle_are_charged_for():
    def work_of(pairs):
        path = Path([], {})
        draws = [path.continuous(LAPLACE) for _ in range(4)]
        for a, b in pairs:
            path.is_negative(path.terms.difference(draws[a], draws[b]))
        return path.work

    assert work_of([(0, 1), (0, 2), (1, 2)]) > 10 * work_of([(0, 1), (0, 2), (0, 3)])


def test_a_rough_bound_on_what_is_left_is_above_the_thorough_one(monkeypatch):
    def first_above(x, rng):
        threshold = rng.laplace()
        return next(n for n in itertools.count() if x + 3 * n + rng.laplace() > threshold)

    bounds, original = [], Walk._log_left

    def both(walk, enough):
        bounds.append((original(walk, math.inf), original(walk, -1)))
        return bounds[-1][1]

    monkeypatch.setattr(Walk, "_log_left", both)
    measured(first_above, delta=1e-6)
    assert bounds
    assert all(thorough <= rough < -7 for thorough, rough in bounds)


def median(values, rng):
    """By the exponential mechanism, at ε = 1."""
    ends = np.array([0, *sorted(values), 1.0])
    weights = np.diff(ends) * np.exp(-abs(np.arange(len(ends) - 1) - len(values) / 2) / 2)
    at = rng.choice(len(weights), p=weights / weights.sum())
    return rng.uniform(ends[at], ends[at + 1])


def piecewise(value, rng):
    """Wang et al. (2019), at ε = 1."""
    odds = math.exp(0.5)
    reach = (odds + 1) / (odds - 1)
    low = (reach + 1) / 2 * value - (reach - 1) / 2
    if rng.random() < odds / (odds + 1):
        return rng.uniform(low, low + reach - 1)
    is_below = rng.random() < (low + reach) / (reach + 1)
    return rng.uniform(-reach, low) if is_below else rng.uniform(low + reach - 1, reach)


def test_a_gap_of_rounding_between_pieces_is_no_violation():
    values = np.random.default_rng(0).uniform(0, 1, (12, 4)).round(2).tolist()
    for function, pairs in [
        (median, [([0.34, 0.43, 0.97], [0.34, 0.43, 0.97, 0.56]), *((x[:3], x) for x in values)]),
        (piecewise, [(x[0], -x[1]) for x in values]),
        (lambda x, rng: sum(x) + rng.exponential(), [([0.1, 0.2, 0.3], [0.3, 0.2, 0.1])]),
    ]:
        assert np.nanmax(measured(function, pairs).lower) <= 1 + 1e-9
        assert measured(function, pairs, delta=1e-12).verdict == "verified"


def test_a_gap_past_rounding_is_one():
    def apart(x, rng):
        return u + 5 * x if (u := rng.random()) < 1e-12 else u

    assert measured(lambda x, rng: rng.uniform(0, 1 + x * 1e-8)).verdict == "violated"
    assert measured(apart).verdict == "violated"
