"""The inputs on which each built-in's fast samplers are compared with its definition.

Most are just large enough for a plain call to take the sampler. The parameters keep each law far
from both uniform and certain, so that a wrong weight shows. Where a run has parts, one can make up
for another or hide it, so each part has a trial that it decides.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from mechanisms import near_cuts
from mechanisms.scalable import MOST_CHOICES_BY_DEFINITION
from neighbors.instances import Agents, Demands, Graph, Instance, Plain, SetSystem, Space, Terminals

_LARGE = MOST_CHOICES_BY_DEFINITION + 1


def _as_called(process: Any, rng: np.random.Generator) -> Any:
    return process.draw(rng)


@dataclass(frozen=True)
class Trial:
    instances: Sequence[Instance]  # the draws are for the first
    parameters: Mapping[str, Any]
    draws: int = 400
    draw: Callable[[Any, np.random.Generator], Any] = _as_called


def _in_its_cell(process: Any, rng: np.random.Generator) -> Any:
    return process.present(np.searchsorted(process.bounds, [process.draw(rng)]) - 1)


def _as_if_large(process: Any, rng: np.random.Generator) -> Any:
    """A graph that is large in earnest has too many cuts for the definition."""
    process = copy(process)
    process.large = True
    return process.draw(rng)


def _by_contraction(process: Any, rng: np.random.Generator) -> Any:
    """With every vertex kept, one round finds all the near cuts."""
    return process.partition(near_cuts.among_found(process.search(rng), 1, process.n, rng))


def _by_calls(process: Any, rng: np.random.Generator) -> Any:
    base = process.instances[0].value
    runs = iter(rng.choice(len(base["law"]), process.plan.runs, p=base["law"]).tolist())
    return process.plan.draw_by_calls(lambda: next(runs), base["scores"].__getitem__, rng)


def _line(places: Any) -> Space:
    return Space(np.abs(np.subtract.outer(places, places)).astype(float))


def _one_demand(points: int, at: int) -> Demands:
    return Demands(Space(1 - np.eye(points)), (at,))


def _graph(n: int, *cliques: Sequence[int]) -> Graph:
    return Graph(n).with_items({edge for each in cliques for edge in combinations(each, 2)})


_GRAPH = _graph(_LARGE, range(16), *([16, leaf] for leaf in range(17, 23)))
_WEIGHTED = replace(_GRAPH, weights=tuple(1.0 + (vertex % 3 == 2) for vertex in range(_LARGE)))
_COSTS = tuple(1.0 + each % 2 for each in range(_LARGE))
# Half the sets hold two private elements, which neighbours share. The rest hold no private one.
_SETS = SetSystem(
    17,
    tuple((each, (each + 1) % 16) if each < 16 else (16,) for each in range(_LARGE)),
    tuple(range(16)),
    costs=_COSTS,
)
_SCALES = replace(
    _SETS, n=18, sets=(*_SETS.sets, (17,), (0, 17)), costs=(*_COSTS, 400.0, 500.0)
).with_items([*range(16), 17])
_AGENTS = Agents(_LARGE).with_items(
    [
        tuple(float(each % 11 == kind) * 0.5 ** (each // 22) for each in range(_LARGE))
        for kind in (0, 0, 1, 1, 2, 3)
    ]
)
# Any one of half the resources serves them in full, so later picks must ignore them.
_SOON_SERVED = Agents(_LARGE).with_items([tuple(each % 2.0 for each in range(_LARGE))] * 3)
_DEMANDS = Demands(_line(np.arange(_LARGE // 2 + 1))).with_items([3, 4, 12, 13, 13, 16])
_POINTS = Plain([[0.9, 0.1]] * 4 + [[0.1, 0.8]] * 3 + [[-0.2, -0.7]] * 2)
_NET = {"radius": 1, "resolution": 4}
_CUTS = _graph(8, range(4), range(4, 8), [3, 4])
_BASE = Plain({"law": [0.1, 0.9], "scores": [1, -2]})
_BOOSTED = {"epsilon": 1, "epsilon_prime": 0.49, "failure": 0.99, "p": 0.99}

TRIALS: dict[str, list[Trial]] = {
    "min-cut-efficient": [
        Trial([_CUTS], {"epsilon": 0.4, "delta": 1e-6}, draw=_as_if_large),
        Trial([_CUTS], {"epsilon": 4, "delta": 1e-6}, 200, _as_if_large),
        Trial([_graph(8, range(1, 8))], {"epsilon": 3, "delta": 1e-6}, 800, _as_if_large),
        Trial([_CUTS], {"epsilon": 0.4, "delta": 1e-6}, draw=_by_contraction),
    ],
    "vertex-cover": [Trial([_GRAPH], {"epsilon": 1}, 1000)],
    "vertex-cover-size": [Trial([_graph(12, range(6))], {"epsilon": 1}, 2000, _in_its_cell)],
    "vertex-cover-two-phase": [
        Trial([_GRAPH], {"epsilon": 0.2}, 1000),
        Trial([_GRAPH], {"epsilon": 5, "alpha": 0.1}, 800),
    ],
    "weighted-vertex-cover": [Trial([_WEIGHTED], {"epsilon": 0.2}, 1500)],
    "set-cover": [Trial([_SETS], {"epsilon": 3, "delta": 0.3}, 800)],
    "weighted-set-cover": [Trial([_SETS], {"epsilon": 3, "delta": 0.3, "threshold": 1})],
    "weighted-set-cover-scaled": [Trial([_SCALES], {"epsilon": 3, "delta": 0.3, "threshold": 1})],
    # From the best start, the last draw decides. From a bad one, a single swap does.
    "k-median": [
        Trial([_DEMANDS], {"epsilon": 20, "k": 2, "steps": 4}, 600),
        Trial([_one_demand(_LARGE, 0)], {"epsilon": 24, "k": 1, "steps": 6}, 500),
        Trial([_one_demand(12, 11)], {"epsilon": 14, "k": 3, "steps": 2}),
    ],
    "k-median-euclidean": [
        Trial([_POINTS], {"epsilon": 20, "k": 2, "steps": 4, **_NET}, 600),
        Trial([Plain([[0, 0]] * 8)], {"epsilon": 8, "k": 1, "steps": 6, **_NET}, 600),
        Trial([Plain([[0.9, 0.1]] * 8)], {"epsilon": 6, "k": 3, "steps": 2, **_NET}),
    ],
    "facility-location": [
        Trial([Demands(_line([0, 1, 5, 14, 32]), (0, 1, 4))], {"epsilon": 2, "facility_cost": 12})
    ],
    "public-projects": [
        Trial([_AGENTS], {"epsilon": 6, "delta": 0.3, "k": 4}),
        Trial([_SOON_SERVED], {"epsilon": 6, "delta": 0.3, "k": 4}, 200),
    ],
    "public-projects-pure": [
        Trial([_AGENTS], {"epsilon": 4, "k": 4}, 600),
        Trial([_SOON_SERVED], {"epsilon": 4, "k": 4}, 200),
    ],
    "steiner-forest": [Trial([Terminals(_line([0, 3, 5, 7, 10]), ((0, 3), (2, 4)))], {})],
    "boosting": [Trial([_BASE], _BOOSTED, 2000), Trial([_BASE], _BOOSTED, 1000, _by_calls)],
    "noisy-count": [
        Trial([Plain([0] * rows) for rows in (2, 0, 1, 3, 4)], {"epsilon": 1}, 2000, _in_its_cell)
    ],
}
