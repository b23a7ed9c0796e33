import math

import networkx as nx
import numpy as np
import pytest
from known_pairs import CUT_LOSS, CUT_PAIR, FIRST_EDGE, STAR_LOSS, graph, measured
from twins import TWINS

import auditor
import mechanisms
from auditor.engines import enumeration, likelihood, merged
from auditor.engines.measurement import Budget
from auditor.model.claim import Claim
from auditor.subjects.catalogue import BUILTINS
from neighbors.domains import DOMAINS
from neighbors.families.family import Recipe
from neighbors.pairs import listed


def test_the_counterexample_to_theorem_3_3():
    found = auditor.audit("min-cut", [CUT_PAIR], epsilon=5, claim=10)
    assert (found.verdict, found.witness.event) == ("violated", "the cut is {2,3,4}")
    assert found.epsilon.lower == pytest.approx(CUT_LOSS, rel=1e-12)
    assert (found.witness.p_a, found.witness.p_b) == pytest.approx((4.189e-4, 1.193e-8), rel=1e-3)
    assert [1, 5] in found.witness.a["edges"]
    by_name = {each.name: each.epsilon.lower for each in found.directions}
    assert by_name["adding"] == found.epsilon.lower > by_name["removing"]
    assert auditor.audit("min-cut", [CUT_PAIR], epsilon=5).verdict == "verified"


def test_a_path_loss_past_the_claim_refutes_nothing():
    pairs = list(DOMAINS["graph"](Recipe(4)).every(False))
    losses = {
        engine: [measured(engine, "min-cut", p, (99, 0), 5).upper.max() for p in pairs]
        for engine in (merged, enumeration)
    }
    assert max(losses[merged]) == pytest.approx(10.4518, abs=1e-4)
    assert max(losses[enumeration]) == pytest.approx(7.18718, abs=1e-5)
    worst = pairs[losses[merged].index(max(losses[merged]))]
    for claim in (8, (8, 1e-4)):
        found = auditor.audit("min-cut", [worst], epsilon=5, claim=claim, method="likelihood")
        assert found.verdict != "violated"
        assert found.epsilon.lower is None


def test_a_tie_is_verified_and_a_hair_more_is_not():
    loss = STAR_LOSS[6]
    for claim, verdict in [(loss * (1 - 1e-11), "verified"), (loss * (1 - 1e-8), "violated")]:
        assert auditor.audit("vertex-cover", "star", epsilon=1, claim=claim).verdict == verdict


def test_the_twin_of_vertex_cover_is_caught_by_every_engine():
    twin = TWINS["vertex-cover"]
    assert auditor.audit(twin, "star", epsilon=1).epsilon.lower == pytest.approx(4.20070, abs=1e-5)
    for method in ("exact", "likelihood", "sampling"):
        for claim in (1, (1, 1e-3)):
            found = auditor.audit(
                twin, [FIRST_EDGE], epsilon=1, claim=claim, method=method, samples=50_000
            )
            assert (found.method, found.verdict) == (method, "violated")
            assert found.witness.p_a > math.e * found.witness.p_b + found.claim.delta


@pytest.mark.parametrize("method", ["likelihood", "sampling"])
def test_samples_never_verify_a_pure_claim(method):
    found = auditor.audit("vertex-cover", "star", epsilon=1, method=method, samples=30_000)
    assert (found.verdict, found.epsilon.upper) == ("not-refuted", None)
    assert 0 < found.samples <= 30_000
    assert found.sensitivity
    assert found.confidence == 0.999


def test_a_group_is_held_to_the_group_bound():
    far = graph(6, []), graph(6, [[0, leaf] for leaf in range(1, 6)])
    found = auditor.audit("vertex-cover", [far], epsilon=1, claim=0.4)
    (group,) = found.groups
    assert (found.verdict, found.pairs) == ("not-refuted", 0)
    assert (group.verdict, group.steps, group.claim.epsilon) == ("verified", 5, 2)
    assert group.epsilon.lower > 0.4
    assert found.epsilon.lower is None
    tight = auditor.audit("vertex-cover", [far], epsilon=1, claim=group.epsilon.lower / 5.01)
    assert (tight.verdict, tight.witness.steps) == ("violated", 5)


def test_scores_further_apart_than_the_sensitivity_are_a_group():
    found = auditor.audit("exponential", [([0, 0], [3, -3])], epsilon=1)
    assert (found.groups[0].verdict, found.groups[0].steps) == ("verified", 3)


def test_auto_falls_back_and_says_why():
    a = nx.gnp_random_graph(30, 0.2, seed=0)
    b = a.copy()
    b.remove_edge(*next(iter(a.edges)))
    found = auditor.audit(mechanisms.vertex_cover, [(a, b)], epsilon=1, claim=(1, 0.01))
    assert (found.method, found.verdict) == ("likelihood", "verified")
    assert any(note.startswith("Not exact") for note in found.notes)
    with pytest.raises(auditor.AuditError, match="use --method likelihood"):
        auditor.audit("vertex-cover", [(a, b)], epsilon=1, method="exact")


def test_the_memory_limit_changes_the_engine():
    options = {"epsilon": 1, "size": 8, "claim": 0.1}
    assert auditor.audit("vertex-cover", "star", **options).engine == "enumeration"
    assert auditor.audit("vertex-cover", "star", memory=1e-3, **options).engine == "merged states"


def test_a_real_graph_is_verified_by_likelihood(shared):
    path = shared / "data" / "karate.gml"
    found = auditor.audit("vertex-cover", path, epsilon=1, claim=(1, 1e-3), size=4)
    assert (found.method, found.verdict, found.pairs) == ("likelihood", "verified", 4)


def test_assert_private_raises_with_the_witness():
    assert auditor.assert_private("vertex-cover", "star", epsilon=1).verdict == "verified"
    with pytest.raises(AssertionError, match="vertices 0 and 1 come last") as raised:
        auditor.assert_private("vertex-cover", "star", epsilon=1, claim=0.3)
    assert raised.value.result.witness.p_a == pytest.approx(1 / 15)
    with pytest.raises(auditor.AuditError, match="had to be verified"):
        auditor.assert_private(
            "vertex-cover",
            "star",
            epsilon=1,
            method="likelihood",
            samples=99,
            require_verified=True,
        )


def test_a_result_shows_in_a_notebook_with_labels_as_text():
    a = nx.empty_graph(["<b>", "é", 3])
    b = a.copy()
    b.add_edge("<b>", "é")
    page = auditor.audit("vertex-cover", [(a, b)], epsilon=1)._repr_html_()
    assert "edge &lt;b&gt;-é" in page
    assert "verified" in page


def test_a_function_sees_the_attributes_of_its_graphs():
    def leaks_a_weight(graph):
        return graph.size(weight="weight") > 100

    a = nx.path_graph(3)
    b = a.copy()
    b.add_edge(0, 2, weight=1000)
    found = auditor.audit(leaks_a_weight, [(a, b)], epsilon=1)
    assert found.verdict == "violated"
    stored = found.witness.a, found.witness.b
    assert auditor.audit(leaks_a_weight, [stored], epsilon=1).verdict == "violated"

    heavier = b.copy()
    heavier[0][2]["weight"] = 1
    for pair in [
        (b, heavier),
        (nx.DiGraph(a), nx.DiGraph(b)),
        (nx.MultiGraph(a), nx.MultiGraph(b)),
    ]:
        found = auditor.audit(leaks_a_weight, [pair], epsilon=1)
        assert (found.verdict, found.relation) == ("violated", "neighbours as given")
    b.nodes[0]["age"] = 3
    with pytest.raises(auditor.InputError, match="same attributes"):
        auditor.audit(leaks_a_weight, [(a, b)], epsilon=1)


def on_a_line(places, demands):
    distances = [[abs(u - v) for v in places] for u in places]
    return {"kind": "metric", "distances": distances, "demands": demands}


def test_a_function_sees_its_items_in_the_order_given():
    pair = on_a_line([0, 1], [0]), on_a_line([0, 1], [1, 0])
    assert auditor.audit(lambda data: data["demands"][0], [pair], epsilon=1).verdict == "violated"


def test_a_claim_between_the_listed_trees_and_every_tree_is_not_settled():
    places, demands = [0, 2, 4, 6, 9, 11, 14], [0] * 5 + [1] * 3 + [3] * 6
    pair = on_a_line(places, demands), on_a_line(places, [*demands, 2])
    bounds = auditor.audit("facility-location", [pair], epsilon=1).epsilon
    # Two of the three levels have noisy counts.
    assert bounds.lower < bounds.upper == pytest.approx(2 / 3)
    for claim in ((bounds.lower + bounds.upper) / 2, (0.1, 0.05)):
        found = auditor.audit("facility-location", [pair], epsilon=1, claim=claim, samples=600)
        assert found.verdict == "not-refuted"
    assert auditor.audit("facility-location", [pair], epsilon=1, claim=0.1).verdict == "violated"


def test_rounding_in_huge_logarithms_decides_nothing():
    options = {"method": "exact"}
    tie = auditor.audit("exponential", [([2e7, 0], [2e7 + 1, -1])], epsilon=1.1, **options)
    assert tie.verdict != "violated"
    far = [([1e15, 0], [1e15 + 1, -1])]
    assert (
        auditor.audit("exponential", far, epsilon=0.3, claim=0.57, **options).verdict != "verified"
    )
    with pytest.raises(auditor.InputError, match="too large for floats"):
        auditor.audit("exponential", [([4194303.4, 0], [4194304.4, 0])], epsilon=1)


@pytest.mark.parametrize("engine", [merged, likelihood])
def test_each_pair_hides_or_shows_its_own_path(engine):
    shows, hides = (
        tuple(graph(3, edges) | {"weights": weights} for edges in ([], [[0, 1]]))
        for weights in ([1, 1, 1], [1, 1, 4])
    )
    subject = BUILTINS["weighted-vertex-cover"].configured(1)
    found = engine.measure(subject, listed([shows, hides]), Claim(0.1), Budget(samples=400))
    assert np.isnan(found.lower).tolist() == [[False, False], [True, True]]


def test_one_large_pair_among_small_ones_is_costed():
    large = nx.gnp_random_graph(30, 0.5, seed=0)
    fewer = nx.restricted_view(large, [], [next(iter(large.edges))]).copy()
    pairs = [FIRST_EDGE, (large, fewer), *[FIRST_EDGE] * 20]
    with pytest.raises(auditor.AuditError, match="would take"):
        auditor.audit("vertex-cover", pairs, epsilon=1, method="exact")


def test_samples_cap_the_runs_of_every_engine_together():
    calls = []

    def counted(value, rng):
        calls.append(value)
        return value + rng.laplace()

    found = auditor.audit(counted, [(0, 1)], epsilon=1, samples=3000)
    assert found.method == "sampling"
    assert found.samples == len(calls) <= 3000
