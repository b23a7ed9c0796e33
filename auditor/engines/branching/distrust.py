"""The refusals which say that real runs are unlike the followed ones, and so undo a proof too."""

from __future__ import annotations

UNSTEADY = (
    "the function acted differently when given the same draws again, so it has state or "
    "randomness of its own; draw only from rng, and keep nothing between calls"
)
KEEPS_STATE = "the function keeps state between calls"
UNLIKE_A_FLOAT = "used in a way whose result differs for a real float"
IMPOSSIBLE_RUNS = "which no path of its draws gives"
UNLIKELY_RUNS = "do not fit the probabilities of its draws"
UNLIKE_BATCHES = "real batches are unlike single calls"
_ALL = UNSTEADY, KEEPS_STATE, UNLIKE_A_FLOAT, IMPOSSIBLE_RUNS, UNLIKELY_RUNS, UNLIKE_BATCHES


def is_distrust(text: str) -> bool:
    """Of a refusal, or a note that quotes one."""
    return any(each in text for each in _ALL)
