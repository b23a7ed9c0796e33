"""Draws many outputs of a process: from a table of its states where they are few."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .states import Indices, Layer, Pools, unfold
from .subject import Definition

Sampler = Callable[[np.random.Generator, int], Any]

_MOST_TABLE_WORK = 3e7
_MOST_CELLS_ON_PATH = 1e8
# Arrays of about this many numbers stay in the processor's cache.
CACHED_CELLS = 1 << 16


def can_walk(process: Definition) -> bool:
    """Whether running the definition draws the whole law, at a bearable cost."""
    whole = not (process.coarsened or process.partial_law)
    return whole and process.steps * process.size().choices < _MOST_CELLS_ON_PATH


def seconds_to_draw(process: Definition) -> float:
    """Nominal, for one output."""
    if can_walk(process):
        return 1e-8 * process.steps * (process.size().choices + 10)
    if process.coarsened:
        return 5e-6
    return 1e-3 + 1e-5 * process.steps if process.size().choices < 1e100 else 0.05


def sampler_for(process: Definition) -> Sampler:
    size = process.size()
    if not can_walk(process):
        return lambda rng, count: [process.draw(rng) for _ in range(count)]
    if size.log_states + 2 * math.log(size.choices + 1) < math.log(_MOST_TABLE_WORK):
        return partial(_in_blocks, _Table(process).sample, CACHED_CELLS // 4)
    return partial(_in_blocks, process.sample, max(1, int(CACHED_CELLS // size.choices)))


def _in_blocks(sample: Sampler, block: int, rng: np.random.Generator, count: int) -> Any:
    return np.concatenate([sample(rng, min(block, count - at)) for at in range(0, count, block)])


class _Table:
    def __init__(self, process: Definition) -> None:
        graph = unfold(process, Pools.of(process, symmetric=False))
        self.process, self.results = process, graph.results
        self.steps = [_AliasStep(layer) for layer in graph.layers]
        self.dtype = np.min_scalar_type(-int(process.size().choices) - 1)

    def sample(self, rng: np.random.Generator, count: int) -> Indices:
        state: Indices = np.zeros(count, dtype=np.intp)
        paths = np.empty((len(self.steps), count), dtype=self.dtype)
        for number, step in enumerate(self.steps):
            paths[number], state = step.draw(state, rng)
        return self.process.outputs(paths.T, self.results[state])


class _AliasStep:
    """Walker's alias method, with one row of slots for each state."""

    def __init__(self, layer: Layer) -> None:
        starts = layer.starts
        column = np.arange(len(layer.source)) - starts[layer.source]
        self.width = int(column.max()) + 1
        rows = np.arange(len(starts))
        mass = np.zeros((len(starts), self.width))
        mass[layer.source, column] = np.exp(layer.log_p[:, 0]) * self.width

        # Each round fills every row's lightest open slot from its heaviest.
        keep, alias = np.ones_like(mass), np.tile(np.arange(self.width), (len(starts), 1))
        filled = np.zeros(mass.shape, dtype=bool)
        for _ in range(self.width - 1):
            light = np.where(filled, np.inf, mass).argmin(axis=1)
            filled[rows, light] = True
            heavy = np.where(filled, -np.inf, mass).argmax(axis=1)
            keep[rows, light], alias[rows, light] = mass[rows, light], heavy
            mass[rows, heavy] -= 1 - mass[rows, light]

        own = np.broadcast_to(np.arange(self.width), alias.shape)
        # A slot past a state's last edge keeps nothing, so its own entry is never read.
        edge = np.minimum(starts[:, None, None] + np.stack([own, alias], axis=-1), len(column) - 1)
        self.threshold = (own + keep).ravel()
        self.choice, self.target = layer.choice[edge].ravel(), layer.target[edge].ravel()
        self.target = self.target.astype(np.intp)

    def draw(self, state: Indices, rng: np.random.Generator) -> tuple[Indices, Indices]:
        entry = 2 * state
        if self.width > 1:
            mark = rng.random(len(state))
            mark *= self.width
            slot = state * self.width + mark.astype(np.intp)
            entry = 2 * slot + (mark >= self.threshold.take(slot))
        return self.choice.take(entry), self.target.take(entry)
