import itertools
import json
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from sampled import sampled, subject_of

import auditor
from auditor.engines import sampling
from auditor.engines.measurement import Budget
from auditor.engines.sampling.independence import History
from auditor.hosting.workers import Workers
from auditor.model.claim import Claim
from auditor.model.errors import AuditError
from auditor.subjects.subject import Subject
from neighbors.errors import InputError
from neighbors.instances import Graph
from neighbors.pairs import chain, listed


def laplace(value, rng, size):
    return value + rng.laplace(size=size)


class Backwards(Workers):
    """Runs tasks last first, and through pickle, as other processes might."""

    def map(self, work, shared, tasks):
        done = [pickle.dumps(work(shared, pickle.loads(pickle.dumps(t)))) for t in tasks[::-1]]
        return map(pickle.loads, done[::-1])


def test_a_seeded_result_does_not_depend_on_who_runs_the_blocks():
    def unseeded(value):
        return value + np.random.laplace()

    plain, spread = (sampled(unseeded, workers=each()) for each in (Workers, Backwards))
    assert plain.witness == spread.witness
    assert plain.witness != sampled(unseeded, seed=1).witness


@pytest.mark.parametrize("samples", [4, 5, 9, 30, 257, 3001])
@pytest.mark.parametrize("pairs", [1, 300])
def test_the_budget_caps_every_run(samples, pairs):
    sizes = []

    def counted(value, rng, size):
        sizes.append(size)
        return rng.random(size) < 0.5

    found = sampled(counted, [(each, each + 1) for each in range(pairs)], samples=samples).found
    assert sum(sizes) == found.samples == samples
    assert np.isnan(found.upper).all()
    assert any("reached only" in each for each in found.notes) == (pairs > 1 and samples < 3001)


def test_a_budget_that_allows_nothing_is_refused():
    with pytest.raises(InputError, match="--samples 4"):
        sampled(laplace, samples=3)


def test_one_bad_pair_is_found_among_many():
    pairs = [(each, each + (2.5 if each == 77 else 1)) for each in range(100)]
    witness = sampled(laplace, pairs, samples=100_000).witness
    assert {witness.a, witness.b} == {77, 79.5}


def test_it_stops_early_unless_asked_to_tighten():
    quick, tight = (sampled(laplace, [(0, 2)], samples=200_000, tighten=t) for t in (False, True))
    assert quick.violated
    assert quick.found.samples < 20_000
    assert quick.witness.p_a_lower > np.e * quick.witness.p_b_upper
    assert tight.found.samples == 200_000
    assert 1.9 < np.nanmax(tight.found.lower) <= 2


def test_delta_and_the_profile_lie_just_under_the_truth():
    def true_delta(epsilon):
        return np.maximum(1 - np.exp((np.array(epsilon) - 2) / 2), 0)

    found = sampled(laplace, [(0, 2)], delta=0.01, samples=200_000, tighten=True)
    assert 0.9 * true_delta(1) < np.nanmax(found.found["delta"].lower) <= true_delta(1)
    assert np.all(found.profile.delta_lower <= true_delta(found.profile.epsilon))
    assert found.profile.delta_lower[0] > 0.9 * true_delta(0)


def test_a_group_is_held_to_the_group_bound():
    graphs = chain([Graph(4, tuple((0, v) for v in range(1, n))) for n in range(1, 5)], "stars")

    def edges(power):
        return lambda graph, rng, size: laplace(len(graph.edges) ** power, rng, size)

    assert not sampled(edges(1), graphs, samples=20_000).violated
    assert sampled(edges(2), graphs, samples=20_000).violated


def test_the_sensitivity_sentence_is_true():
    sentence = sampled(laplace, samples=20_000).found.sensitivity
    loss = float(sentence.split("a loss of ")[1].split()[0])
    assert 1 < loss < 1.5
    assert sampled(laplace, [(0, loss)], samples=20_000).violated


def test_memory_does_not_grow_with_the_samples():
    def peak(samples):
        tracemalloc.start()
        sampled(laplace, samples=samples, memory=1 << 24, tighten=True)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(3_000_000) < 1.5 * peak(500_000)


def test_a_built_in_in_long_blocks_stays_under_its_exact_loss():
    pair, options = [(nx.empty_graph(4), nx.Graph({0: [1], 1: [], 2: [], 3: []}))], {"epsilon": 1}
    exact = auditor.audit("vertex-cover", pair, method="exact", **options).epsilon.lower
    found = auditor.audit("vertex-cover", pair, method="sampling", samples=3_000_000, **options)
    assert found.samples == 3_000_000
    assert 0.9 * exact < found.epsilon.lower < exact


def test_a_built_in_names_its_own_outputs():
    class Rows(Subject):
        name, batched = "rows", True

        def sample(self, instance, rng, count):
            rows = rng.integers(2, size=(count, 2))
            return rows * (rows.sum(axis=1, keepdims=True) < 2 + instance.value)

        def describe(self, instance, output):
            return f"the picks are {output.tolist()}"

    found = sampling.measure(Rows(), listed([(1, 0)]), Claim(1), Budget(samples=4000))
    assert found.explain(0, 0).witness.event == "the picks are [1, 1]"


def test_a_function_that_always_raises_is_an_error_with_its_traceback():
    def broken(value):
        return [][value]

    def broken_batch(value, rng, size):
        raise SystemExit(value)

    for function, shown in ((broken, "[][value]"), (broken_batch, "raise SystemExit(value)")):
        with pytest.raises(AuditError, match="raised on every input") as caught:
            sampled(function)
        assert shown in caught.value.details
        assert "user_function" not in caught.value.details


def test_a_batch_that_raises_is_run_again_one_output_at_a_time():
    def sometimes(chances):
        def mechanism(bit, rng, size):
            if (rng.random(size) < chances[bit]).any():
                raise ValueError
            return np.zeros(size)

        return mechanism

    assert not sampled(sometimes([0.004, 0.01])).violated
    assert sampled(sometimes([0, 0.2])).witness.event == "the call raises ValueError"


def test_state_between_calls_stops_the_audit():
    calls = itertools.count()

    def accountant(value, rng):
        if next(calls) > 300:
            raise RuntimeError("the budget is spent")
        return value + rng.laplace()

    def one_draw_a_batch(value, rng, size):
        return value + rng.laplace() + rng.normal(0, 0.01, size)

    def reseeding(value, rng, size):
        return laplace(value, np.random.default_rng(0), size)

    for function in (accountant, one_draw_a_batch):
        with pytest.raises(AuditError, match="keeps state"):
            sampled(function)
    with pytest.raises(AuditError, match="not independent"):
        sampled(reseeding, samples=20_000)


def test_a_slow_clock_in_the_output_does_not_pass_for_privacy():
    calls = itertools.count()

    def stamped(value, rng):
        return value + rng.laplace(0, 0.3), min(next(calls) // 64, 2)

    with pytest.raises(AuditError, match="holds a clock"):
        sampled(stamped)


def test_stretches_that_are_too_uneven_only_in_sum_are_noticed():
    def history(hits):
        made = History()
        for each in hits:
            made.add([each], 20)
        return made

    history(np.random.default_rng(0).binomial(20, 0.5, 16)).check()
    with pytest.raises(AuditError, match="shares a draw"):
        history([0, 20] * 8).check()


def spread_out(values, rng, size):
    return values + rng.normal(size=(size, len(values)))


def test_a_stored_event_is_certified_again_and_fails_on_the_repair():
    witness = sampled(spread_out, [([0, 0, 0], [1, 1, -1])], tighten=True, samples=20_000).witness
    test, pair = json.loads(json.dumps(witness.test)), listed([(witness.a, witness.b)])

    def again(function):
        budget = Budget(samples=20_000, seed=5)
        return sampling.recheck(subject_of(function), pair, test, Claim(1), budget)

    found = again(spread_out)
    assert found.fails(Claim(1), pair).tolist() == [[True, False]]
    assert found.explain(0, 0).witness.event == witness.event
    assert (
        not again(lambda values, rng, size: rng.normal(size=(size, 3))).fails(Claim(1), pair).any()
    )
    assert not again(lambda values: "another type").fails(Claim(1), pair).any()


@pytest.mark.parametrize(
    "condition",
    [
        {"feature": {"operation": "eval"}},
        {"feature": {"operation": "value"}, "bounds": [2, 1]},
        {"feature": {"operation": "value"}, "bounds": [1]},
        {"feature": {"operation": "value"}, "bounds": [0, float("nan")]},
        {"feature": {"operation": "value"}, "code": "x"},
        {"feature": {"terms": [{"column": {"operation": "value"}, "cells": [1]}]}},
        "text",
    ],
)
def test_a_malformed_stored_event_is_refused(condition):
    test = {
        "format": "sampled-event-1",
        "words": "",
        "float_bits": False,
        "conditions": [condition],
    }
    with pytest.raises(InputError, match="malformed"):
        sampling.recheck(subject_of(laplace), listed([(0, 1)]), test, Claim(1), Budget())


def test_scores_rise_with_the_loss():
    pairs = listed([(0, 0.2), (0, 1), (2, 0)])
    scores = sampling.score(subject_of(laplace), pairs, Claim(1), Budget(samples=20_000))
    assert scores == pytest.approx([0.2, 1, 2], abs=0.25)
