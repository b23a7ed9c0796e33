"""A mechanism as a finite random process: the one definition that callers and engines all run."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, final

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Seed = np.random.Generator | int | None

# A NamedTuple of arrays. Axis 0 of each is the batch.
State = TypeVar("State", bound=tuple[Any, ...])


class Size(NamedTuple):
    """Upper estimates that let an engine refuse before it starts. Counts are natural logarithms."""

    log_states: float  # distinct states, over all steps
    log_outputs: float
    choices: float  # the most at any one step


class Odds:
    """One step's weights, shape (batch, instances, choices), and their logarithms where known."""

    def __init__(self, weights: Floats, log_weights: Floats | None = None) -> None:
        self.weights, self._log_weights = weights, log_weights
        self._log_total = np.log(np.einsum("bic->bi", weights))

    def log_probability(self, rows: Ints, choices: Ints) -> Floats:
        """Shape (len(rows), instances). Exact even where the weight itself rounds to 0."""
        if self._log_weights is not None:
            return self._log_weights[rows, :, choices] - self._log_total[rows]
        with np.errstate(divide="ignore"):
            return np.log(self.weights[rows, :, choices]) - self._log_total[rows]

    def open(self) -> Bools:
        """Shape (batch, choices): what at least one instance can choose."""
        possible = self.weights > 0 if self._log_weights is None else self._log_weights > -np.inf
        return np.logical_or.reduce(possible, axis=1)


class Process(ABC, Generic[State]):
    """`steps` weighted choices, made for a batch of states and several instances at once.

    The instances share their public part. What a choice means must not depend on their private
    parts, so that one path can be scored under all of them. A state may cache private scores on
    an axis with one entry for each instance.

    The output is the choices that are not `hidden`, in order, and then `result`. It has one
    length on every path.

    A constructor takes the instances and keyword parameters, checks them, and allocates nothing
    large: `size` is asked first.
    """

    # The form of instance that it takes, as in `neighbors.instances`.
    form: ClassVar[str]
    # Renaming the vertices only renames the output.
    ignores_labels: ClassVar[bool] = False
    # Outputs stand for cells of `centres` plus Laplace noise of `scale`. The greatest loss is
    # still exact.
    coarsened: ClassVar[bool] = False
    # A state is one array (batch, visit, width) of the places that a hidden walk has been to. A
    # move depends on the last alone, and the last step draws one by a weight that is the place's.
    draws_a_visit: ClassVar[bool] = False

    instances: Sequence[Any]
    steps: int
    guarantee: tuple[float, float]  # the (ε, δ) that it promises
    parameters: dict[str, Any]  # as used, with defaults filled in
    caveats: tuple[str, ...] = ()  # why the guarantee's theorem does not cover these parameters
    # Set, as the reason, where the steps list only some values of a shown choice that ignores the
    # private part. Losses are then true ones, but probabilities are not, and only `draw` is whole.
    partial_law: str | None = None

    @abstractmethod
    def start(self) -> State:
        """A batch of one state."""

    @abstractmethod
    def log_weights(self, state: State, step: int) -> Floats:
        """Shape (batch, instances, choices), −inf where a choice is closed. Not normalised."""

    @abstractmethod
    def advance(self, state: State, step: int, choices: Ints) -> State:
        """The states after one choice each. It may reuse the arrays of `state`."""

    @abstractmethod
    def size(self) -> Size: ...

    @abstractmethod
    def present(self, output: Ints) -> Any:
        """One output as the caller gets it, with the caller's labels."""

    @abstractmethod
    def describe(self, output: Ints) -> str:
        """One output as an event in words, such as "the cut is {2, 3, 4}"."""

    def odds(self, state: State, step: int) -> Odds:
        log_weights = self.log_weights(state, step)
        log_weights = log_weights - log_weights.max(axis=-1, keepdims=True)
        return Odds(np.exp(log_weights), log_weights)

    def describe_all(self, outputs: Ints) -> str | None:
        """Exactly this set of outputs in words, if it has a short description."""
        return None

    def hidden(self, step: int) -> bool | Bools:
        """Which of this step's choices are left out of the output."""
        return False

    def result(self, state: State) -> Ints:
        """The part of the output that is read from the last state. Shape (batch, width)."""
        return np.empty((len(state[0]), 0), dtype=np.int8)

    def key(self, state: State) -> NDArray[Any]:
        """Shape (batch, width). States with equal rows have the same future, and are merged."""
        fields = [np.ascontiguousarray(each).reshape(len(each), -1) for each in state]
        return np.concatenate([each.view(np.uint8) for each in fields], axis=1)

    def repeats(self) -> Ints | None:
        """The most times that each choice is made, if a state does not depend on their order."""
        return None

    def twins(self) -> Ints | None:
        """With `repeats`: a class for each choice, shared by those that no instance tells apart."""
        return None

    def one_more(self) -> Floats | None:
        """With `partial_law`: the draws that one more item can change, whatever is unlisted.

        Log-probabilities in shape (draw, case, without the item or with it, choice). The cases
        cover every instance with no more items than one of these has.
        """
        return None

    @classmethod
    def steps_apart(cls, a: Any, b: Any, parameters: dict[str, Any]) -> int | None:
        """For a process on plain values: how far apart two instances are."""
        return None

    def runs_definition(self) -> bool:
        """Whether `draw` does, on this public part. If not, the auditor compares the two."""
        return type(self).draw is Process.draw

    def draw(self, rng: np.random.Generator) -> Any:
        """One presented output for the first instance. Large inputs may get a faster sampler."""
        return self.present(self.sample(rng, 1)[0])

    @final
    def sample(self, rng: np.random.Generator, count: int) -> Ints:
        """`count` outputs for the first instance, by running the definition."""
        paths, last, _ = self.walk(rng, count)
        return self.outputs(paths, self.result(last))

    @final
    def walk(self, rng: np.random.Generator, count: int) -> tuple[Ints, State, Floats]:
        """Paths drawn for the first instance, their ends, and their log-probability under each."""
        rows = np.arange(count)
        state = self.take(self.start(), np.zeros_like(rows))
        paths = np.empty((self.steps, count), dtype=np.intp)
        log_p = np.zeros((count, len(self.instances)))
        for step in range(self.steps):
            odds = self.odds(state, step)
            paths[step] = choose(odds.weights[:, 0], rng)
            log_p += odds.log_probability(rows, paths[step])
            state = self.advance(state, step, paths[step])
        return paths.T, state, log_p

    @final
    def take(self, state: State, rows: Any) -> State:
        """A copy of some rows of a batch."""
        return type(state)(*(each[rows] for each in state))

    @final
    def outputs(self, paths: Ints, results: Ints) -> Ints:
        """The outputs of whole paths, given the `result` of each."""
        if self.reveals_path():
            return np.hstack([paths, results]) if results.size else paths
        shown = np.ones(paths.shape, dtype=bool)
        for step in range(self.steps):
            hidden = self.hidden(step)
            shown[:, step] = ~hidden[paths[:, step]] if np.ndim(hidden) else not hidden  # type: ignore[index]
        return np.hstack([paths[shown].reshape(len(paths), int(shown[0].sum())), results])

    @final
    def reveals_path(self) -> bool:
        """Whether the output shows every choice, so that a path's loss is an output's loss."""
        return not any(np.any(self.hidden(step)) for step in range(self.steps))


class LinearProcess(Process[State]):
    """A process whose weights are of moderate size as they stand, and need no logarithm to draw."""

    @abstractmethod
    def weights(self, state: State, step: int) -> Floats:
        """Shape (batch, instances, choices), 0 where a choice is closed."""

    @final
    def log_weights(self, state: State, step: int) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.weights(state, step))

    @final
    def odds(self, state: State, step: int) -> Odds:
        return Odds(self.weights(state, step))


def choose(weights: Floats, rng: np.random.Generator) -> Ints:
    """One column of each row, with probability proportional to its weight."""
    rows, columns = weights.shape
    if columns < 16 or rows < 64:
        running = np.cumsum(weights, axis=-1)
        return (running >= _marks(running[:, -1], rng)[:, None]).argmax(axis=-1)
    if columns < 48:
        return _choose_down_columns(weights.T, rng)
    # Running sums are slow, so first choose the column's remainder modulo `stride`, by plain sums.
    stride = 2 * math.isqrt(columns)
    whole = columns // stride * stride
    sums = np.einsum("rqs->rs", weights[:, :whole].reshape(rows, -1, stride))
    sums[:, : columns - whole] += weights[:, whole:]
    remainder = _choose_down_columns(sums.T, rng)
    candidates = np.arange(0, columns, stride)[:, None] + remainder
    inside = weights[np.arange(rows), np.minimum(candidates, columns - 1)]
    inside[-1] *= candidates[-1] < columns
    return remainder + stride * _choose_down_columns(inside, rng)


def _choose_down_columns(weights: Floats, rng: np.random.Generator) -> Ints:
    """One row of each column. Adding whole rows is several times faster than `cumsum`."""
    running = weights.copy()
    for before, row in pairwise(running):
        row += before
    return (running < _marks(running[-1], rng)).sum(axis=0, dtype=np.int16).astype(np.intp)


def _marks(totals: Floats, rng: np.random.Generator) -> Floats:
    """In (0, total], so that a choice of weight 0 is never made."""
    return (1 - rng.random(len(totals))) * totals
