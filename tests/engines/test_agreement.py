"""Every fast path, held to plain enumeration, and enumeration to a plain recursion."""

import math
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_pairs import FIRST_EDGE, STAR_LOSS, graph, measured
from scipy.stats import chisquare

import auditor
from auditor import strategies
from auditor.engines import enumeration, likelihood, merged
from auditor.model.errors import AuditError
from auditor.subjects import tables
from auditor.subjects.builtin import Builtin
from auditor.subjects.catalogue import BUILTINS
from mechanisms.process import choose
from mechanisms.vertex_cover import VertexCover
from neighbors.documents import as_instance
from neighbors.pairs import distance

REVEALING = st.one_of(
    st.tuples(st.just("vertex-cover"), strategies.graphs()),
    st.tuples(st.just("vertex-cover-two-phase"), strategies.graphs()),
    st.tuples(st.just("set-cover"), strategies.set_systems()),
)
HIDING = st.one_of(
    st.tuples(st.just("min-cut"), strategies.graphs(max_vertices=4)),
    st.tuples(st.just("weighted-vertex-cover"), strategies.graphs(max_vertices=3, weighted=True)),
    st.tuples(st.just("weighted-set-cover"), strategies.set_systems(max_sets=3, weighted=True)),
    st.tuples(st.just("k-median"), strategies.demands(max_points=2)),
    st.tuples(st.just("public-projects"), strategies.agents(max_resources=4)),
    st.tuples(st.just("steiner-forest"), strategies.terminals(max_points=3)),
)
CLAIMS = st.tuples(st.sampled_from([0, 0.02, 0.1, 1]), st.sampled_from([0, 1e-3, 0.03]))


def process_for(name, instances):
    return BUILTINS[name].configured(1, 0.1).process([*map(as_instance, instances)])


def law_by_recursion(process):
    law = defaultdict(float)

    def follow(state, path, p):
        if len(path) == process.steps:
            output = process.outputs(np.array([path], dtype=int), process.result(state))
            law[tuple(output[0])] += p
            return
        weights = np.exp(process.log_weights(state, len(path))[0, 0])
        for choice in np.flatnonzero(weights):
            after = process.advance(process.take(state, [0]), len(path), np.array([choice]))
            follow(after, [*path, choice], p * weights[choice] / weights.sum())

    follow(process.start(), [], 1.0)
    return law


@given(HIDING)
def test_enumeration_agrees_with_a_plain_recursion(case):
    name, pair = case
    assert distance(*map(as_instance, pair)) == 1
    process = process_for(name, pair[1:])
    exact = enumeration.output_laws(process)
    law = dict(zip(map(tuple, exact.outputs), np.exp(exact.log_p[0]), strict=True))
    assert sum(law.values()) == pytest.approx(1)
    assert law == pytest.approx(dict(law_by_recursion(process)), rel=1e-9)


def test_merging_visit_counts_keeps_the_law_of_k_median():
    metric = {"kind": "metric", "distances": 1 - np.eye(4), "demands": [3, 3]}
    metric["distances"] = metric["distances"].tolist()
    process = BUILTINS["k-median"].definition([as_instance(metric)], epsilon=9, k=2, steps=5)
    exact = enumeration.output_laws(process)
    law = dict(zip(map(tuple, exact.outputs), np.exp(exact.log_p[0]), strict=True))
    assert law == pytest.approx(dict(law_by_recursion(process)), rel=1e-9)


@given(REVEALING, CLAIMS)
def test_merged_states_bracket_enumeration(case, claim):
    exact, ours = (measured(each, *case, claim, 1, 0.1) for each in (enumeration, merged))
    for figure in ("epsilon", "delta"):
        true = exact[figure].lower
        lower, upper = ours[figure]
        assert (lower <= true + 1e-10).all()
        assert (true <= upper + 1e-10).all()
        assert (upper - lower < 2e-3).all()
    if claim[1] == 0:
        assert ours.lower == pytest.approx(exact.lower, abs=1e-12)


@given(HIDING, CLAIMS)
def test_path_loss_bounds_output_loss_and_never_refutes(case, claim):
    exact = measured(enumeration, *case, claim, 1, 0.1)
    paths = measured(merged, *case, claim, 1, 0.1)
    assert (exact.upper <= paths.upper + 1e-10).all()
    assert (exact["delta"].upper <= paths["delta"].upper + 1e-10).all()
    if not process_for(*case).reveals_path():
        assert np.isnan([paths.lower, paths["delta"].lower]).all()


@settings(max_examples=15)
@given(st.one_of(REVEALING, HIDING), CLAIMS)
def test_sampled_intervals_cover_the_exact_values(case, claim):
    exact = measured(enumeration, *case, claim, 1, 0.1)
    ours = measured(likelihood, *case, claim, 1, 0.1, samples=6000, tighten=True)
    for figure in ("epsilon", "delta"):
        true = exact[figure].lower
        assert not (ours[figure].lower > true + 1e-10).any()
        assert not (ours[figure].upper < true - 1e-10).any()


@given(st.one_of(REVEALING, HIDING), CLAIMS)
def test_swapping_the_inputs_changes_nothing(case, claim):
    name, (a, b) = case
    one, other = (auditor.audit(name, [p], epsilon=1, claim=claim) for p in [(a, b), (b, a)])
    assert one.verdict == other.verdict
    assert one.epsilon.lower == pytest.approx(other.epsilon.lower, abs=1e-12)
    assert one.delta.lower == pytest.approx(other.delta.lower, abs=1e-12)


def test_likelihood_errs_no_more_often_than_it_says():
    true = measured(enumeration, "vertex-cover", FIRST_EDGE, (0.19, 0))["delta"].lower.max()
    wrong = 0
    for seed in range(60):
        for delta, verdict in [(true * 0.999, "verified"), (true * 1.001, "violated")]:
            found = auditor.audit(
                "vertex-cover", [FIRST_EDGE], epsilon=1, claim=(0.19, delta), seed=seed,
                method="likelihood", samples=1500, confidence=0.8,
            )  # fmt: skip
            wrong += found.verdict == verdict
    assert wrong <= 0.2 * 60


@pytest.mark.parametrize("size", STAR_LOSS)
def test_symmetry_reaches_large_stars(size):
    found = auditor.audit("vertex-cover", "star", size=size, epsilon=1)
    assert (found.method, found.verdict, found.pairs) == ("exact", "verified", size - 1)
    assert found.epsilon.lower == found.epsilon.upper == pytest.approx(STAR_LOSS[size], rel=1e-12)


def test_symmetry_reaches_many_sets():
    found = auditor.audit("set-cover", "lone-element", size=150, epsilon=1, claim=1)
    # The element's set comes last, so every earlier step is a little likelier without it.
    extra = math.expm1(1 / (2 * math.log(math.e / 1e-6)))
    loss = sum(math.log1p(extra / left) for left in range(2, 151))
    assert found.epsilon.upper == pytest.approx(loss, rel=1e-10)


class FavoursVertexFive(VertexCover):
    def weights(self, state, step):
        return super().weights(state, step) * [1, 1, 1, 1, 1, 9]


class RemembersTheLastPick(VertexCover):
    def advance(self, state, step, choices):
        state = super().advance(state, step, choices)
        state.degree[np.arange(len(choices)), :, (choices + 1) % 6] += step
        return state


@pytest.mark.parametrize("edited", [FavoursVertexFive, RemembersTheLastPick])
def test_an_edit_that_outdates_a_declared_symmetry_stops_the_audit(edited):
    with pytest.raises(AuditError, match="tells apart states"):
        measured(merged, Builtin("edited", edited), FIRST_EDGE, (1, 0))


@pytest.mark.parametrize("name", ["vertex-cover", "min-cut"])
def test_the_table_draws_the_exact_law(name):
    process = process_for(name, [graph(5, [[0, 1], [0, 2], [0, 3], [1, 2]])])
    exact = enumeration.output_laws(process)
    drawn = tables.sampler_for(process)(np.random.default_rng(0), 200_000)
    counts = (drawn[:, None] == exact.outputs).all(axis=2).sum(axis=0)
    assert chisquare(counts, 200_000 * np.exp(exact.log_p[0])).pvalue > 1e-3
    assert chisquare(counts).pvalue < 1e-9


@pytest.mark.parametrize("columns", [5, 20, 64, 75])
def test_wide_choices_follow_their_weights(columns):
    weights = np.arange(columns) % 4.0
    drawn = choose(np.tile(weights, (50_000, 1)), np.random.default_rng(0))
    counts = np.bincount(drawn, minlength=columns)
    assert not counts[weights == 0].any()
    assert (
        chisquare(counts[weights > 0], (weights / weights.sum())[weights > 0] * 5e4).pvalue > 1e-3
    )
