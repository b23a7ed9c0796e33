"""From which size, and from which ε, a private answer beats one that ignores the private data.

python benchmarks/utility.py                every mechanism, on generated instances
python benchmarks/utility.py NAME           one of them
python benchmarks/utility.py NAME FILE      its mean cost at each ε, on a graph, sets or a metric
"""

import sys
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from auditor.solving.problems import evaluator
from auditor.subjects.catalogue import BUILTINS
from neighbors import InputError, building
from neighbors.files import ReadOptions
from neighbors.files.private import read_private_instance
from neighbors.instances import Plain

RUNS = 30
EPSILONS = [2.0**power for power in range(-3, 8)]


def hubs(n, rng, weighted=False):
    """Each vertex is joined to two of n/8 hidden hubs."""
    order, count = rng.permutation(n), n // 8
    edges = [(v, hub) for v in order[count:] for hub in rng.choice(order[:count], 2)]
    return building.graph(n, edges, rng.integers(1, 9, n).tolist() if weighted else None)


def two_cliques(n, rng):
    halves = rng.permutation(n).reshape(2, -1).tolist()
    inside = [edge for half in halves for edge in combinations(half, 2)]
    return building.graph(n, [*inside, (halves[0][0], halves[1][0])])


def hidden_sets(size, rng, m=48, weighted=False):
    """Each element is in three of m sets. The private ones lie in a hidden sixth of the sets."""
    holders = rng.random((4 * size + m, m)).argsort(axis=1)[:, :3]
    wanted = np.isin(holders, rng.permutation(m)[: m // 6]).any(axis=1)
    sets = [np.flatnonzero((holders == index).any(axis=1)).tolist() for index in range(m)]
    costs = rng.integers(1, 9, m).tolist() if weighted else None
    return building.set_system(len(holders), sets, np.flatnonzero(wanted)[:size].tolist(), costs)


def _square(rng):
    points = rng.random((50, 2))
    return building.space(cdist(points, points))


def towns(size, rng):
    """The demands lie around three hidden points, of 50 in the unit square."""
    space = _square(rng)
    chance = np.exp(-space.distances[rng.permutation(50)[:3]].min(axis=0) / 0.05)
    return building.demands(space, rng.choice(50, size, p=chance / chance.sum()).tolist())


def homes(size, rng):
    """Private points around three hidden places in the unit disc."""
    places = rng.uniform(-0.6, 0.6, (3, 2))
    return Plain((rng.choice(places, size) + rng.normal(0, 0.05, (size, 2))).tolist())


def routes(size, rng):
    return building.terminals(_square(rng), rng.integers(0, 50, (size, 2)))


def _favourites(size, rng):
    chance = 1 / (1 + rng.permutation(50))
    return rng.choice(50, size, p=chance / chance.sum())


def voters(size, rng):
    """Each wants one of 50 resources, by Zipf's law."""
    return building.agents(50, np.eye(50)[_favourites(size, rng)])


def votes(size, rng):
    return Plain(np.bincount(_favourites(size, rng), minlength=50).tolist())


def rows(size, _):
    return Plain([0] * size)


class Trial(NamedTuple):
    instance: object
    unit: str
    least: int
    usual: int  # the size at which ε varies
    most: int


_HUBS = Trial(hubs, "vertices", 8, 256, 2048)
_SETS = Trial(hidden_sets, "elements", 8, 256, 16384)
_PRICED_SETS = _SETS._replace(instance=partial(hidden_sets, weighted=True))
_TOWNS = Trial(towns, "demands", 8, 256, 16384)
_VOTERS = Trial(voters, "agents", 8, 256, 4096)
TRIALS = {
    "vertex-cover": _HUBS,
    "vertex-cover-two-phase": _HUBS,
    "vertex-cover-size": _HUBS,
    "weighted-vertex-cover": _HUBS._replace(instance=partial(hubs, weighted=True)),
    "min-cut": Trial(two_cliques, "vertices", 4, 16, 16),
    "min-cut-efficient": Trial(two_cliques, "vertices", 16, 64, 256),
    "set-cover": _SETS,
    "set-cover-exponential": _SETS._replace(instance=partial(hidden_sets, m=12), most=1024),
    "weighted-set-cover": _PRICED_SETS,
    "weighted-set-cover-scaled": _PRICED_SETS,
    "weighted-set-cover-exponential": _SETS._replace(
        instance=partial(hidden_sets, m=6, weighted=True), most=1024
    ),
    "k-median": _TOWNS,
    "k-median-exponential": _TOWNS._replace(most=1024),
    "k-median-euclidean": Trial(homes, "points", 8, 256, 16384),
    "k-median-euclidean-exponential": Trial(homes, "points", 8, 256, 1024),
    "facility-location": _TOWNS,
    "public-projects": _VOTERS,
    "public-projects-pure": _VOTERS,
    "public-projects-exponential": _VOTERS._replace(most=1024),
    "steiner-forest": Trial(routes, "pairs", 1, 16, 1024),
    "exponential": Trial(votes, "votes", 1, 256, 1024),
    "noisy-count": Trial(rows, "rows", 1, 256, 1024),
}
DEFAULTS = {"k": 3, "facility_cost": 1, "radius": 1, "resolution": 4}


def priced(name, instances, epsilon, defaults=DEFAULTS):
    """Shape (run, private or baseline), and whether less is better. An estimate costs its error."""
    rng, found = np.random.default_rng(1), []
    for instance in instances:
        process = BUILTINS[name].configured(epsilon, defaults=defaults).process([instance])
        result = evaluator(name)(instance, process.draw(rng), process.parameters, 60)
        pair = np.array([result.value, result.baseline.value])
        found.append(abs(pair - result.best.upper) if result.measure == "estimate" else pair)
    return np.array(found), result.measure in ("cost", "estimate")


def wins(figures, less_is_better):
    """By more than two standard errors."""
    gain = np.diff(figures).ravel() * (1 if less_is_better else -1)
    return gain.mean() > 2 * gain.std(ddof=1) / len(gain) ** 0.5


def winning_from(steps, results):
    """The first step from which every later one wins, or None."""
    won = [wins(*result) for result in results]
    return next((step for at, step in enumerate(steps) if all(won[at:])), None)


def _by_epsilon(name, instances, defaults):
    for epsilon in EPSILONS:
        with suppress(InputError):  # min-cut-efficient takes only a range of ε
            yield epsilon, priced(name, instances, epsilon, defaults)


def _generated(name):
    trial = TRIALS[name]

    def instances(size):
        return [trial.instance(size, np.random.default_rng([size, run])) for run in range(RUNS)]

    sizes = [2**power for power in range(20) if trial.least <= 2**power <= trial.most]
    by_size = [priced(name, instances(size), 1) for size in sizes]
    usual = instances(trial.usual)
    size = winning_from(sizes, by_size)
    by_epsilon = dict(_by_epsilon(name, usual, DEFAULTS))
    epsilon = winning_from(list(by_epsilon), by_epsilon.values())
    ours, baseline = by_size[-1][0].mean(axis=0)
    print(
        f"{name}: at ε = 1, wins from {size or 'none'} of {sizes[0]} to {sizes[-1]} {trial.unit}, "
        f"ending at {ours:.4g} against {baseline:.4g}; "
        f"on {trial.usual}, from ε = {epsilon or 'none'} of {min(by_epsilon)} to {max(by_epsilon)}",
        flush=True,
    )


def _on_file(name, path):
    loaded = read_private_instance(path, ReadOptions(), BUILTINS[name].definition.form)
    for epsilon, result in _by_epsilon(name, [loaded.instance] * RUNS, loaded.parameters):
        ours, baseline = result[0].mean(axis=0)
        print(f"ε = {epsilon:g}: {ours:.5g} against {baseline:.5g}{', wins' * int(wins(*result))}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case names if set(names) <= set(TRIALS):
            for name in names or TRIALS:
                _generated(name)
        case [name, path] if name in TRIALS and BUILTINS[name].definition.form != Plain.form:
            _on_file(name, path)
        case _:
            sys.exit(f"give a mechanism, and a file if you like; choose from {', '.join(TRIALS)}")
