"""Lemma 5.6: how much chance of covering an element adds up before the element is covered.

At each step, p_i is the process's own probability of picking a set that holds the element. The sum
stops before the step that covers it, as in Lemma G.1. An output is q-bad if the sum exceeds q.
"""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from neighbors.families import FAMILIES
from neighbors.families.family import Recipe
from neighbors.instances import SetSystem

from ..engines.measurement import Budget, Floats
from ..subjects.catalogue import BUILTINS
from ..subjects.rows import group_rows
from ..subjects.states import Indices, Pools, unfold
from ..subjects.subject import Definition
from .readings import Check, Figure, Findings, Reading, decide, measured_series, table
from .tails import SHOWN, Tail, tail_plot

_ALGORITHMS = {"Alg 5": "set-cover", "Alg 3": "weighted-set-cover"}
_EPSILON, _DELTA = 0.9, 0.1
_SAMPLES = 10_000


def _process(mechanism: str, *systems: SetSystem) -> Definition:
    return BUILTINS[mechanism].configured(_EPSILON, _DELTA).process(systems)


def _holders(process: Definition, element: int) -> NDArray[np.bool_]:
    """Which choices cover the element. Any choice after the sets, such as halving, does not."""
    holds = [element in members for members in process.instances[0].sets]
    return np.pad(holds, (0, int(process.size().choices) - len(holds)))


def exact_tail(mechanism: str, system: SetSystem, element: int, last_step: bool = False) -> Tail:
    """`last_step` also counts the step that covers the element, a reading that fails."""
    # With the element private in one instance, its sets are nobody's twins but each other's.
    process = _process(mechanism, system, system.with_items(set(system.private) ^ {element}))
    holds = _holders(process, element)
    # One row for each distinct pair of a state and the sum so far.
    state: Indices = np.zeros(1, dtype=np.intp)
    total: Floats = np.zeros(1)
    mass: NDArray[Any] = np.ones(1)
    values, masses = [], []
    for layer in unfold(process, Pools.of(process, symmetric=True)).layers:
        chance, covers = np.exp(layer.log_p[:, 0] + layer.log_ways), holds[layer.choice]
        p = np.bincount(layer.source, chance * covers)[state]
        values.append(total + p * last_step)
        masses.append(mass * p)
        row, edge = np.nonzero((state[:, None] == layer.source) & ~covers)
        if not len(row):
            break
        state, total = layer.target[edge], (total + p)[row]
        first, group = group_rows(np.column_stack([state, total]))
        state, total, mass = (
            state[first],
            total[first],
            np.bincount(group, mass[row] * chance[edge]),
        )
    return Tail.of(np.concatenate(values), np.concatenate(masses))


def sampled_tail(
    mechanism: str, system: SetSystem, element: int, samples: int, rng: np.random.Generator
) -> Tail:
    process = _process(mechanism, system)
    holds, totals = _holders(process, element), np.zeros(samples)
    running = np.arange(samples)
    state = process.take(process.start(), np.zeros_like(running))
    for step in range(process.steps):
        weights = process.odds(state, step).weights[:, 0]
        choices = (weights / rng.standard_exponential(weights.shape)).argmax(axis=1)
        missed = ~holds[choices]
        if not missed.any():
            break
        running, weights = running[missed], weights[missed]
        totals[running] += weights @ holds / weights.sum(axis=1)
        state = process.advance(process.take(state, missed), step, choices[missed])
    return Tail.of(totals, np.full(samples, 1 / samples))


def lone(m: int, private: bool = False) -> SetSystem:
    """Element 0 lies in exactly one of m sets."""
    return cast(SetSystem, FAMILIES["lone-element"].pairs(Recipe(m)).instances[private])


def overlapping(m: int, holders: int, weighted: bool) -> SetSystem:
    """m fixed random sets over m private elements. Element 0 is in the first `holders`."""
    rng = np.random.default_rng(m)
    members = rng.random((m, m)) < 0.25
    members[:, 0] = np.arange(m) < holders
    members[np.arange(1, m), np.arange(1, m)] = True
    costs = tuple(1 + index % 3 / 4 for index in range(m)) if weighted else None
    sets = tuple(tuple(np.flatnonzero(row).tolist()) for row in members)
    return SetSystem(m, sets, tuple(range(m)), costs)


def lemma_5_6(_: str, budget: Budget) -> Findings:
    exact: dict[str, Tail] = {}
    sampled: dict[str, Tail] = {}
    for number, (name, mechanism) in enumerate(_ALGORITHMS.items()):
        weighted = name == "Alg 3"
        systems = {f"1 of {m}": lone(m) for m in (6, 8, 16 if weighted else 1000)}
        systems |= {
            "1 of 16, private": lone(16, True),
            "2 of 7, random": overlapping(7, 2, weighted),
        }
        for label, system in systems.items():
            exact[f"{name}, {label}"] = exact_tail(mechanism, system, 0)
        large = overlapping(100, 40, weighted)
        sampled[name] = sampled_tail(mechanism, large, 0, _SAMPLES, budget.rng(number))

    error = budget.error / (len(sampled) * len(SHOWN))
    intervals = {
        name: [Figure.of_mean(tail.above(q), _SAMPLES, error) for q in SHOWN]
        for name, tail in sampled.items()
    }
    readings = [tail.reading(name) for name, tail in exact.items()] + [
        Reading(f"{name}, 40 of 100, at q = {q:g}", figure.over(math.exp(-q)), 1)
        for name, figures in intervals.items()
        for q, figure in zip(SHOWN, figures, strict=True)
    ]
    head = [["q", *(f"{q:g}" for q in SHOWN)], ["exp(−q)", *(f"{math.exp(-q):.6f}" for q in SHOWN)]]
    body = [[name, *(f"{tail.above(q):.6f}" for q in SHOWN)] for name, tail in exact.items()]
    counted = exact_tail("set-cover", lone(6), 0, last_step=True).above(0.5)
    notes = [
        "Pr[q-bad], exactly, by how many of the sets hold the element:",
        *table([*head, *body]),
        f"With the element in 40 of 100 random sets, from {_SAMPLES:,} runs:",
        *table([head[0], *([name, *figures] for name, figures in intervals.items())]),
        f"The sum stops before the covering step. Counting that step too gives {counted:.6f} for "
        f"Alg 5, 1 of 6, at q = 0.5, against {math.exp(-0.5):.6f}.",
    ]
    series = [exact[name].series(name) for name in ("Alg 5, 1 of 8", "Alg 5, 1 of 1000")]
    series.append(measured_series("Alg 3, 40 of 100", SHOWN, intervals["Alg 3"]))
    plot = tail_plot("The chance of a q-bad output", "Pr[q-bad]", series)
    scope = (
        f"Algorithms 3 and 5 at ε = {_EPSILON}, δ = {_DELTA}: every q on {len(exact)} set systems "
        f"of 6 to 1,000 sets, and {len(SHOWN)} values of q on {len(sampled)} systems of 100 sets"
    )
    runs = _SAMPLES * len(sampled)  # one set of runs serves every q
    return decide(readings, "e^q·Pr[q-bad]", scope, notes=notes, plots=[plot], samples=runs)


CHECKS: dict[str, Check] = {"lemma-5.6": lemma_5_6}
