"""Hard instances for the weighted, metric and selection mechanisms of the same paper."""

import math

import numpy as np

from ..instances import Agents, Demands, Graph, Instance, Plain, SetSystem, Space, Terminals
from ..pairs import Pairs, chain, listed
from .family import Family, Recipe
from .paper import grid_space

_WEIGHT_CLASSES = 3
_AGENTS_ALIKE = 3
# Its net has five points, so that an audit can list the outputs.
COARSE_DISC = {"k": 1, "radius": 1, "resolution": 1}


def weighted_star(recipe: Recipe) -> Pairs:
    n = recipe.size
    classes = min(n, _WEIGHT_CLASSES)
    empty = Graph(n, weights=tuple(2.0 ** (vertex % classes) for vertex in range(n)))
    pairs: list[tuple[Instance, Instance]] = []
    for centre in range(classes):
        spokes = [(min(centre, leaf), max(centre, leaf)) for leaf in range(n) if leaf != centre]
        pairs += chain([empty.with_items(spokes[:count]) for count in range(n)], "")
    return listed(
        pairs, f"star chains on {n} vertices, centred in each of {classes} weight classes"
    )


def _random_sets(recipe: Recipe, costed: bool) -> Pairs:
    m, rng = recipe.size, np.random.default_rng(recipe.seed)
    k = max(2, math.ceil(math.log2(m)))
    sets = tuple(tuple(sorted(rng.choice(k * k, k, replace=False).tolist())) for _ in range(m))
    # The costs pass n, so that Section 5.2 finds more than one scale.
    costs = tuple(np.geomspace(1, 2 * k * k, m).round().tolist()) if costed else None
    empty = SetSystem(k * k, sets, costs=costs)
    pairs: list[tuple[Instance, Instance]] = []
    for target in dict.fromkeys([sets[0], sets[-1]]):
        pairs += chain([empty.with_items(target[:count]) for count in range(k + 1)], "")
    scope = f"{m} random sets of {k} elements{' with costs' * costed} (seed {recipe.seed})"
    return listed(pairs, f"{scope}, the first or the last set's elements arriving")


def uniform_metric(recipe: Recipe) -> Pairs:
    n = recipe.size
    space, clients = grid_space(n, 1), math.isqrt(n)
    return chain(
        [Demands(space, tuple(range(n - count, n))) for count in range(clients + 1)],
        f"the uniform metric on {n} points, gaining demands at {clients} of them",
        parameters={"k": 1, "facility_cost": 1 / math.sqrt(n)},
    )


def disc_points(recipe: Recipe) -> Pairs:
    crowd = [[-1.0, 0.0]] * recipe.size
    strays = [[1.0, 0.0], [0.6, 0.6], [1000.0, 0.0]]
    return listed(
        [(shared, [stray, *shared]) for shared in ([], crowd) for stray in strays],
        f"0 or {recipe.size} points at the rim of the unit disc, and one arriving opposite, "
        "off the net or far outside",
        "one point added or removed",
        parameters=COARSE_DISC,
    )


def coverage_agents(recipe: Recipe) -> Pairs:
    m = recipe.size
    k = min(2, m - 1)
    agents = [tuple(row) for row in np.eye(k, m).tolist() for _ in range(_AGENTS_ALIKE)]
    return chain(
        [Agents(m).with_items(agents[:count]) for count in range(len(agents) + 1)],
        f"{m} resources, with agents arriving who each want one of the first {k}",
        parameters={"k": k},
    )


def terminal_pairs(recipe: Recipe) -> Pairs:
    n = recipe.size
    # The gaps grow, so that the trees have several levels.
    places = np.cumsum(np.arange(n, dtype=float))
    space = Space(np.abs(places[:, None] - places))
    ends = tuple((point, n - 1 - point) for point in range(n // 2))
    return chain(
        [Terminals(space, ends[:count]) for count in range(len(ends) + 1)],
        f"{n} points on a line, gaining nested terminal pairs",
    )


def base_mechanism(recipe: Recipe) -> Pairs:
    poor = recipe.size - 2
    scores = [0.0, 0.0] + [-1000.0] * poor
    a, b = (
        Plain({"law": [rare, common] + [rest / poor] * poor, "scores": scores})
        for rare, common, rest in [(0.027, 0.173, 0.8), (0.01, 0.47, 0.52)]
    )
    return listed(
        [(a, b)],
        "a 1-private base mechanism whose rare good output and total of good outputs move apart",
        "base laws within a factor e^ε, and scores within 1",
        parameters={"target": 0, "epsilon_prime": 0.05, "failure": 0.5, "p": 0.2},
    )


def scores(recipe: Recipe) -> Pairs:
    n, step = recipe.size, recipe.sensitivity
    level, behind = np.zeros(n), np.append(-20 * step, np.zeros(n - 1))
    alone = np.eye(1, n)[0] * step
    return listed(
        [
            (start.tolist(), (start + move).tolist())
            for start in (level, behind)
            for move in (alone, 2 * alone - step)
        ],
        f"scores of {n} candidates, the first rising as the others stay or fall",
        f"each score moves by at most {step:g}",
        parameters={"sensitivity": step},
    )


FAMILIES = [
    Family(
        "weighted-star",
        "Star chains on SIZE vertices, centred in each of three weight classes (Theorem A.2).",
        weighted_star,
        default_size=5,
        sizes=range(2, 1001),
    ),
    Family(
        "random-sets",
        "SIZE random sets of one size; one set's elements become private (Theorem 5.8).",
        lambda recipe: _random_sets(recipe, costed=False),
        default_size=5,
        sizes=range(1, 10_001),
    ),
    Family(
        "random-weighted-sets",
        "SIZE random sets with costs over two scales; one set's elements become private.",
        lambda recipe: _random_sets(recipe, costed=True),
        default_size=5,
        sizes=range(1, 10_001),
    ),
    Family(
        "uniform-metric",
        "SIZE points, all at distance 1; demands arrive at √SIZE of them (Corollary B.6).",
        uniform_metric,
        default_size=4,
        sizes=range(2, 4001),
    ),
    Family(
        "disc-points",
        "SIZE points at the rim of the unit disc; one more arrives across it (Section B.2).",
        disc_points,
        default_size=20,
        sizes=range(1, 100_001),
    ),
    Family(
        "coverage-agents",
        "SIZE resources; agents arrive who each want a single one (Theorem D.7).",
        coverage_agents,
        default_size=6,
        sizes=range(2, 100_001),
    ),
    Family(
        "terminal-pairs",
        "SIZE points on a line; terminal pairs arrive one at a time (Appendix E).",
        terminal_pairs,
        default_size=5,
        sizes=range(2, 2001),
    ),
    Family(
        "base-mechanism",
        "The base mechanism, with SIZE outputs, that breaks Theorem F.1 as printed.",
        base_mechanism,
        default_size=3,
        sizes=range(3, 10_001),
    ),
    Family(
        "scores",
        "Scores of SIZE candidates; one rises as the others stay or fall (Theorem 2.3).",
        scores,
        default_size=5,
        sizes=range(2, 100_001),
    ),
]
