from dataclasses import replace

import numpy as np
import pytest
from twins import TWINS, scaled

from auditor.ledger import cases
from auditor.ledger.cases import Case, hardest
from auditor.ledger.exact_covers import ExactCover
from auditor.ledger.readings import Figure, Reading, decide
from auditor.ledger.rows import check
from auditor.ledger.statements import STATEMENTS
from auditor.solving import optimum
from auditor.subjects.catalogue import BUILTINS
from neighbors.instances import Graph


@pytest.mark.parametrize(
    ("figures", "options", "verdict"),
    [
        ([(0.5, 1 + 1e-12)], {}, "verified"),
        ([(0.5, 0.6), (0.2, 1.1)], {}, "not-refuted"),
        ([(0.5, 5), (1.01, 1.02)], {}, "violated"),
        ([(0.5, 0.6)], {"asymptotic": True}, "not-refuted"),
        ([(1, 2)], {"at_least": True}, "verified"),
        ([(0.9, 2)], {"at_least": True}, "not-refuted"),
        ([(2, 3), (0.5, 0.9)], {"at_least": True, "asymptotic": True}, "violated"),
    ],
)
def test_a_verdict_rests_on_the_right_end_of_each_interval(figures, options, verdict):
    readings = [Reading(str(each), Figure(sum(each) / 2, *each, 10), 1) for each in figures]
    found = decide(readings, "", "some", **options)
    assert found.audit.verdict == verdict
    assert found.figures.measured.lower == figures[-1][0]
    assert (str(figures[-1]) in found.audit.scope) == (verdict == "violated")


def test_an_open_constant_is_never_verified():
    assert decide([Reading("", Figure.exact(0))], "", "").audit.verdict == "not-refuted"


PATH = Graph(5, ((0, 1), (1, 2), (1, 3)))


@pytest.mark.parametrize(
    ("mechanism", "instance"),
    [
        ("vertex-cover", PATH),
        ("vertex-cover-two-phase", PATH),
        ("weighted-vertex-cover", replace(PATH, weights=(3, 1.5, 3, 3, 1))),
        ("set-cover", hardest("random-sets", 5)),
        ("set-cover-exponential", hardest("random-sets", 5)),
        ("weighted-set-cover", hardest("random-weighted-sets", 4)),
    ],
)
def test_a_cost_through_merged_states_is_that_of_the_decoded_orders(mechanism, instance):
    listed = Case(mechanism, instance, 0.9, delta=0.3).expected(0, None)
    assert ExactCover(mechanism, instance, 0.9, delta=0.3).cost() == pytest.approx(listed.value)


@pytest.mark.parametrize(
    ("mechanism", "family"),
    [
        ("min-cut", "single-vertex-cut"),
        ("k-median-exponential", "k-median-grid"),
        ("facility-location", "uniform-metric"),
        ("public-projects-pure", "coverage-agents"),
        ("steiner-forest", "terminal-pairs"),
    ],
)
def test_a_sampled_cost_covers_the_exact_one(mechanism, family, monkeypatch):
    case = Case(mechanism, hardest(family, 4), 2)
    exact = case.expected(0, None)
    monkeypatch.setattr(cases, "_MOST_LISTED", 1)
    drawn = case.expected(1e-4, np.random.default_rng(0))
    assert (exact.samples, drawn.samples) == (0, 10_000)
    assert drawn.lower <= exact.value <= drawn.upper < drawn.lower + 0.3 * exact.value


def test_trees_on_many_points_are_drawn_afresh(monkeypatch):
    monkeypatch.setattr(cases, "_RUNS_ONE_BY_ONE", 5)
    case = Case("steiner-forest", hardest("terminal-pairs", 7), 1)
    assert case.expected(0.01, np.random.default_rng(0)).samples == 5


def test_a_case_finds_its_optimum_once(monkeypatch):
    calls, solve = [], optimum.min_cut
    monkeypatch.setattr(optimum, "min_cut", lambda *given: calls.append(1) or solve(*given))
    Case("min-cut", PATH, 1).expected(0, None)
    assert len(calls) == 1


def swap_in(monkeypatch, name, definition):
    mechanism = STATEMENTS[name].mechanism
    monkeypatch.setitem(BUILTINS, mechanism, replace(BUILTINS[mechanism], definition=definition))


def padded(name, amount):
    definition = BUILTINS[name].definition
    return type("Padded", (definition,), {"padding": lambda self, step: amount})


class FewRuns(BUILTINS["boosting"].definition):
    def exponents(self):
        self.plan = self.plan._replace(runs=self.plan.dummies)
        return super().exponents()


@pytest.mark.parametrize(
    ("name", "definition"),
    [
        *(
            (name, TWINS[STATEMENTS[name].mechanism].definition)
            for name in (
                "theorem-2.3",
                "theorem-b.1",
                "section-b.2",
                "section-b.2-exponential",
                "appendix-e",
                "theorem-f.1-corrected",
                "lemma-a.10",
            )
        ),
        ("theorem-5.5", scaled("weighted-set-cover", 4)),
        ("theorem-d.3", scaled("public-projects", 3)),
        ("corollary-d.5", scaled("public-projects", 3)),
        ("remark-d.4-utility-corrected", scaled("public-projects-pure", 1e-9)),
        ("theorem-2.3-utility", scaled("exponential", 0.5)),
        ("theorem-4.2", padded("vertex-cover", 1e4)),
        ("appendix-a-utility", padded("vertex-cover-two-phase", 1e4)),
        ("table-1", padded("weighted-vertex-cover", 1e4)),
        ("theorem-f.1-utility", FewRuns),
        ("appendix-d.3", scaled("public-projects", 3000)),
        ("theorem-4.3", padded("vertex-cover", 0.01)),
        ("theorem-3.5", TWINS["min-cut-efficient"].definition),
        ("theorem-b.5", scaled("k-median-exponential", 100)),
        ("theorem-d.7", scaled("public-projects-exponential", 100)),
    ],
)
def test_a_broken_mechanism_violates_its_row(name, definition, monkeypatch):
    swap_in(monkeypatch, name, definition)
    assert check(name).verdict == "violated"
