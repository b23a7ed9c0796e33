"""The sampling engine: lower bounds from a mechanism's outputs alone. See docs/sampling.md."""

from .coupling import shifts
from .engine import measure, recheck, score

__all__ = ["measure", "recheck", "score", "shifts"]
