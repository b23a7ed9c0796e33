"""Claims of ρ, μ and Rényi bounds, against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import auditor
from auditor.model.claim import Claim

BITS = [(0, 1)]
KEEP = math.e / (1 + math.e)


def gaussian(x, rng):
    return x + rng.normal(0, 1)


def laplace(x, rng):
    return x + rng.laplace(0, 1)


def respond(x, rng):
    return x if rng.random() < KEEP else 1 - x


def gaussians(x, rng):
    return np.array([x, x, 0, 2 * x]) + rng.normal(0, 2, 4)


def above_two(x, rng):
    noisy = gaussian(x, rng)
    return noisy if noisy > 2 else None


def sampled_gaussian(x, rng):
    return gaussian(x if rng.random() < 0.1 else 0, rng)


def sampled_renyi(order):
    terms = np.arange(order + 1)
    logs = stats.binom.logpmf(terms, order, 0.1) + terms * (terms - 1) / 2
    return special.logsumexp(logs) / (order - 1)


def claim(kind, bound):
    return {kind: (8, bound) if kind == "renyi" else bound}


EXACT = [
    (gaussian, "rho", 0.5),
    (gaussian, "mu", 1),
    (gaussian, "renyi", 4),
    (gaussians, "rho", 0.75),
    (gaussians, "mu", 1.5**0.5),
    (respond, "rho", math.tanh(0.5)),
    (respond, "mu", 2 * special.ndtri(KEEP)),
    (respond, "renyi", math.log(KEEP * math.e**7 + (1 - KEEP) * math.e**-7) / 7),
    (laplace, "rho", 1 / math.e),
    (laplace, "renyi", math.log((8 * math.e**7 + 7 * math.e**-8) / 15) / 7),
    (above_two, "rho", 0.5),
]


@pytest.mark.parametrize(("function", "kind", "true"), EXACT)
def test_a_tight_claim_is_verified_and_a_hair_less_is_violated(function, kind, true):
    tight = auditor.audit(function, BITS, **claim(kind, true))
    assert (tight.verdict, tight.method) == ("verified", "exact")
    assert getattr(tight, kind).upper == pytest.approx(true, rel=1e-8)
    assert getattr(tight, kind).lower == pytest.approx(true, rel=2e-5)
    short = auditor.audit(function, BITS, **claim(kind, true * (1 - 1e-4)))
    assert short.verdict == "violated"
    assert (short.witness.order is None) == (kind == "mu")


@pytest.mark.parametrize("order", [2, 8, 32])
def test_sampling_lowers_a_renyi_divergence_and_not_rho(order):
    found = auditor.audit(sampled_gaussian, BITS, renyi=(order, 50)).renyi
    assert found.order == order
    assert found.lower <= sampled_renyi(order) <= found.upper <= found.lower * 1.001
    assert auditor.audit(sampled_gaussian, BITS, rho=0.4).verdict == "violated"


def test_mu_of_gaussian_noise_beside_a_response():
    def both(x, rng):
        return respond(x, rng), gaussian(x, rng)

    cuts = np.linspace(-3, 3, 6001)
    p = KEEP * special.ndtr(1.5 - cuts) + (1 - KEEP) * special.ndtr(-0.5 - cuts)
    q = (1 - KEEP) * special.ndtr(0.5 - cuts) + KEEP * special.ndtr(-1.5 - cuts)
    true, found = (special.ndtri(p) - special.ndtri(q)).max(), auditor.measure(both, BITS).mu
    assert true - 1e-3 < found.lower <= true + 1e-9 < found.upper < true + 1e-3


@pytest.mark.parametrize("moved", [1, 1e-13])
def test_the_short_tail_of_gumbel_noise_has_no_bound(moved):
    found = auditor.measure(lambda x, rng: x * moved + rng.gumbel(0, 1), BITS, samples=1000)
    assert (found.rho.upper, found.mu.upper) == (math.inf, math.inf)


def test_mu_counts_a_part_whose_chance_is_too_small_for_a_float():
    def bits(x, rng):
        return np.array([x, 10 * x]) + rng.normal(0, 1, 2) > np.array([0, 50])

    found = auditor.audit(bits, BITS, mu=1.5)
    assert found.verdict == "violated"
    assert 9.9 < found.mu.lower <= found.mu.upper == pytest.approx(math.hypot(1, 10))


def test_merged_states_refute_nothing_by_a_mass_that_was_rounded_up():
    """The full set comes last with a chance of e^−745.1. In closed form the truth is 14.93746."""
    pair = [
        {"kind": "set-system", "n": 11, "sets": [[*range(11)], *[[]] * 14], "private": [*range(k)]}
        for k in (10, 11)
    ]
    epsilon = (745.1 + math.lgamma(15)) / 70 * (1 - math.log(1e-6))
    found = auditor.audit("set-cover", [pair], epsilon=epsilon, renyi=(13, 14.945), method="exact")
    assert found.engine == "merged states"
    assert found.renyi.lower < 14.93746 < found.renyi.upper


def dead_zone(x, rng):
    noisy = gaussian(x, rng)
    return None if -1 < noisy < 1 else noisy


@pytest.mark.parametrize(
    ("function", "least", "most"),
    [
        (lambda x, rng: x + rng.laplace(0, 10, 100), 0.984, 1),
        (lambda x, rng: x + (5 if rng.random() < 0.5 else 0) + rng.normal(0, 4), 0.248, 0.25),
        (lambda x, rng: x + rng.normal(0, 1 if rng.random() < 0.5 else 2), 0.7, 1),
        (dead_zone, 0.999, 1.1),
    ],
)
def test_mu_stays_close_for_many_parts_and_for_mixtures(function, least, most):
    found = auditor.audit(function, BITS, mu=most)
    assert (found.verdict, found.mu.lower > least) == ("verified", True)


def test_an_output_that_only_one_input_gives_breaks_every_measure_however_rare():
    def leaky(x, rng):
        return "leak" if x and rng.random() < 1e-9 else gaussian(x, rng)

    for kind in ("rho", "mu", "renyi"):
        found = auditor.audit(leaky, BITS, **claim(kind, 100))
        assert (found.verdict, getattr(found, kind).lower) == ("violated", math.inf)


def test_a_built_in_with_laplace_noise_gets_the_figures_of_that_noise():
    found = auditor.audit("noisy-count", "records", rho=0.4)
    assert found.verdict == "verified"
    assert found.rho.lower == found.rho.upper == pytest.approx(1 / math.e)
    assert found.document()["audits"][0]["claim"] == {"epsilon": None, "delta": None, "rho": 0.4}
    approximate = auditor.audit("noisy-count", "records", epsilon=1, claim=(0.5, 0.3))
    assert approximate.delta.upper == pytest.approx(1 - math.exp(-0.25))


@pytest.mark.parametrize(("kind", "true"), [("rho", 0.5), ("mu", 1), ("renyi", 4)])
def test_samples_refute_half_the_truth_and_never_verify(kind, true):
    def batched(x, rng, size):
        return x + rng.normal(0, 1, size)

    options = {"method": "sampling", "samples": 200_000}
    assert auditor.audit(batched, BITS, **claim(kind, true), **options).verdict == "not-refuted"
    found = auditor.audit(batched, BITS, **claim(kind, true / 3), **options)
    assert found.verdict == "violated"
    assert true / 3 < getattr(found, kind).lower < true
    assert found.epsilon.lower is None  # which no bound on another measure gives


@pytest.mark.parametrize(("kind", "true"), [("rho", 0.75), ("mu", 1.5**0.5), ("renyi", 6)])
def test_a_trace_spends_in_the_claims_measure(kind, true):
    within = auditor.audit(gaussians, BITS, **claim(kind, true), method="trace").trace
    assert (within.spent, within.accounted) == (pytest.approx(true), True)
    over = auditor.audit(gaussians, BITS, **claim(kind, true * 0.9), method="trace").trace
    assert [each.kind for each in over.findings] == ["overspent"]


@pytest.mark.parametrize(("kind", "true"), [("rho", 0.125), ("mu", 0.5), ("renyi", 1)])
def test_so_does_a_proof(kind, true):
    def histogram(counts, rng):
        return np.array(counts) + rng.normal(0, 2, len(counts))

    options = {"prove": True, "size": 2}
    proof = auditor.audit(histogram, "vectors", **claim(kind, true), **options).proof
    assert (proof.holds, proof.reached, proof.epsilon) == (True, pytest.approx(true), math.inf)
    assert not auditor.audit(
        histogram, "vectors", **claim(kind, true * 0.99), **options
    ).proof.holds


def test_groups_follow_the_measure():
    assert Claim(0.5, kind="rho").for_group(3).bound == 4.5
    assert Claim(0.5, kind="mu").for_group(3).bound == 1.5
    far = [([0], [0, 0, 0, 0])]
    found = auditor.audit("noisy-count", far, rho=0.3)
    assert (found.verdict, found.groups[0].claim.rho) == ("not-refuted", pytest.approx(2.7))
    assert auditor.audit("noisy-count", far, rho=0.2).verdict == "violated"


@pytest.mark.parametrize("order", [1.5, 2, 10])
@pytest.mark.parametrize("steps", [2, 3, 6])
def test_a_renyi_group_bound_holds_for_a_chain_that_keeping_the_order_would_refute(order, steps):
    def divergence(order, distance):
        logs = stats.norm(distance / 4).logpdf, stats.norm.logpdf
        moment = integrate.quad(
            lambda x: np.exp(order * logs[0](x) + (1 - order) * logs[1](x)), -30, 40
        )
        return math.log(moment[0]) / (order - 1)

    one = Claim(divergence(order, 1), kind="renyi", order=order)
    group = one.for_group(steps)
    assert divergence(group.order, steps) <= group.bound
    assert divergence(order, steps) > steps * one.bound


def test_a_function_gets_the_claim_by_name_and_keeps_its_own_epsilon():
    def calibrated(x, rng, rho, mu=0.0, epsilon=0.25):
        return x + mu + rng.normal(0, (2 * rho) ** -0.5)

    found = auditor.audit(calibrated, BITS, rho=0.02)
    assert (found.verdict, found.parameters) == ("verified", {"rho": 0.02})
    needy = auditor.audit(lambda x, rng, epsilon: x + rng.laplace(0, 1 / epsilon), BITS, rho=0.4)
    assert (needy.verdict, needy.parameters) == ("verified", {"epsilon": 1})
    assert "was given 1" in needy.notes[0]
    ignored = auditor.audit(gaussian, BITS, rho=0.5, epsilon=0.1)
    assert any("--epsilon is no part of this claim" in each for each in ignored.notes)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--rho 1 --mu 1", "two claims"),
        ("--claim 1 --renyi 2,1", "two claims"),
        ("--rho -1", "rho is -1"),
        ("--mu nan", "mu is nan"),
        ("--renyi 1,1", "order is 1"),
        ("--renyi 2", "ORDER,E"),
    ],
)
def test_a_bad_claim_gets_one_line(audit, options, cause):
    ran = audit(f"mechanism vertex-cover --pairs star {options}")
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert cause in ran.err
