"""How long work says how far it has come."""

from collections.abc import Callable
from contextvars import ContextVar

Progress = Callable[[str, float, float], None]  # what is being done, how much is, and of how much

# Told how many runs were just made here, since one block of a slow function takes long.
ON_RUNS: ContextVar[Callable[[int], None] | None] = ContextVar("on_runs", default=None)


def no_progress(what: str, done: float, total: float) -> None:
    """The default: show nothing."""
