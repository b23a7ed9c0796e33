"""Where tasks run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")


class Workers:
    """Runs tasks in this process."""

    def map(
        self, work: Callable[[Any, Any], Outcome], shared: Any, tasks: Sequence[Any]
    ) -> Iterator[Outcome]:
        """`work(shared, task)` for each task, in order.

        `work` is a module-level function whose result depends on its arguments alone, so that a
        task can run anywhere, or twice. Tasks and results are small and can be pickled.
        """
        return (work(shared, task) for task in tasks)
