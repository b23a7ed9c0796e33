"""All the neighbouring pairs of one kind and size: to list, to wander through, and to shrink."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from ..families.family import Recipe
from ..instances import Instance, Structured
from ..pairs import Pairs, difference, relation_of

Pair = tuple[Any, Any]


def pick(options: Sequence[Any], rng: np.random.Generator) -> Any:
    return options[int(rng.integers(len(options)))]


def without(items: Sequence[Any], index: int) -> tuple[Any, ...]:
    return (*items[:index], *items[index + 1 :])


def multisets(kinds: int, most: int) -> float:
    """How many multisets hold at most `most` items."""
    return math.comb(kinds + most, most) if min(kinds, most) < 100 else math.inf


class Domain(ABC):
    form: ClassVar[str]
    default_sizes: ClassVar[tuple[int, int]]  # to list, and to search
    families: ClassVar[tuple[str, ...]] = ()  # where a search starts
    least_size: ClassVar[int] = 1
    parameters: ClassVar[Mapping[str, Any]] = {}  # defaults for a built-in

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.size = recipe, recipe.size

    @property
    @abstractmethod
    def noun(self) -> str:
        """Such as "graphs on 6 vertices"."""

    @property
    @abstractmethod
    def relation(self) -> str: ...

    @abstractmethod
    def count(self, unlabelled: bool) -> float:
        """At least as many as the pairs in `every`, found without building them."""

    @abstractmethod
    def every(self, unlabelled: bool) -> Pairs:
        """With `unlabelled`, instances that differ only in their labels may be skipped."""

    @abstractmethod
    def contains(self, instance: Instance) -> bool:
        """Whether a search may start from this instance."""

    def are_neighbours(self, pair: Pair) -> bool:
        """For plain values, whose distance nothing else measures."""
        return True

    @abstractmethod
    def random(self, rng: np.random.Generator) -> Pair: ...

    @abstractmethod
    def moved(self, pair: Pair, rng: np.random.Generator) -> Pair:
        """A pair like this one."""

    @abstractmethod
    def smaller(self, pair: Pair) -> Iterator[Pair]:
        """The pairs of neighbours that are left when a part is dropped, smallest first."""

    def _pairs(self, instances: Sequence[Instance], index: Any, scope: str, *notes: str) -> Pairs:
        rows = np.array(index, dtype=np.intp).reshape(-1, 2)
        steps = np.ones(len(rows), dtype=np.intp)
        return Pairs(instances, rows, steps, scope, self.relation, self.parameters, notes)


class ItemDomain(Domain):
    """A pair is a base instance, and the same with one more item."""

    repeats: ClassVar[bool] = False  # an instance may hold an item several times

    @abstractmethod
    def publics(self) -> Iterator[Structured]:
        """The public parts that `every` covers, with no items."""

    @abstractmethod
    def random_public(self, rng: np.random.Generator) -> Structured: ...

    @abstractmethod
    def universe(self, base: Any) -> Sequence[Any]:
        """The items that `every` covers."""

    @abstractmethod
    def changed_public(self, base: Any, rng: np.random.Generator) -> Structured: ...

    @abstractmethod
    def dropping_public(self, instance: Any) -> Iterator[Structured]:
        """The instance without each public part in turn, and without the items that need it."""

    @property
    def listed(self) -> str:
        """What `every` covers, in words."""
        return self.noun

    @property
    def most_items(self) -> int | None:
        """The most items in an instance of `every`, if they can repeat."""
        return None

    @property
    def relation(self) -> str:
        return relation_of(self.random_public(np.random.default_rng(0)))

    def random_item(self, base: Any, rng: np.random.Generator) -> Any:
        return pick(self.universe(base), rng)

    def every(self, unlabelled: bool) -> Pairs:
        publics = list(self.publics())
        collections, index = self._collections(self.universe(publics[0]))
        instances = [public.with_items(items) for public in publics for items in collections]
        offsets = len(collections) * np.arange(len(publics))
        return self._pairs(instances, offsets[:, None, None] + index, f"all {self.listed}")

    def _collections(self, universe: Sequence[Any]) -> tuple[list[tuple[Any, ...]], Any]:
        """Every collection of items, and the pairs of them that differ by one."""
        collections: list[tuple[Any, ...]] = [()]
        if self.most_items is None:
            for item in universe:
                collections += [(*items, item) for items in collections]
            bits = 1 << np.arange(len(universe))
            base, bit = np.nonzero((np.arange(len(collections))[:, None] & bits) == 0)
            return collections, np.column_stack([base, base | bits[bit]])
        positions, index = {(): 0}, []
        for smaller, items in enumerate(collections):
            for item in universe if len(items) < self.most_items else ():
                grown: Any = tuple(sorted((*items, item)))
                if positions.setdefault(grown, len(collections)) == len(collections):
                    collections.append(grown)
                index.append((smaller, positions[grown]))
        return collections, np.array(index)

    def random(self, rng: np.random.Generator) -> Pair:
        base = self.random_public(rng)
        room = 2 * self.size if self.repeats else len(self.universe(base))
        items = [self.random_item(base, rng) for _ in range(rng.integers(room + 1))]
        return self._pair(base, items, self.random_item(base, rng))

    def moved(self, pair: Pair, rng: np.random.Generator) -> Pair:
        base, larger = sorted(pair, key=lambda each: len(each.items))
        items, (extra,) = list(base.items), difference(base, larger)[1]
        move = rng.random()
        if move < 0.15 and (changed := self.changed_public(base, rng)).public != base.public:
            base = changed
        elif move < 0.25:
            extra = self.random_item(base, rng)
        elif move < 0.3 and items:
            items.append(extra)
            extra = items.pop(rng.integers(len(items) - 1))
        else:
            for _ in range(1 if move < 0.75 else 2):
                self._toggle(base, items, rng)
        return self._pair(base, items, extra)

    def _toggle(self, base: Any, items: list[Any], rng: np.random.Generator) -> None:
        item = self.random_item(base, rng)
        if self.repeats and items and rng.random() < 0.5:
            items.pop(rng.integers(len(items)))
        elif not self.repeats and item in items:
            items.remove(item)
        else:
            items.append(
                pick(items, rng) if self.repeats and items and rng.random() < 0.5 else item
            )

    def _pair(self, base: Structured, items: list[Any], extra: Any) -> Pair:
        shared = items if self.repeats else set(items) - {extra}
        return base.with_items(shared), base.with_items([*shared, extra])

    def smaller(self, pair: Pair) -> Iterator[Pair]:
        base, larger = sorted(pair, key=lambda each: len(each.items))
        (extra,) = difference(base, larger)[1]
        if len(base.items) > 1:
            yield self._pair(base, [], extra)
        for a, b in zip(self.dropping_public(base), self.dropping_public(larger), strict=True):
            if len(a.items) < len(b.items):
                yield a, b
        for index in range(len(base.items)):
            yield self._pair(base, list(without(base.items, index)), extra)
