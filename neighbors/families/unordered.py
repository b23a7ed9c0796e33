"""Neighbours whose rows may come in another order."""

from __future__ import annotations

from typing import Any

Rows = list[Any]

# Long enough for a running total to reach a limit of 8 or 64 rows' worth.
_PILES = (2, 12, 100)
_MOST_REVERSED = 8


def reordered(
    pairs: list[tuple[Rows, Rows]], high: Any, low: Any, odd: Any
) -> list[tuple[Rows, Rows]]:
    """Some pairs with one side reversed, and piles of high and low rows in opposite orders."""
    found = [(a, b[::-1]) for a, b in pairs[:_MOST_REVERSED]]
    for count in _PILES:
        down, up = [high] * count + [low] * count, [low] * count + [high] * count
        found += [(down, [*up, odd]), (down, [*up, high]), (up, [*down, low])]
    return found
