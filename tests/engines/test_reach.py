"""The engines for k-median's walk and for trees that are listed only in part."""

from dataclasses import replace

import numpy as np
import pytest
from mechanism_cases import DEMANDS, line, process
from twins import TWINS, scaled

import auditor
from auditor.engines import enumeration, unlisted, visits
from auditor.model.errors import OutOfReach
from auditor.subjects.catalogue import BUILTINS
from mechanisms.facility_location import FacilityLocation
from mechanisms.k_median import KMedian
from neighbors.families import FAMILIES
from neighbors.families.family import Recipe
from neighbors.instances import Demands


def variant(name, definition):
    return replace(BUILTINS[name], definition=definition)


def by_output(laws):
    return laws.log_p[:, np.lexsort(laws.outputs.T)]


@pytest.mark.parametrize(("k", "steps"), [(1, 1), (1, 6), (2, 2), (2, 5), (3, 4), (4, 3)])
@pytest.mark.parametrize("epsilon", [0.01, 9, 300])
def test_the_walk_has_the_law_that_listing_gives(k, steps, epsilon):
    sides = [DEMANDS, DEMANDS.with_items([1])]
    walk = process("k-median", sides, k=k, steps=steps, epsilon=epsilon)
    listed = by_output(enumeration.output_laws(walk))
    assert by_output(visits.output_laws(walk)) == pytest.approx(listed, abs=1e-12)


@pytest.mark.parametrize("least", [30, 1e-3, 1e-200])
def test_the_quadrature_is_exact_to_rounding(least):
    (times, widths), sums = visits.nodes(least, 40), np.geomspace(least, 40, 500)
    assert np.exp(-np.outer(sums, times)) @ widths * sums == pytest.approx(1, abs=1e-13)


class NeverBack(KMedian):
    """Shuns the point that it held two steps ago, which its current place does not tell."""

    def log_weights(self, state, step):
        log_weights = super().log_weights(state, step)
        if 0 < step < self.steps - 1 and state.visited.shape[1] > 1:
            log_weights[np.arange(len(log_weights)), :, state.visited[:, -2, 0]] -= 1
        return log_weights


def test_a_walk_that_remembers_or_underflows_is_refused():
    with pytest.raises(OutOfReach, match="current place"):
        visits.output_laws(NeverBack([DEMANDS], epsilon=1, k=1))
    with pytest.raises(OutOfReach, match="floats"):
        visits.output_laws(KMedian([DEMANDS], epsilon=1e4, k=1, steps=2))


@pytest.mark.parametrize("k", [2, 3])
def test_the_grid_fills_k_groups_and_is_settled_either_way(k):
    pairs = FAMILIES["k-median-grid"].pairs(Recipe(3, k=k))
    for end in pairs[len(pairs) - 1]:
        assert np.bincount(np.array(end.demands) // 2).tolist().count(2) == k
    options = {"epsilon": 1, "params": {"k": k}}
    assert auditor.audit("k-median", "k-median-grid", **options).verdict == "verified"
    loud = variant("k-median", scaled("k-median", 200))
    assert auditor.audit(loud, "k-median-grid", **options).verdict == "violated"


@pytest.mark.parametrize(
    ("name", "family"),
    [("facility-location", "uniform-metric"), ("steiner-forest", "terminal-pairs")],
)
def test_fifty_points_are_verified_and_a_broken_twin_is_not(name, family):
    assert auditor.audit(name, family, size=50, epsilon=1).verdict == "verified"
    assert auditor.audit(TWINS[name], family, size=50, epsilon=1).verdict == "violated"


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_for_every_tree_is_above_the_loss_over_all_trees(seed):
    rng = np.random.default_rng(seed)
    space = line(*np.cumsum(rng.integers(1, 5, 4)))
    a = Demands(space).with_items(rng.integers(0, 4, 6).tolist())
    b = a.with_items([*a.demands[seed % 3 :], int(rng.integers(4)), *[3] * (seed % 2)])
    whole = FacilityLocation([a, b], epsilon=2, facility_cost=rng.uniform(0, 20))
    p, q = enumeration.output_laws(whole).log_p
    assert (unlisted.bound(whole, 2) + 1e-12 >= [(p - q).max(), (q - p).max()]).all()


class CountsTwice(FacilityLocation):
    """Its steps count each demand twice, which `one_more` does not know."""

    def _log_odds(self, tree):
        doubled = [each.with_items(each.demands * 2) for each in self.instances]
        return FacilityLocation(doubled, **self.parameters)._log_odds(tree)


def test_no_bound_is_given_where_the_steps_are_not_as_described():
    twice = variant("facility-location", CountsTwice)
    found = auditor.audit(twice, "uniform-metric", size=9, epsilon=1, claim=50)
    assert (found.verdict, found.epsilon.upper) == ("not-refuted", None)
