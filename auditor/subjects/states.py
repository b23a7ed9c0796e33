"""Unfolds a process into its graph of distinct states, one layer a step."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.errors import AuditError
from .rows import group_rows, group_values
from .subject import Definition

Floats = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]

_STEPS_CHECKED, _MERGES_CHECKED = 32, 64


@dataclass(frozen=True)
class Layer:
    """The choices of one step, as edges in order of their source. Every state has an edge."""

    source: Indices
    choice: Indices
    target: Indices
    log_p: Floats  # (edges, instances), of this one choice
    log_ways: Floats | float  # an edge may stand for several interchangeable choices
    targets: int

    @cached_property
    def starts(self) -> Indices:
        """Each source's first edge."""
        edges = np.bincount(self.source)
        return edges.cumsum() - edges


@dataclass(frozen=True)
class StateGraph:
    layers: list[Layer]
    results: Indices  # of each last state


@dataclass(frozen=True)
class Pools:
    """Interchangeable choices. A state is then how many times each pool has been drawn from."""

    members: Indices  # (pool, draws so far): the choice that stands for the next draw
    ways: Indices  # (pool, draws so far): how many choices it stands for; 0 when none is left
    draws: Indices  # the most, for each pool
    of_choice: Indices

    @classmethod
    def of(cls, process: Definition, symmetric: bool) -> Pools | None:
        repeats = process.repeats()
        if repeats is None:
            return None
        twins = process.twins() if symmetric else None
        # Only choices that are made once can stand in for each other.
        alone = -1 - np.arange(len(repeats))
        _, pool = group_values(alone if twins is None else np.where(repeats == 1, twins, alone))
        draws = np.bincount(pool, repeats).astype(np.intp)
        if np.log2(draws + 1).sum() > 62:
            return None
        members, ways = np.zeros((2, len(draws), draws.max(initial=0) + 1), dtype=np.intp)
        for each, most in enumerate(draws):
            choices = np.flatnonzero(pool == each)
            members[each, :most] = choices
            ways[each, :most] = np.arange(most, 0, -1) if len(choices) > 1 else 1
        return cls(members, ways, draws, pool)

    @property
    def log_states(self) -> float:
        return float(np.log1p(self.draws).sum())


def unfold(process: Definition, pools: Pools | None = None) -> StateGraph:
    """With pools, equal states are known before they are built, and twins are drawn in order."""
    state = process.start()
    layers = []
    target: Indices
    first: Indices
    choice: Indices
    if pools is not None:
        drawn = np.zeros((1, len(pools.draws)), dtype=np.int32)
        place = np.cumprod([1, *(pools.draws[:-1] + 1)])[: len(pools.draws)]
    for step in range(process.steps):
        odds = process.odds(state, step)
        log_ways: Floats | float = 0.0
        if pools is None:
            source, choice = np.nonzero(odds.open())
            log_p = odds.log_probability(source, choice)
            state = process.advance(process.take(state, source), step, choice)
            first, target = group_rows(process.key(state))
            state = process.take(state, first)
        else:
            source, pool = np.nonzero(drawn < pools.draws)
            log_p = odds.log_probability(source, pools.members[pool, drawn[source, pool]])
            if not (possible := (log_p > -np.inf).any(axis=1)).all():
                source, pool, log_p = source[possible], pool[possible], log_p[possible]
            so_far = drawn[source, pool]
            choice = pools.members[pool, so_far]
            if len(pools.draws) < len(pools.of_choice):
                log_ways = np.log(pools.ways[pool, so_far])
            first, target = group_values((drawn @ place)[source] + place[pool])
            drawn = drawn[source[first]]
            drawn[np.arange(len(first)), pool[first]] += 1
            before = state
            state = process.advance(process.take(before, source[first]), step, choice[first])
        narrow = (each.astype(np.int32) for each in (source, choice, target))
        layers.append(Layer(*narrow, log_p, log_ways, len(first)))  # type: ignore[call-arg, arg-type]
        if pools is not None and step % (1 + process.steps // _STEPS_CHECKED) == 0:
            _check_merges(process, step, before, state, layers[-1])
    return StateGraph(layers, process.result(state))


def _check_merges(process: Definition, step: int, before: Any, after: Any, layer: Layer) -> None:
    """Stops if an edit to a definition has outdated its `repeats` or `twins`."""
    mass = np.exp(layer.log_p + np.reshape(layer.log_ways, (-1, 1)))
    whole = np.abs(np.add.reduceat(mass, layer.starts) - 1).max() < 1e-10
    some = slice(None, None, math.ceil(len(layer.source) / _MERGES_CHECKED))
    rows, choices = layer.source[some].astype(np.intp), layer.choice[some].astype(np.intp)
    reached = process.advance(process.take(before, rows), step, choices)
    kept = process.take(after, layer.target[some])
    same = all(
        np.allclose(a, b, rtol=1e-12, atol=1e-12) if a.dtype.kind == "f" else np.array_equal(a, b)
        for a, b in zip(reached, kept, strict=True)
    )
    if not (whole and same):
        raise AuditError(
            f"{type(process).__name__} tells apart states that it declares equal; "
            "correct its repeats() or twins()"
        )
