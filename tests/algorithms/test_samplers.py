"""Every sampler against the exact law of its definition."""

import numpy as np
import pytest
from mechanism_cases import AGENTS, DEMANDS, GRAPH, SETS, fits, law, process
from scipy.stats import kstest
from twins import TWINS

import mechanisms
from auditor.subjects.catalogue import BUILTINS
from mechanisms.public_projects import PublicProjects
from mechanisms.scalable import Scalable
from mechanisms.swaps import Swaps
from mechanisms.valuations import as_electorate
from neighbors.instances import Graph

SCALABLE = [name for name, each in BUILTINS.items() if issubclass(each.definition, Scalable)]


def rows(outputs):
    return [tuple(each.tolist()) for each in outputs]


def large_draws(definition, count=1500):
    rng = np.random.default_rng(1)
    return rows(definition.sample_large(rng) for _ in range(count))


@pytest.mark.parametrize("name", BUILTINS)
def test_running_the_definition(name):
    definition = process(name)
    assert fits(rows(definition.sample(np.random.default_rng(0), 10_000)), law(definition))


@pytest.mark.parametrize("name", SCALABLE)
def test_the_sampler_for_large_inputs(name):
    definition = process(name)
    assert fits(large_draws(definition), law(definition))


@pytest.mark.parametrize("name", SCALABLE)
def test_the_fit_rejects_a_wrong_epsilon(name):
    definition = process(name)
    wrong = process(name, epsilon=definition.parameters["epsilon"] / 3)
    assert not fits(rows(wrong.sample(np.random.default_rng(1), 1500)), law(definition))


@pytest.mark.parametrize(
    ("name", "instance", "parameters"),
    [
        ("vertex-cover", Graph(4, ((0, 1), (0, 2))), {"epsilon": 4}),
        ("weighted-vertex-cover", Graph(6, GRAPH.edges, (1, 1, 1, 1, 2, 1)), {}),
        ("weighted-set-cover", SETS, {"epsilon": 1000, "threshold": 0.5}),
        ("k-median", DEMANDS, {"k": 1}),
        ("public-projects", SETS, {}),
    ],
)
def test_the_sampler_for_large_inputs_in_corners(name, instance, parameters):
    if name == "public-projects":
        definition = PublicProjects([instance], epsilon=6, delta=0.3, k=2)
    else:
        definition = process(name, [instance], **parameters)
    assert fits(large_draws(definition, 2500), law(definition))


@pytest.mark.parametrize("name", ["facility-location", "steiner-forest", "boosting"])
def test_draws_that_do_not_run_the_definition(name):
    definition, rng = process(name), np.random.default_rng(2)
    draws = [repr(definition.draw(rng)) for _ in range(2000)]
    assert fits(draws, law(definition, lambda output: repr(definition.present(output))))


def test_the_cover_size_falls_in_its_cells():
    right, rng = process("vertex-cover-size"), np.random.default_rng(3)
    for definition in right, TWINS["vertex-cover-size"].definition([GRAPH], epsilon=2):
        cells = np.searchsorted(right.bounds, [definition.draw(rng) for _ in range(3000)]) - 1
        assert fits(rows(cells[:, None]), law(right)) == (definition is right)


def test_the_noisy_count_has_laplace_noise():
    rng = np.random.default_rng(4)
    draws = [mechanisms.noisy_count(["a", "c"], epsilon=2, rng=rng) for _ in range(2000)]
    assert kstest(draws, "laplace", (2, 0.5)).pvalue > 1e-3
    assert kstest(draws, "laplace", (2, 0.35)).pvalue < 1e-6


@pytest.mark.parametrize("name", [name for name in BUILTINS if name.startswith("public-projects")])
def test_functions_have_the_law_of_their_tables(name):
    functions = [lambda chosen, row=row: max(row[r] for r in chosen) for row in AGENTS.agents]
    subject = BUILTINS[name].configured(2, 0.3)
    by_function = subject.builtin.definition([as_electorate(functions, 5)], **subject.parameters)
    assert law(by_function) == pytest.approx(law(subject.process([AGENTS])))


@pytest.mark.parametrize("k", [1, 2, 5])
def test_the_table_of_swaps_stays_exact(k):
    rng = np.random.default_rng(k)
    # Few distinct distances, so that there are ties.
    distances, counts = rng.integers(0, 5, (9, 12)) / 4, rng.integers(1, 4, 9) * 1.0
    swaps = Swaps(distances, counts, k)
    for _ in range(20):
        costs = swaps.costs()
        for slot, point in np.argwhere(np.isfinite(costs)):
            medians = np.where(np.arange(k) == slot, point, swaps.medians)
            assert costs[slot, point] == counts @ distances[:, medians].min(axis=1)
        swaps.make(*rng.choice(np.argwhere(np.isfinite(costs))))


def test_a_graph_too_large_for_the_definition_says_so_and_still_draws():
    definition = process("vertex-cover", [Graph(40_000, ((0, 1),))])
    assert definition.size().choices > 1e100
    assert len(set(definition.draw(np.random.default_rng(0)))) == 40_000
