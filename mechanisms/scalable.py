"""Mechanisms with a second, faster sampler for large inputs."""

from abc import abstractmethod
from typing import Any

import numpy as np

from .process import Ints, Process, State

MOST_CHOICES_BY_DEFINITION = 32
_MOST_CELLS = 1e9
# As a number of choices, this tells the auditor to call `draw` and leave the definition alone.
PAST_COUNTING = 1e300


def choices_within_reach(choices: int, cells: float) -> float:
    """For `Size`: past counting where the definition's arrays would not fit in memory."""
    return choices if cells <= _MOST_CELLS else PAST_COUNTING


class Scalable(Process[State]):
    """Small inputs run the definition. An audit holds `sample_large` to the definition's law."""

    @abstractmethod
    def sample_large(self, rng: np.random.Generator) -> Ints:
        """One output for the first instance."""

    def runs_definition(self) -> bool:
        return self.size().choices <= MOST_CHOICES_BY_DEFINITION

    def draw(self, rng: np.random.Generator) -> Any:
        if self.runs_definition():
            return super().draw(rng)
        return self.present(self.sample_large(rng))
