"""What scores certify about a claim."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ...model.document import Profile, Witness

Figures = dict[str, float]  # lower bounds, by the name of their measure


@dataclass(frozen=True)
class Evidence:
    engine: str
    figures: Figures
    refuted: bool = False
    witness: Witness | None = None  # members are its side a
    directions: dict[str, Figures] = field(default_factory=dict)
    profile: Profile | None = None
    guesses: int | None = None
    right: int | None = None
    notes: tuple[str, ...] = ()


def witness_of(words: str, hits: tuple[int, int], runs: tuple[int, int]) -> Witness:
    """Of an event with these hits among the members and the others."""
    p, q = hits[0] / runs[0], hits[1] / runs[1]
    loss = math.log(p / q) if p and q else math.inf if p else None
    return Witness(event=words, p_a=p, p_b=q, loss=loss)


def opposite_of(words: str, hits: tuple[int, int], runs: tuple[int, int]) -> Witness:
    """For an event that the others hit more: its opposite, which is likelier for members."""
    opposite = words.replace(">", "≤").replace("<", "≥")
    seen = f"{hits[1]:,} of {runs[1]:,} non-members and {hits[0]:,} of {runs[0]:,} members"
    event = f"{opposite}; the loss is in its opposite, which has {seen}"
    return Witness(event=event, p_a=1 - hits[0] / runs[0], p_b=1 - hits[1] / runs[1])
