"""The greatest of several noisy values is one choice among them, and a sort is a few of those."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..noise.forms import Affine
from ..noise.terms import OTHER, REAL, Term, constant_key
from .path import Fork, Path

_WORK_PER_RIVAL = 4


def gathered(*values: Any) -> tuple[Any, Any]:
    """The one term that all the places of a sort share."""
    return np.array(values), np.argsort(values, kind="stable")


def place_of(values: tuple[Any, Any], rank: int) -> Any:
    """numpy's usual sort is not stable, and rounded values tie."""
    return np.argsort(values[0])[rank]


def stable_place_of(values: tuple[Any, Any], rank: int) -> Any:
    return values[1][rank]


def value_of(values: tuple[Any, Any], rank: int) -> Any:
    return values[0][values[1][rank]]


def first_greatest(values: tuple[Any, Any]) -> Any:
    return values[0].argmax()


def first_least(values: tuple[Any, Any]) -> Any:
    return values[0].argmin()


def _comparable(values: Sequence[Any]) -> bool:
    sorts = {each.sort for each in values if type(each) is Term}
    return len(sorts) == 1 and OTHER not in sorts and all(each == each for each in values)


def _extreme(path: Path, values: Sequence[Any], sign: int) -> int:
    """The first place at which sign · value is greatest."""
    rivals = [place for place, each in enumerate(values) if type(each) is Term]
    constants = [place for place, each in enumerate(values) if type(each) is not Term]
    if constants:
        best = max(constants, key=lambda place: sign * values[place])
        if not rivals or sign * values[best] == math.inf:
            return best
        rivals = sorted([*rivals, best] if math.isfinite(values[best]) else rivals)

    def lead(loser: int, winner: int) -> Term:
        return path.terms.difference(*(values[loser], values[winner])[::sign])

    if len(rivals) <= 2:
        return rivals[len(rivals) == 2 and path.is_negative(lead(*rivals))]
    key = (sign, *[each if type(each) is Term else constant_key(each) for each in values])
    if key not in path.tables:
        scores = _likelihoods(path, [values[place] for place in rivals], sign)
        path.tables[key] = Fork([(place, None) for place in rivals], scores)
    winner = path.choose(path.tables[key])[0]
    path.work += _WORK_PER_RIVAL * len(rivals)
    for place in rivals:
        if place != winner:
            path.assume_negative(lead(place, winner), strict=place < winner)
    return winner


def _likelihoods(path: Path, values: list[Any], sign: int) -> Any:
    """Rough logarithms, and never so small that a walk would leave one of them out."""
    forms: list[Any] = [path.terms.form(each) if type(each) is Term else each for each in values]
    centres = [sign * float(each.constant if type(each) is Affine else each) for each in forms]
    width = max([each.width for each in forms if type(each) is Affine], default=1)
    return np.fmax((np.array(centres) - max(centres)) / width, -3)


def _place(path: Path, values: Term, rank: int) -> int | None:
    """Takes values off the nearer end, so that the top k cost no more than k choices."""
    if not _comparable(values.args):
        return None
    lowest, highest = path.known.setdefault(("sorted", values), ([], []))
    from_top = len(values.args) - 1 - rank
    while rank >= len(lowest) and from_top >= len(highest):
        taken = {*lowest, *highest}
        left = [place for place in range(len(values.args)) if place not in taken]
        sign = 1 if from_top - len(highest) <= rank - len(lowest) else -1
        found = left[_extreme(path, [values.args[place] for place in left], sign)]
        (highest if sign > 0 else lowest).append(found)
    return lowest[rank] if rank < len(lowest) else highest[from_top]


def _untied_place(path: Path, values: Term, rank: int) -> int | None:
    constants = [each for each in values.args if type(each) is not Term]
    terms = [each for each in values.args if type(each) is Term]
    draws = {getattr(each.sort is REAL and path.terms.form(each), "direction", 0) for each in terms}
    if _comparable(values.args) and (
        len(set(constants)) < len(constants) or 0 in draws or len(set(terms)) < len(terms)
    ):
        path.refuse("argsort is given values that can tie, and it orders those as it likes")
    return _place(path, values, rank)


def _value(path: Path, values: Term, rank: int) -> Any:
    place = _place(path, values, rank)
    return None if place is None else values.args[place]


def _first(sign: int) -> Callable[[Path, Term], int | None]:
    return lambda path, values: (
        _extreme(path, values.args, sign) if _comparable(values.args) else None
    )


PLACES = (place_of, stable_place_of)
RULES: dict[Any, Callable[..., Any]] = {
    **dict.fromkeys(PLACES, _untied_place),
    value_of: _value,
    first_greatest: _first(1),
    first_least: _first(-1),
}
