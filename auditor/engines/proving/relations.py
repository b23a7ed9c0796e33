"""All the neighbours of one size, as forms in symbols."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .checker.cells import Neighbours
from .checker.linear import Fact, minus, named, total

KNOWN = ("one", "all", "add-remove", "replace")


@dataclass(frozen=True)
class Scope:
    relation: str
    size: int
    step: float = 1.0  # how far an answer of a vector moves

    @property
    def is_of_vectors(self) -> bool:
        return self.relation in ("one", "all")

    @property
    def lengths(self) -> list[int]:
        return [
            self.size + each for each in ((0, 1, -1) if self.relation == "add-remove" else (0,))
        ]

    @property
    def kinds(self) -> list[type]:
        """Of an input's numbers. The family gives counts as ints, and code can tell those apart."""
        return [float, int] if self.is_of_vectors and self.step == int(self.step) else [float]

    def __str__(self) -> str:
        n, s, moved = self.size, "s" * (self.size != 1), f"moved by at most {self.step:g}"
        if self.is_of_vectors:
            return f"all vectors of {n} answer{s}, {self.relation.replace('all', 'each')} {moved}"
        change = "replaced" if self.relation == "replace" else "added or removed"
        return f"all lists of {n} finite number{s}, with one row {change} at any place"

    def has(self, *pair: Any) -> bool:
        """Whether it has this pair of its own family."""
        a, b = (each.value for each in pair)
        finite = all(each - each == 0 for each in (*a, *b))
        return finite and self.size in (len(a), len(b)) and {len(a), len(b)} <= {*self.lengths}

    def neighbours(self) -> Iterator[Neighbours]:
        """Both orders of a pair are among them: either by name, or as the relation is symmetric."""
        rows = tuple([named(f"x{place}") for place in range(self.size)])

        def near(name: str) -> tuple[Fact, ...]:
            step = total((Fraction(self.step), named("")))
            return tuple([(minus(total((way, named(name))), step), False) for way in (1, -1)])

        if self.relation == "all":
            moved = [total((1, row), (1, named(f"d{place}"))) for place, row in enumerate(rows)]
            facts = [fact for place in range(self.size) for fact in near(f"d{place}")]
            yield Neighbours(rows, tuple(moved), tuple(facts))
        elif self.relation == "add-remove":
            for short in (rows, rows[:-1]):
                for at in range(len(short) + 1):
                    long = *short[:at], named("row"), *short[at:]
                    yield from (Neighbours(long, short), Neighbours(short, long))
        else:
            for at, row in enumerate(rows):
                is_moved = self.relation == "one"
                new = total((1, row), (1, named(f"d{at}"))) if is_moved else named("row")
                facts = [*near(f"d{at}")] if is_moved else []
                yield Neighbours(rows, (*rows[:at], new, *rows[at + 1 :]), tuple(facts))
