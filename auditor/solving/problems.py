"""For each problem: how an output is decoded, what it costs, and what to compare that with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from mechanisms import decoding
from neighbors.errors import InputError
from neighbors.instances import Agents, Demands, Graph, Plain, SetSystem, Terminals

from . import baselines, costs, optimum
from .baselines import Baseline
from .euclidean import Clustering
from .programs import Optimum

Parameters = Mapping[str, Any]


@dataclass(frozen=True)
class Evaluation:
    """Computed from the private data, so none of it is private."""

    decoded: Any  # None where the output is the solution itself
    value: float  # infinite if the solution is not feasible
    find_best: Callable[[], Optimum]
    find_baseline: Callable[[], Baseline]
    measure: str = "cost"

    @cached_property
    def best(self) -> Optimum:
        """Found only if asked for: the ledger prices many outputs of one instance."""
        return self.find_best()

    @cached_property
    def baseline(self) -> Baseline:
        """In the same measure, of an answer that ignores the private data."""
        return self.find_baseline()


def _vertex_cover(graph: Graph, order: Any, _: Parameters, seconds: float) -> Evaluation:
    cover = decoding.decode_vertex_cover(order, graph)
    return Evaluation(
        cover,
        costs.vertex_cover(graph, cover),
        lambda: optimum.vertex_cover(graph, seconds),
        lambda: baselines.vertex_cover(graph),
    )


def _cover_size(graph: Graph, size: float, given: Parameters, seconds: float) -> Evaluation:
    measured = graph if given["weighted"] else replace(graph, weights=None)
    return Evaluation(
        None,
        size,
        lambda: optimum.vertex_cover(measured, seconds),
        lambda: baselines.cover_size(measured),
        "estimate",
    )


def _min_cut(graph: Graph, sides: Any, _: Parameters, seconds: float) -> Evaluation:
    return Evaluation(
        None,
        costs.min_cut(graph, sides[0]),
        lambda: optimum.min_cut(graph, seconds),
        lambda: baselines.min_cut(graph),
    )


def _set_cover(system: SetSystem, order: Any, _: Parameters, seconds: float) -> Evaluation:
    cover = decoding.decode_set_cover(order, _named_sets(system), system.private)
    return Evaluation(
        cover,
        costs.set_cover(system, cover),
        lambda: optimum.set_cover(system, seconds),
        lambda: baselines.set_cover(system),
    )


def _scaled_cover(system: SetSystem, orders: Any, _: Parameters, seconds: float) -> Evaluation:
    cover = decoding.decode_scaled_set_cover(
        orders, _named_sets(system), system.private, system.costs
    )
    return Evaluation(
        cover,
        costs.set_cover(system, cover),
        lambda: optimum.set_cover(system, seconds),
        lambda: baselines.set_cover(system),
    )


def _k_median(demands: Demands, medians: Any, given: Parameters, seconds: float) -> Evaluation:
    k = given["k"]
    return Evaluation(
        None,
        costs.k_median(demands, medians, k),
        lambda: optimum.k_median(demands, k, seconds),
        lambda: baselines.k_median(demands, k),
    )


def _in_a_ball(points: Plain, medians: Any, given: Parameters, seconds: float) -> Evaluation:
    problem = Clustering(points, given)
    return Evaluation(
        None, problem.cost(medians), lambda: problem.optimum(seconds), problem.baseline
    )


def _facilities(demands: Demands, tree: Any, given: Parameters, seconds: float) -> Evaluation:
    price = given["facility_cost"]
    served_by = decoding.decode_facility_location(tree, map(demands.space.label, demands.demands))
    cost = costs.facility_location(demands, served_by, price)
    return Evaluation(
        served_by,
        cost,
        lambda: optimum.facility_location(demands, price, seconds),
        lambda: baselines.facility_location(demands, price),
    )


def _projects(agents: Agents, projects: Any, given: Parameters, seconds: float) -> Evaluation:
    value = costs.public_projects(agents, projects, given["k"])
    return Evaluation(
        None,
        value,
        lambda: optimum.public_projects(agents, given["k"], seconds),
        lambda: baselines.public_projects(agents, given["k"]),
        "value",
    )


def _forest(instance: Terminals, tree: Any, _: Parameters, seconds: float) -> Evaluation:
    label = instance.space.label
    pairs = [(label(u), label(v)) for u, v in instance.terminals]
    forest = decoding.decode_steiner_forest(tree, pairs)
    cost = costs.steiner_forest(instance, forest)
    return Evaluation(
        forest,
        cost,
        lambda: optimum.steiner_forest(instance, seconds),
        lambda: baselines.steiner_forest(instance),
    )


def _selection(instance: Plain, chosen: Any, _: Parameters, seconds: float) -> Evaluation:
    given = instance.value
    scores = dict(given) if isinstance(given, Mapping) else dict(enumerate(given))
    best = float(max(scores.values(), key=float))
    return Evaluation(
        None,
        float(scores[chosen]),
        lambda: Optimum(best, best),
        lambda: baselines.selection(scores.values()),
        "score",
    )


def _count(rows: Plain, estimate: float, _: Parameters, seconds: float) -> Evaluation:
    count = len(rows.value)
    return Evaluation(None, estimate, lambda: Optimum(count, count), baselines.count, "estimate")


def _named_sets(system: SetSystem) -> dict[Any, Any]:
    return {system.label(index): members for index, members in enumerate(system.sets)}


# A mechanism is named for its problem. The first of these that its name holds applies.
_PROBLEMS: dict[str, Callable[[Any, Any, Parameters, float], Evaluation]] = {
    "vertex-cover-size": _cover_size,
    "vertex-cover": _vertex_cover,
    "min-cut": _min_cut,
    "set-cover-scaled": _scaled_cover,
    "set-cover": _set_cover,
    "k-median-euclidean": _in_a_ball,
    "k-median": _k_median,
    "facility-location": _facilities,
    "public-projects": _projects,
    "steiner-forest": _forest,
    "count": _count,
    "exponential": _selection,
}


def evaluator(mechanism: str) -> Callable[[Any, Any, Parameters, float], Evaluation]:
    """A function of the instance, the output, the parameters and the seconds for the optimum."""
    for problem, evaluate in _PROBLEMS.items():
        if problem in mechanism:
            return evaluate
    raise InputError(f"{mechanism} has no optimum to compare with; leave out --evaluate")
