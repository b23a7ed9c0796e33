"""How long work says how far it has come."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]  # what is being done, how much is, and of how much


def no_progress(what: str, done: float, total: float) -> None:
    """The default: show nothing."""
