"""The exact law of a hidden walk that ends by drawing one of the places it has visited.

The last draw divides by S, the sum of the visited places' weights, which depends on the whole walk.
With 1/S = ∫ e^(−tS) dt the steps separate, so for each t a pass forwards and a pass backwards over
the places will do.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from neighbors.pairs import Pairs

from ..model.errors import OutOfReach
from ..subjects.rows import group_rows
from ..subjects.states import Indices, Layer
from ..subjects.subject import Defined, Definition
from . import enumeration
from .cost import Cost, exp
from .enumeration import Laws, Route
from .measurement import Floats

# The trapezoid rule at this spacing is off by under 1e-14 of 1/S, for every S in range.
_SPACING = 0.2
_TIMES_AT_ONCE = 64
# Underflow takes under 1e-290 from any probability, so one above this is exact to rounding.
_LEAST_LOG_P = -600
_WALKS_CHECKED = 16


def _edges(process: Definition) -> tuple[float, float]:
    """Of one step, between places. There are no rows of outputs to go through."""
    size = process.size()
    return exp(size.log_outputs) * min(size.choices, 1e100), 0


def cost(subject: Defined, pairs: Pairs) -> Cost:
    seconds = memory = 0.0
    for batch in enumeration.batches(subject, pairs, ROUTE):
        process = subject.process(pairs[batch[0]])
        edges = _edges(process)[0] * process.steps
        instances = len(np.unique(pairs.index[batch]))
        seconds += edges * (2e-7 + instances * 1e-7) + process.steps * instances * 2e-4
        memory = max(memory, edges * (40 + 8 * instances))
    return Cost(seconds, memory)


def output_laws(process: Definition) -> Laws:
    layers, visited = _unfold(process)
    every = np.concatenate(visited)
    first, number = group_rows(every)
    places = every[first]
    ends = np.cumsum([len(each) for each in visited])
    numbers: list[Indices] = [*np.split(number, ends[:-1])]
    log_w = process.log_weights(_state(process, places[None]), process.steps - 1)[0]
    log_w = log_w - log_w.max(axis=1, keepdims=True)
    if not log_w.min() > _LEAST_LOG_P:
        raise OutOfReach("the weights of the last draw are too far apart for floats")
    _check_memory(process, layers, numbers, places, log_w)

    law = np.array([_law(layers, numbers, side, np.exp(each)) for side, each in enumerate(log_w)])
    if law.min() < math.exp(_LEAST_LOG_P) or np.abs(law.sum(axis=1) - 1).max() > 1e-11:
        raise OutOfReach("some outputs are too rare for floats")
    return Laws(process.result(_state(process, places[:, None])), np.log(law))


ROUTE = Route("the walk's places", output_laws, _edges)


def _state(process: Definition, visited: Indices) -> Any:
    return type(process.start())(visited)


def _unfold(process: Definition) -> tuple[list[Layer], list[Indices]]:
    """The moves of each step, and the places before and after them, with the past forgotten."""
    layers, visited = [], [process.start()[0][:, -1]]
    for step in range(process.steps - 1):
        state = _state(process, visited[-1][:, None])
        odds = process.odds(state, step)
        source, choice = np.nonzero(odds.open())
        reached = process.advance(process.take(state, source), step, choice)[0][:, -1]
        first, target = group_rows(reached)
        log_p = odds.log_probability(source, choice)
        layers.append(Layer(source, choice, target, log_p, 0.0, len(first)))
        visited.append(reached[first])
    return layers, visited


def _check_memory(
    process: Definition, layers: list[Layer], numbers: list[Indices], places: Indices, log_w: Floats
) -> None:
    """Real walks, which keep their past, must have the chances that the layers give them."""
    paths, last, real = process.walk(np.random.default_rng(0), _WALKS_CHECKED)
    at, log_p = np.zeros(len(paths), dtype=np.intp), np.zeros_like(real)
    seen = [numbers[0][at]]
    for layer, number, choices in zip(layers, numbers[1:], paths.T, strict=False):
        width = max(layer.choice.max(), choices.max()) + 1
        edge = np.searchsorted(layer.source * width + layer.choice, at * width + choices)
        edge = np.minimum(edge, len(layer.source) - 1)
        at, log_p = layer.target[edge], log_p + layer.log_p[edge]
        seen.append(number[at])
    drawn = np.array(seen)[np.minimum(paths[:, -1], len(layers)), np.arange(len(paths))]
    log_p += (log_w[:, drawn] - np.logaddexp.reduce(log_w[:, seen], axis=1)).T
    outputs = process.outputs(paths, process.result(last))
    expected = process.result(_state(process, places[drawn, None]))
    if not (np.allclose(log_p, real, rtol=1e-11, atol=1e-11) and np.array_equal(outputs, expected)):
        raise OutOfReach("the walk depends on more than its current place")


def _law(layers: list[Layer], numbers: list[Indices], side: int, weights: Floats) -> Floats:
    from scipy.sparse import csr_matrix

    moves = [
        csr_matrix((np.exp(each.log_p[:, side]), each.target, [*each.starts, len(each.source)]))
        for each in layers
    ]
    times, widths = nodes(len(numbers) * weights.min(), len(numbers))
    law = np.zeros(len(weights))
    for some in np.array_split(np.arange(len(times)), math.ceil(len(times) / _TIMES_AT_ONCE)):
        decay = np.exp(-np.outer(weights, times[some]))
        ahead = [np.ones((len(numbers[-1]), len(some)))]
        for move, number in zip(moves[::-1], numbers[:0:-1], strict=True):
            ahead.append(move @ (decay[number] * ahead[-1]))
        behind = np.ones((1, len(some)))
        for step, number in enumerate(numbers):
            behind = (moves[step - 1].T @ behind if step else behind) * decay[number]
            law[number] += (behind * ahead.pop() * np.outer(weights[number], widths[some])).sum(1)
    return law


def nodes(least: float, most: float) -> tuple[Floats, Floats]:
    """Times t and widths w with Σ w·e^(−tS) = 1/S, for every S from `least` to `most`."""
    # With t = exp(u − e^(−u)), the integrand dies doubly exponentially at both ends.
    u = _SPACING * np.arange(-19, (4 + math.log(most) - math.log(least)) / _SPACING)
    times = np.exp(u - np.exp(-u)) / most
    return times, _SPACING * times * (1 + np.exp(-u))
