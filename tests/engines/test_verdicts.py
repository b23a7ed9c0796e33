import math

import networkx as nx
import pytest
from known_pairs import CUT_LOSS, CUT_PAIR, FIRST_EDGE, STAR_LOSS, graph, measured
from twins import TWINS

import auditor
import mechanisms
from auditor.engines import enumeration, merged
from neighbors.domains import DOMAINS
from neighbors.families.family import Recipe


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
        engine: [measured(engine, "min-cut", p, (99, 0), 5).epsilon_upper.max() for p in pairs]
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
    assert (found.verdict, found.pairs, group.steps, group.claim.epsilon) == ("verified", 0, 5, 2)
    assert group.epsilon.lower > 0.4
    assert found.epsilon.lower is None
    tight = auditor.audit("vertex-cover", [far], epsilon=1, claim=group.epsilon.lower / 5.01)
    assert (tight.verdict, tight.witness.steps) == ("violated", 5)


def test_scores_further_apart_than_the_sensitivity_are_a_group():
    found = auditor.audit("exponential", [([0, 0], [3, -3])], epsilon=1)
    assert (found.verdict, found.groups[0].steps) == ("verified", 3)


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
