"""Audits hold the fast samplers to their definitions, and our gate catches planted faults."""

from copy import copy
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import auditor
from auditor.auditing.samplers import STRAYS, held_to_definition
from auditor.engines import agreement
from auditor.ledger.rows import check
from auditor.model.errors import AuditError
from auditor.subjects.catalogue import BUILTINS
from auditor.subjects.trials import TRIALS
from mechanisms import races
from mechanisms.covering import Gains
from mechanisms.k_median import KMedian
from mechanisms.process import Process
from mechanisms.public_projects import Greedy


def test_every_built_in_with_a_fast_sampler_has_a_trial():
    fast = {name for name, each in BUILTINS.items() if each.definition.draw is not Process.draw}
    assert fast == set(TRIALS)


def orders(rng, count, lean=0.0):
    return np.argsort(rng.gumbel(size=(count, 30)) + lean * (np.arange(30) % 2)).tolist()


def test_one_law_seldom_differs_from_itself_and_small_shifts_add_up():
    rng = np.random.default_rng(0)
    alarms = [agreement.differ(orders(rng, 40), orders(rng, 120), 0.1) for _ in range(60)]
    assert np.mean(alarms) <= 0.1
    assert agreement.differ(orders(rng, 600, lean=0.3), orders(rng, 1800), 1e-9)


def test_an_output_that_the_definition_never_gives_is_noticed_when_rare():
    assert agreement.differ([0] * 380 + [None] * 20, [0] * 1200, 1e-6)
    assert not agreement.differ([0] * 380 + [None] * 20, [0] * 1140 + [None] * 60, 0.5)


def test_a_verdict_says_which_code_it_covers():
    def said(size, **options):
        return auditor.audit("vertex-cover", "star", size=size, epsilon=1, **options).notes[-1]

    assert "which a plain call runs" in said(6)
    assert "agreed with it in 1,000 draws" in said(33)
    assert "not the fast sampler" in said(33, claim=0.1)
    cuts = auditor.audit("min-cut-efficient", "single-vertex-cut", size=17, epsilon=1, samples=200)
    assert "covers the fast sampler" in cuts.notes[-1]


def test_a_sampler_without_noise_stops_the_audit_and_the_ledger(monkeypatch):
    race = races.by_padded_degree

    def unpadded(edges, scores, padding, *rest):
        return race(edges, scores, lambda step: padding(step) / 1e6, *rest)

    monkeypatch.setattr(races, "by_padded_degree", unpadded)
    with pytest.raises(AuditError, match=STRAYS):
        auditor.audit("vertex-cover", "star", size=40, epsilon=1)
    assert auditor.audit("vertex-cover", "star", size=6, epsilon=1).verdict == "verified"
    row = check("appendix-a-corrected")
    assert (row.verdict, STRAYS in row.error) == ("error", True)


def test_a_sampler_that_counts_covered_elements_again_stops_the_audit(monkeypatch):
    monkeypatch.setattr(Gains, "pick", lambda self, index: index)
    with pytest.raises(AuditError, match=STRAYS):
        auditor.audit("set-cover", "lone-element", size=33, epsilon=1)


def louder_where(condition):
    def log_weights(self, state, step):
        return KMedian.log_weights(self, state, step) * (2 if condition(self, step) else 1)

    return {"log_weights": log_weights}


def never_served(self, state, step, choices):
    return Greedy.advance(self, state, step, choices)._replace(held=state.held)


IN_K_MEDIAN = {
    "swaps": louder_where(lambda self, step: step < self.steps - 1),
    "last draw": louder_where(lambda self, step: step == self.steps - 1),
    "one median": louder_where(lambda self, step: self.k == 1),
    "three medians": louder_where(lambda self, step: self.k > 2),
}
PARTS = {
    **{
        (name, part): changes
        for name in ("k-median", "k-median-euclidean")
        for part, changes in IN_K_MEDIAN.items()
    },
    ("public-projects", "later picks"): {"advance": never_served},
    ("public-projects-pure", "later picks"): {"advance": never_served},
}


@pytest.mark.parametrize(("name", "part"), PARTS)
def test_a_difference_in_one_part_of_a_run_shows(name, part):
    """The fault is put in the definition, where a part can be changed alone."""
    builtin = BUILTINS[name]
    faulty = type("Faulty", (builtin.definition,), PARTS[name, part])
    with pytest.raises(AuditError, match=STRAYS):
        held_to_definition(replace(builtin, definition=faulty), 0)


def test_a_sampler_that_skips_the_second_phase_shows(monkeypatch):
    def by_degree_throughout(self, rng):
        left, scores = bytearray([True]) * self.count, np.ones(self.count)
        edges, padding = self.instances[0].edge_array, self.padding(0)
        return np.array([*races.by_padded_degree(edges, scores, lambda _: padding, left, rng)])

    builtin = BUILTINS["vertex-cover-two-phase"]
    monkeypatch.setattr(builtin.definition, "sample_large", by_degree_throughout)
    with pytest.raises(AuditError, match=STRAYS):
        held_to_definition(builtin, 0)


def test_a_first_phase_twice_as_long_shows(monkeypatch):
    builtin = BUILTINS["vertex-cover-two-phase"]
    honest = builtin.definition.sample_large

    def longer(self, rng):
        self = copy(self)
        self.rounds *= 2
        return honest(self, rng)

    monkeypatch.setattr(builtin.definition, "sample_large", longer)
    with pytest.raises(AuditError, match=STRAYS):
        held_to_definition(builtin, 0)


@pytest.mark.parametrize("name", BUILTINS)
def test_our_gate_catches_the_least_faults(name, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    mutation = import_module("mutation")
    planted = [each for each in mutation.mutants() if each.mechanism == name]
    least = [each for each in planted if each.fault not in ("no noise", "data ignored")]
    assert least
    for each in least:
        with each.planted():
            assert mutation.caught_by_gate(name), (each.place, each.fault)
