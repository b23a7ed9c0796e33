"""The refusals which say that real runs are unlike the followed ones, and so undo a proof too."""

from __future__ import annotations

UNSTEADY = (
    "the function acted differently when given the same draws again, so it has state or "
    "randomness of its own; draw only from rng, and keep nothing between calls"
)
KEEPS_STATE = "the function keeps state between calls"
UNLIKE_A_FLOAT = "used in a way whose result differs for a real float"
REAL_RUNS, REAL_BATCHES = "real runs", "real batches are unlike single calls"


def is_distrust(note: str) -> bool:
    """Whether a note quotes one of them as the reason why an audit is not exact."""
    reasons = UNSTEADY, KEEPS_STATE, UNLIKE_A_FLOAT, f": {REAL_RUNS} ", REAL_BATCHES
    return any(each in note for each in reasons)
