"""Each utility row, and each lemma behind one, fails for a mechanism that does not do its job."""

from dataclasses import replace
from functools import wraps

import numpy as np
import pytest
from twins import scaled

from auditor.ledger import halving, utility
from auditor.ledger.cover_phases import picked_and_dumped
from auditor.ledger.exact_covers import ExactCover
from auditor.ledger.graphs import bipartite
from auditor.ledger.rows import check
from auditor.ledger.statements import STATEMENTS
from auditor.subjects.catalogue import BUILTINS
from mechanisms.min_cut import MinCut
from mechanisms.scalable import Scalable
from mechanisms.steiner_forest import SteinerForest
from mechanisms.vertex_cover_two_phase import TwoPhaseVertexCover
from mechanisms.weighted_set_cover import WeightedSetCover
from mechanisms.weighted_set_cover_exponential import WeightedSetCoverExponential
from mechanisms.weighted_vertex_cover import WeightedVertexCover
from neighbors.instances import Graph, Plain, Space


def definition_of(row):
    return BUILTINS[STATEMENTS[row].mechanism].definition


@pytest.fixture
def checked(monkeypatch):
    def with_twin(row, twin):
        name = STATEMENTS[row].mechanism
        monkeypatch.setitem(BUILTINS, name, replace(BUILTINS[name], definition=twin))
        return check(row)

    return with_twin


def emptied(instance):
    return Plain([]) if isinstance(instance, Plain) else instance.with_items([])


def blind(definition, change=emptied):
    """It runs on the public part alone."""

    @wraps(definition.__init__)
    def __init__(self, instances, **parameters):
        definition.__init__(self, list(map(change, instances)), **parameters)

    return type("Blind", (definition,), {"__init__": __init__})


EXPLICIT = [
    "table-1",
    "section-4-utility",
    "theorem-4.2",
    "lemma-5.1",
    "lemma-5.3",
    "appendix-a-utility",
    "lemma-a.3",
    "observation-a.9",
    "theorem-b.2",
    "corollary-b.3",
    "remark-d.4-utility-corrected",
]
OPEN = [name for name, row in utility.CHECKS.items() if row.bound is None]


@pytest.mark.parametrize("row", EXPLICIT)
def test_ignoring_the_data_violates_an_explicit_bound(checked, row):
    assert checked(row, blind(definition_of(row))).verdict == "violated"


def test_a_blind_order_is_priced_on_the_true_graph(monkeypatch):
    name = "vertex-cover"
    twin = replace(BUILTINS[name], definition=blind(BUILTINS[name].definition))
    monkeypatch.setitem(BUILTINS, name, twin)
    # In a random order, half of the leaves precede the centre, which is last once in ten.
    assert ExactCover(name, bipartite(1, 9), 1).cost() == pytest.approx(9 / 2 + 9 / 10)


def flattened(terminals):
    return replace(terminals, space=Space(1 - np.eye(terminals.space.n)))


@pytest.mark.parametrize("row", OPEN)
def test_ignoring_the_data_stops_a_row_with_an_open_constant(checked, row):
    definition = definition_of(row)
    found = checked(row, blind(definition, flattened if definition is SteinerForest else emptied))
    assert found.verdict == "error"
    assert "of ignoring the data" in str(found.error)


@pytest.mark.parametrize("row", [row for row in OPEN if issubclass(definition_of(row), Scalable)])
def test_so_does_ignoring_them_in_the_sampler_for_large_inputs_alone(checked, row):
    definition = definition_of(row)

    @wraps(definition.__init__)
    def __init__(self, instances, **parameters):
        definition.__init__(self, instances, **parameters)
        self.sample_large = blind(definition)(instances, **parameters).sample_large

    found = checked(row, type("BlindWhenLarge", (definition,), {"__init__": __init__}))
    assert "of ignoring the data" in str(found.error)


class CostsCappedAtTwo(MinCut):
    @property
    def costs(self):
        return np.minimum(MinCut.costs.func(self), 2)


class IsolatedVerticesFirst(TwoPhaseVertexCover):
    def weights(self, state, step):
        return state.left[:, None] / (state.degree + 1e-3)


class PaysOnlyInDumps(WeightedVertexCover):
    """Step 3 shuns the vertices that have edges."""

    def weights(self, state, step):
        return super().weights(state._replace(degree=(state.degree == 0) * 1e6), step)


class NeverHalves(WeightedSetCover):
    """Its halving has the score −100·T, so it picks poor sets first."""

    def log_weights(self, state, step):
        log_weights = super().log_weights(state, step)
        log_weights[..., -1] *= 100
        return log_weights


class FreeBucket(WeightedSetCoverExponential):
    """Does not charge for what the sets behind the bucket cover."""

    @property
    def stages(self):
        stages = WeightedSetCoverExponential.stages.func(self)
        return [stage._replace(own_uncovered=0 * stage.own_uncovered) for stage in stages]


@pytest.mark.parametrize(
    ("row", "twin"),
    [
        ("theorem-2.3-utility", scaled("exponential", 0)),
        ("theorem-f.1-utility", scaled("boosting", 1e-9)),
        ("lemma-3.1", CostsCappedAtTwo),
        ("lemma-5.2", NeverHalves),
        ("lemma-a.1", IsolatedVerticesFirst),
        ("lemma-a.4", PaysOnlyInDumps),
        ("observation-a.9", FreeBucket),
    ],
)
def test_a_slip_violates_its_row(checked, row, twin):
    assert checked(row, twin).verdict == "violated"


def test_every_utility_row_that_holds_has_a_twin_here():
    (slips,) = test_a_slip_violates_its_row.pytestmark
    rows = {
        name
        for name, entry in STATEMENTS.items()
        if entry.topic == "utility" and not entry.expected_failure
    }
    assert rows == {*EXPLICIT, *OPEN, *(row for row, _ in slips.args[1])}


def test_picks_and_dumps_are_those_of_algorithm_4_by_hand():
    # One edge among 4 like vertices: Step 3 runs twice, with weight degree + 1, and then it dumps.
    case = ExactCover("weighted-vertex-cover", Graph(4, ((0, 1),), (1, 1, 1, 1)), 1)
    missed = 2 / 6 * 1 / 5
    assert picked_and_dumped(case).ravel() == pytest.approx([1 - missed, missed])


@pytest.mark.parametrize("broken", [halving.rate_too_low, halving.score_too_low])
def test_the_chance_of_breaking_a_lemma_is_the_same_with_like_sets_pooled(broken):
    system, low = halving.one_or_singles(8), {"threshold": 0}
    whole = ExactCover("weighted-set-cover", system, 1, low, 0.1)
    chance = halving.chance_of(broken, whole)
    assert 0.01 < chance < 1
    assert halving.chance_of(broken, replace(whole, alike=range(8))) == pytest.approx(chance)
