"""What is audited, as the engines see it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from neighbors.instances import Instance

# Engines drive a definition through its methods alone, so they need its type and nothing else.
if TYPE_CHECKING:
    from mechanisms.process import Process

Definition: TypeAlias = "Process[Any]"


class Subject(ABC):
    """A mechanism with its parameters set."""

    name: str
    parameters: dict[str, Any]
    batched: bool  # many outputs cost little more than one

    @abstractmethod
    def sample(self, instance: Instance, rng: np.random.Generator, count: int) -> Any:
        """`count` independent outputs: a list, or an array with one along each row."""

    def describe(self, instance: Instance, output: Any) -> str | None:
        """One output as an event in words, if the subject has words of its own."""
        return None


class Defined(Subject):
    """A subject that is a finite random process, whose paths can be listed and scored."""

    @abstractmethod
    def process(self, instances: Sequence[Instance]) -> Definition:
        """The definition, for instances that share their public part."""
