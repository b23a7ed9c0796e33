"""The exponential mechanism (Theorem 2.3)."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import Plain

from .labels import plain_candidates
from .parameters import check_epsilon, number, run
from .process import Floats, Ints, Process, Seed, Size


class Undecided(NamedTuple):
    nothing: Ints


class Selection(Process[Undecided]):
    """One choice among `count` candidates, with weights from `exponents`."""

    steps = 1
    count: int

    def exponents(self) -> Floats:
        """Shape (instances, candidates)."""
        raise NotImplementedError

    def start(self) -> Undecided:
        return Undecided(np.zeros(1, dtype=np.int8))

    def log_weights(self, state: Undecided, step: int) -> Floats:
        exponents = self.exponents()
        return np.broadcast_to(exponents, (len(state.nothing), *exponents.shape))

    def advance(self, state: Undecided, step: int, choices: Ints) -> Undecided:
        return state

    def size(self) -> Size:
        return Size(0, math.log(self.count), min(self.count, 10**300))


class Exponential(Selection):
    """An instance is the list of the candidates' scores, or a mapping from candidates to scores."""

    form = "plain"

    def __init__(
        self, instances: Sequence[Plain], *, epsilon: float, sensitivity: float = 1
    ) -> None:
        self.instances = instances
        self.epsilon = check_epsilon(epsilon)
        sensitivity = number("sensitivity", sensitivity, 1e-100, 1e100)
        self.candidates, _ = _candidates_and_scores(instances[0])
        self.count = len(self.candidates)
        self.guarantee = (2 * self.epsilon * sensitivity, 0.0)
        self.parameters = {"epsilon": self.epsilon, "sensitivity": sensitivity}

    def exponents(self) -> Floats:
        scores = np.array([_candidates_and_scores(each)[1] for each in self.instances])
        # Subtracting first keeps small gaps between large scores exact.
        return self.epsilon * (scores - scores.max(axis=1, keepdims=True))

    @classmethod
    def steps_apart(cls, a: Plain, b: Plain, parameters: dict[str, Any]) -> int:
        (names_a, scores_a), (names_b, scores_b) = map(_candidates_and_scores, (a, b))
        if names_a != names_b:
            raise InputError("the two sides score different candidates; give both the same ones")
        gap = np.abs(scores_a - scores_b).max() / parameters["sensitivity"]
        if gap > 1e6:
            raise InputError("the scores are over a million sensitivities apart; check the pair")
        steps = max(1, math.ceil(gap * (1 - 1e-10)))
        blur = 4 * np.spacing(np.abs([scores_a, scores_b]).max()) / parameters["sensitivity"]
        if steps > 1 and gap - blur <= steps - 1:
            raise InputError(
                "the scores are too large for floats to show how far apart they are; "
                "subtract one constant from all of them"
            )
        return steps

    def present(self, output: Ints) -> Hashable:
        return self.candidates[output[0]]

    def describe(self, output: Ints) -> str:
        return f"candidate {self.present(output)} is chosen"


def _candidates_and_scores(instance: Plain) -> tuple[list[Hashable], Floats]:
    given = instance.value
    try:
        scores = np.array(list(given.values()) if isinstance(given, Mapping) else given, float)
    except (TypeError, ValueError):
        scores = np.empty(0)
    if scores.ndim != 1 or not len(scores) or not (np.abs(scores) < 1e100).all():
        raise InputError("the scores are not a list of finite numbers; give one for each candidate")
    return list(given if isinstance(given, Mapping) else range(len(scores))), scores


def exponential(scores: Any, epsilon: float = 1, rng: Seed = None) -> Hashable:
    """The index, or the key, of a candidate drawn with weight exp(ε·score).

    2εΔ-private where one person moves each score by at most Δ (Theorem 2.3). Linear time.
    """
    if isinstance(scores, Mapping):
        scores = dict(zip(plain_candidates(scores), scores.values(), strict=True))
    return run(Exponential([Plain(scores)], epsilon=epsilon), rng)
