"""The instances behind the lower bounds of *Differentially Private Approximation Algorithms*."""

import numpy as np

from ..errors import InputError
from ..instances import Demands, Graph, SetSystem, Space
from ..pairs import Pairs, chain
from .family import Family, Recipe

_POINTS_IN_GROUP = 2
_MOST_GROUPS = 2000


def star(recipe: Recipe) -> Pairs:
    n = recipe.size
    spokes = tuple((0, leaf) for leaf in range(1, n))
    graphs = [Graph(n, spokes[:count]) for count in range(n)]
    return chain(graphs, f"the star chain on {n} vertices")


def regular_graph(n: int, reach: int = 2) -> Graph:
    """A ring with each vertex joined to the `reach` next. Only single vertices are minimum cuts."""
    edges = {(v, (v + hop) % n) for v in range(n) for hop in range(1, reach + 1)}
    return Graph(n).with_items({(min(edge), max(edge)) for edge in edges})


def single_vertex_cut(recipe: Recipe) -> Pairs:
    graphs = [regular_graph(recipe.size)]
    # The last vertex, because min-cut's own added edges mend the first ones soonest.
    for edge in [edge for edge in graphs[0].edges if recipe.size - 1 in edge]:
        graphs.append(graphs[-1].with_items(set(graphs[-1].edges) - {edge}))
    return chain(graphs, f"a regular graph on {recipe.size} vertices, losing one vertex's edges")


def grid_space(groups: int, points_in_group: int) -> Space:
    group = np.repeat(np.arange(groups), points_in_group)
    return Space((group[:, None] != group).astype(float))


def k_median_grid(recipe: Recipe) -> Pairs:
    k = recipe.k or 1
    if k >= _MOST_GROUPS:
        raise InputError(f"k is {k:,}, too many groups to build; give a k below {_MOST_GROUPS:,}")
    # The demands need an empty group to move to.
    groups = max(recipe.size, k + 1)
    space = grid_space(groups, _POINTS_IN_GROUP)
    first, last = range(_POINTS_IN_GROUP), range(space.n - _POINTS_IN_GROUP, space.n)
    staying = range(_POINTS_IN_GROUP, k * _POINTS_IN_GROUP)
    leaving = [(*first[moved:], *staying) for moved in range(_POINTS_IN_GROUP)]
    arriving = [(*staying, *last[:moved]) for moved in range(_POINTS_IN_GROUP + 1)]
    filled = f"demands in {k} of them, " * (k > 1)
    scope = f"{groups} groups of {_POINTS_IN_GROUP} points, {filled}"
    return chain(
        [Demands(space, points) for points in leaving + arriving],
        f"{scope}one group's demands moving to another",
        parameters={"k": k},
    )


def lone_element(recipe: Recipe) -> Pairs:
    m = recipe.size
    without = SetSystem(m, tuple((element,) for element in range(m)))
    return chain([without, without.with_items([0])], f"an element in exactly one of {m} sets")


FAMILIES = [
    Family(
        "star",
        "From no edge to the full star on SIZE vertices, one edge at a time (Theorem 4.3).",
        star,
        default_size=6,
        sizes=range(2, 2001),
    ),
    Family(
        "single-vertex-cut",
        "A regular graph on SIZE vertices loses one vertex's edges, one at a time (Theorem 3.5).",
        single_vertex_cut,
        default_size=6,
        sizes=range(3, 100_001),
    ),
    Family(
        "k-median-grid",
        "SIZE groups of two points, or k + 1; demands fill k, and one group's move (Theorem B.5).",
        k_median_grid,
        default_size=3,
        sizes=range(2, _MOST_GROUPS + 1),
    ),
    Family(
        "lone-element",
        "An element in exactly one of SIZE sets, private or not (Lemma 5.6).",
        lone_element,
        default_size=5,
        sizes=range(1, 10_001),
    ),
]
