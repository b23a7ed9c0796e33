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
_MOST_LIMITS, _MOST_ROWS = 6, 24


def further(passages: list[list[Any]], moves: Moves) -> Iterator[Doubt]:
    clues = Clues(passages)
    if isinstance(moves, VectorMoves):
        return _greater_answers(clues, moves)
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


def _greater_answers(clues: Clues, moves: VectorMoves) -> Iterator[Doubt]:
    """One answer, or each, is at a threshold that the family's answers never reach."""
    low, step, high = moves.levels
    limits = [each for each in clues.thresholds if each >= high][:_MOST_LIMITS]
    for limit, at in product(limits, dict.fromkeys([0, moves.size - 1])):
        for rest, own in product((low, limit), (limit - step, limit)):
            a, b = ([x if n == at else rest for n in range(moves.size)] for x in (own, own + step))
            advice = "Give such a pair as (a, b) for a witness, or try --prove."
            yield Doubt(Plain(a), Plain(b), f"where an answer is near {limit:g}", advice)
