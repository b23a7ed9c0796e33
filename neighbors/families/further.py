"""Doubts about a family: inputs past its own, as far as a number that the code compares with."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, permutations, product
from typing import Any

from ..doubt import Doubt
from ..instances import Plain
from ..moves import Moves, RowMoves, VectorMoves
from ..tables.clues import Clues, rows_near
from ..tables.columns import distinct
from ..tables.table import in_turn

_LONGEST = 256  # rows
_FURTHEST = 10**6  # steps; far beyond, floats would lose the noise
_ROUND_NUMBERS = 10, 100, 1000
_MOST_LIMITS, _MOST_ROWS, _MOST_PLACES = 6, 24, 5


def further(passages: list[list[Any]], moves: Moves, unmoved: bool) -> Iterator[Doubt]:
    """`unmoved` is whether no pair of the family moves the output."""
    clues = Clues(passages)
    if isinstance(moves, VectorMoves):
        return _other_answers(clues, moves, unmoved)
    # Where a row is replaced, the length is public.
    limits = [
        x for x in clues.compared if moves.size < x <= _LONGEST and moves.relation != "replace"
    ]
    rows = in_turn([distinct(moves.usual), rows_near(passages, moves.usual)]) if limits else ()
    piled = distinct(islice(rows, _MOST_ROWS))
    return in_turn(_longer_lists(limit, piled, moves) for limit in limits[:_MOST_LIMITS])


def _longer_lists(limit: int, piled: list[Any], moves: RowMoves) -> Iterator[Doubt]:
    """One more row takes a count to the limit or past it, or pushes another row out."""
    tipped = (([x] * n, [x] * (n + 1)) for x in piled for n in (limit - 1, limit))
    ends = distinct([*moves.odd[:4], *moves.usual[:2]])
    pushed = (
        ([x] * limit, longer)
        for x, y in permutations(ends, 2)
        for longer in ([y, *[x] * limit], [*[x] * limit, y])
    )
    where, advice = f"on lists of {limit} rows", f"--size {limit} audits such lists."
    return (Doubt(Plain(a), Plain(b), where, advice) for a, b in in_turn([tipped, pushed]))


def _other_answers(clues: Clues, moves: VectorMoves, unmoved: bool) -> Iterator[Doubt]:
    """One answer, or each, is at a threshold that the family's answers never reach."""
    low, step, high = moves.levels
    limits = [each for each in clues.thresholds if not -step <= each < high][:_MOST_LIMITS]
    if unmoved:
        # Answers that are rounded move at half of their unit, or at the whole.
        units = [*(x for x in clues.constants if isinstance(x, int | float)), *_ROUND_NUMBERS]
        limits += distinct(x for unit in units for x in (unit // 2, unit) if x >= high)
    limits = [each for each in limits if abs(each) <= _FURTHEST * step]
    places = distinct([0, moves.size - 1, *range(min(moves.size, _MOST_PLACES))])
    for at, limit in product(places, limits):
        for rest, own in product((low, limit), (limit - step, limit)):
            a, b = ([x if n == at else rest for n in range(moves.size)] for x in (own, own + step))
            advice = "Give such a pair as (a, b) for a witness, or try --prove."
            yield Doubt(Plain(a), Plain(b), f"where an answer is near {limit:g}", advice)
