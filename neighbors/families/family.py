"""A named way to build pairs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..errors import InputError, unknown_name
from ..pairs import Pairs


@dataclass(frozen=True)
class Recipe:
    """What a family may depend on."""

    size: int
    seed: int = 0
    epsilon: float = 1.0  # for instances that are themselves mechanisms
    sensitivity: float = 1.0
    relation: str | None = None  # for families with more than one idea of neighbours
    bounds: tuple[float, float] | None = None  # the range that a record is meant to lie in
    k: int | None = None  # for instances that are built around the size of a solution

    def relation_among(self, known: Sequence[str]) -> str:
        """The first is the default."""
        if self.relation is not None and self.relation not in known:
            raise unknown_name("relation for these pairs", self.relation, known)
        return self.relation or known[0]


@dataclass(frozen=True)
class Family:
    name: str
    summary: str  # one line for `audit list`, which says what the size counts
    build: Callable[[Recipe], Pairs]
    default_size: int
    sizes: range

    def pairs(self, recipe: Recipe) -> Pairs:
        if recipe.size not in self.sizes:
            raise InputError(
                f"the {self.name} family has no size {recipe.size}; "
                f"give a --size from {self.sizes[0]} to {self.sizes[-1]:,}"
            )
        return self.build(recipe)
