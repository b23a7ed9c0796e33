"""The sampling engine: lower bounds from a mechanism's outputs alone. See docs/sampling.md."""

from .coupling import shifts
from .engine import DEFAULT_RUNS, measure, recheck, score

__all__ = ["DEFAULT_RUNS", "measure", "recheck", "score", "shifts"]
