import json

import pytest
from hypothesis import given, settings
from known_pairs import CUT_LOSS
from twins import TWINS

import auditor
from auditor import strategies
from auditor.subjects.catalogue import BUILTINS
from neighbors.documents import from_document
from neighbors.domains import DOMAINS
from neighbors.families.family import Recipe


def clipped_sum(rows, rng, size, epsilon, floor=0):
    return sum(min(max(row, floor), 1) for row in rows) + rng.laplace(0, 1 / epsilon, size)


def noisy_edge(graph, rng):
    return graph.has_edge(1, 2) != (rng.random() < 0.25)


def test_all_pairs_on_six_vertices_hold_27_counterexamples():
    found = auditor.audit("min-cut", "all", size=6, epsilon=5, claim=10)
    assert (found.verdict, found.pairs, found.census.violations) == ("violated", 245_760, 27)
    assert found.epsilon.lower == pytest.approx(CUT_LOSS, rel=1e-12)
    assert sum(found.census.counts) == 245_760

    smallest = tuple(from_document(side) for side in (found.smallest.a, found.smallest.b))
    assert len(smallest[0].edges) < len(found.witness.a["edges"])
    assert auditor.audit("min-cut", [smallest], epsilon=5, claim=10).verdict == "violated"
    smaller = list(DOMAINS["graph"](Recipe(6)).smaller(smallest))
    assert auditor.audit("min-cut", smaller, epsilon=5, claim=10).verdict == "verified"


def test_all_pairs_on_four_vertices_keep_the_printed_claim():
    found = auditor.audit("min-cut", "all", size=4, epsilon=5, claim=10)
    assert (found.verdict, found.pairs) == ("verified", 192)
    assert found.epsilon.upper == pytest.approx(7.18718, abs=1e-5)


def test_the_atlas_finds_the_same_worst_loss_as_every_labelling():
    shapes = auditor.audit("vertex-cover", "all", size=5, epsilon=1)
    labelled = auditor.audit("vertex-cover", DOMAINS["graph"](Recipe(5)).every(False), epsilon=1)
    assert shapes.pairs < labelled.pairs == 5120
    assert shapes.epsilon.upper == pytest.approx(labelled.epsilon.upper, rel=1e-12)
    assert shapes.epsilon.upper == pytest.approx(0.322714, abs=1e-6)


def test_a_function_is_assumed_to_depend_on_labels():
    found = auditor.audit(noisy_edge, "all", size=3, epsilon=1)
    assert (found.verdict, found.pairs, found.census.violations) == ("violated", 12, 4)


@pytest.mark.parametrize(
    ("name", "size"), [("min-cut", 7), ("vertex-cover", 30), ("set-cover", 10**9)]
)
def test_a_size_that_cannot_finish_is_refused(name, size):
    with pytest.raises(auditor.InputError, match="use --pairs search"):
        auditor.audit(name, "all", size=size, epsilon=1)


@pytest.mark.parametrize(("size", "epsilon"), [(6, 5), (7, 5), (8, 4)])
def test_search_refutes_theorem_3_3(size, epsilon):
    found = auditor.audit("min-cut", "search", size=size, epsilon=epsilon, claim=2 * epsilon)
    assert found.verdict == "violated"
    assert found.smallest.loss > 2 * epsilon


def test_a_search_that_finds_nothing_does_not_verify():
    found = auditor.audit("vertex-cover", "search", size=5, epsilon=1, evaluations=200)
    assert (found.verdict, found.epsilon.upper) == ("not-refuted", None)
    assert found.epsilon.lower == pytest.approx(0.322714, abs=1e-6)
    assert found == auditor.audit("vertex-cover", "search", size=5, epsilon=1, evaluations=200)


@pytest.mark.parametrize("name", BUILTINS)
def test_search_catches_every_twin(name):
    assert auditor.audit(TWINS[name], "search", epsilon=1, evaluations=3000).verdict == "violated"


@pytest.mark.parametrize("method", ["likelihood", "sampling"])
def test_search_works_on_sampled_scores_and_a_delta_claim(method):
    options = {"claim": (1, 1e-3), "method": method, "samples": 200_000, "evaluations": 16}
    found = auditor.audit(TWINS["vertex-cover"], "search", size=5, epsilon=1, **options)
    assert (found.verdict, found.method) == ("violated", method)
    assert found.samples <= 200_000


def test_a_forgotten_lower_bound_shrinks_to_one_row():
    options = {"epsilon": 1, "kind": "records", "samples": 200_000, "evaluations": 40}
    found = auditor.audit(clipped_sum, "search", params={"floor": -1e300}, **options)
    assert found.verdict == "violated"
    assert sorted(map(len, [found.smallest.a, found.smallest.b])) == [0, 1]
    assert auditor.audit(clipped_sum, "search", **options).verdict == "not-refuted"


def test_a_search_moves_every_score_of_the_exponential_mechanism():
    assert auditor.audit("exponential", "search", epsilon=1, claim=1.5).verdict == "violated"


def test_with_no_target_every_built_in_of_the_kind_is_audited(audit):
    ran = audit("mechanism --pairs all --kind agents --json -")
    names = [each["id"] for each in json.loads(ran.out)["audits"]]
    assert (ran.status, names) == (0, [name for name in BUILTINS if name.startswith("public")])


def test_a_function_must_say_what_it_takes():
    with pytest.raises(auditor.InputError, match="add --kind"):
        auditor.audit(clipped_sum, "search", epsilon=1)


def test_a_strategy_serves_as_pairs_and_is_shrunk():
    pairs = strategies.graphs(max_vertices=5)
    assert auditor.audit("vertex-cover", pairs, epsilon=1).verdict == "verified"
    found = auditor.audit(TWINS["vertex-cover"], pairs, epsilon=1)
    assert found.verdict == "violated"
    assert found.smallest.a["n"] == 3


def test_given_around_assert_private_shrinks():
    @settings(max_examples=50)
    @given(strategies.graphs(max_vertices=5))
    def twin_is_private(pair):
        auditor.assert_private(TWINS["vertex-cover"], [pair], epsilon=1)

    with pytest.raises(auditor.PrivacyViolation) as raised:
        twin_is_private()
    assert raised.value.result.witness.a["n"] == 3


def test_a_search_keeps_to_its_relation():
    def total(answers, rng, size):
        return sum(answers) + rng.laplace(0, 1, size)

    options = {"epsilon": 1, "kind": "vectors", "samples": 200_000, "evaluations": 40}
    assert auditor.audit(total, "search", **options).verdict == "not-refuted"
    assert auditor.audit(total, "search", relation="all", **options).verdict == "violated"
