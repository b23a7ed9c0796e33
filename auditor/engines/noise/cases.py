"""Sorts the paths of one input into classes of outputs, no two of which share any probability.

Outputs of one form are told apart by the flat that their noisy numbers lie in: which of them are
free, and how the others follow from those.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ...model.errors import OutOfReach
from .elimination import Echelon
from .forms import Affine, Draw, Region
from .integrals import connected
from .shifts import Part
from .terms import Terms

# A number that follows from others: its place, the weight of each of those, and a constant.
Relation = tuple[int, tuple[tuple[int, Fraction], ...], Fraction]
# Relative to the numbers that it came from, rounding alone may make this much.
_BLUR = 2.0**-40


class Flat(NamedTuple):
    free: tuple[int, ...]
    relations: tuple[Relation, ...]


POINT = Flat((), ())


class Basis:
    """The noisy numbers of one output, and a change of basis that separates their draws."""

    def __init__(self, forms: Sequence[Affine], terms: Terms) -> None:
        self.size = max([each.size for each in forms], default=0)
        if any(each.width < each.size * _BLUR and not each.direction.lattice for each in forms):
            raise OutOfReach(
                "its noise is so much smaller than the value that floats would lose it; clip the "
                "value, or scale the noise"
            )
        self.lattice = any(each.direction.lattice for each in forms)
        draws = [draw for form in forms for draw in form.direction.draws]
        if len(draws) == len(set(draws)):
            self.flat = Flat(tuple(range(len(forms))), ())
            self.forms = self.separated = tuple(forms)
            self.sums: list[dict[int, Fraction]] | None = None
        else:
            self._eliminate(forms, terms)

    def _eliminate(self, forms: Sequence[Affine], terms: Terms) -> None:
        echelon, free, relations = Echelon(terms.work), [], []
        for place, form in enumerate(forms):
            left = echelon.reduced({**form.weights(), place: 1, "constant": form.constant})
            weights = [abs(weight) for key, weight in left.items() if type(key) is Draw]
            if weights and max(weights) < form.width * _BLUR:
                raise OutOfReach("its noise cancels in all but the last digits of a float")
            if echelon.keep(left):
                free.append(place)
            else:
                constant = left.pop("constant", Fraction(0))
                relations.append((place, tuple(sorted(left.items())), constant))
        self.flat = Flat(tuple(free), tuple(relations))
        self.forms, self.sums, separated = tuple([forms[place] for place in free]), [], []
        for unscaled in echelon.rows.values():
            last = unscaled[max(key for key in unscaled if type(key) is int)]
            row = {key: weight / last for key, weight in unscaled.items()}
            sums = {key: weight for key, weight in row.items() if type(key) is int}
            size = max(abs(float(weight)) * forms[place].size for place, weight in sums.items())
            draws = {key: weight for key, weight in row.items() if type(key) is Draw}
            separated.append(terms.affine(draws, row.get("constant", Fraction(0)), size))
            self.sums.append(sums)
        self.separated = tuple(separated)  # type: ignore[arg-type]

    @cached_property
    def layout(self) -> Hashable:
        """Two bases with the same layout are changed in the same way."""
        return tuple([(each.direction, each.scale) for each in self.forms]) if self.sums else None


class Case:
    """One path: the chance of its discrete draws, its region, and its noisy numbers."""

    __slots__ = ("_splits", "basis", "doubt", "log_chance", "picks", "region")

    def __init__(
        self, log_chance: float, doubt: float, region: Region, basis: Basis, picks: Any = None
    ) -> None:
        """`picks` has the discrete draws of a path that holds only where some conditions do."""
        self.log_chance, self.doubt, self.region = log_chance, doubt, region
        self.basis, self.picks = basis, picks
        self._splits: dict[Any, Any] = {}

    def split(
        self, separated: bool, joined: tuple[tuple[int, ...], ...] = ()
    ) -> tuple[dict[tuple[int, ...], Part], Region]:
        """Its independent parts, by the places of their numbers, and the rest of its region."""
        if (key := (separated, joined)) not in self._splits:
            forms = self.basis.separated if separated else self.basis.forms
            count, region = len(forms), self.region
            groups: list[Iterable[Any]] = [(n, *e.direction.draws) for n, e in enumerate(forms)]
            groups += [each.direction.draws for each in region]
            parts, rest = {}, []
            for members in connected([*groups, *joined]):
                places = tuple([each for each in members if each < count])
                own = [region[each - count] for each in members if count <= each < len(groups)]
                if places:
                    parts[places] = Part(tuple([forms[each] for each in places]), tuple(own))
                else:
                    rest += own
            self._splits[key] = parts, tuple(rest)
        return self._splits[key]


def differ_by_rounding(a: Flat, b: Flat, size: float) -> bool:
    """`size` is of the largest constant in the outputs."""
    if a.free != b.free:
        return False
    for (_, first, constant), (_, second, other) in zip(a.relations, b.relations, strict=True):
        weights = dict(first), dict(second)
        reach = _BLUR * math.fsum(abs(each) for each in weights[0].values())
        if abs(float(constant - other)) > reach * max(size, 1) or any(
            abs(float(weights[0].get(key, 0) - weights[1].get(key, 0))) > reach
            for key in weights[0] | weights[1]
        ):
            return False
    return True
