"""Runs a command's audits in turn. Ctrl-C or SIGTERM stops it where its files can be written."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import TypeVar

from ..engines.measurement import Progress
from ..summary import printable
from .sandbox import Sandbox

Step = TypeVar("Step")


class Session:
    stopped = False

    def heed(self) -> None:
        if self.stopped:
            raise KeyboardInterrupt

    def heeding(self, progress: Progress) -> Progress:
        def report(what: str, done: float, total: float) -> None:
            self.heed()
            progress(what, done, total)

        return report

    def each(
        self,
        steps: Iterable[tuple[str, Step]],
        work: Callable[[Step, Sandbox], object],
        progress: Progress,
        quiet: bool,
    ) -> None:
        """`work` for each named step, until a signal comes."""
        steps = list(steps)
        done = 0

        def waiting() -> None:
            self.heed()
            progress(printable(steps[done][0]), done, len(steps))

        with suppress(KeyboardInterrupt), closing(Sandbox(quiet, waiting)) as sandbox:
            for _, step in steps:
                work(step, sandbox)
                done += 1


@contextmanager
def session(raising: bool = False) -> Iterator[Session]:
    """Within the block a signal only sets `stopped`, so a second one cuts no file short.

    With `raising` it also interrupts. `stopped` then outlasts audited code that catches everything.
    """
    current = Session()

    def stop(*_: object) -> None:
        current.stopped = True
        if raising:
            raise KeyboardInterrupt

    on_main_thread = threading.current_thread() is threading.main_thread()
    before = {
        each: signal.signal(each, stop)
        for each in ([signal.SIGINT, signal.SIGTERM] if on_main_thread else [])
    }
    try:
        yield current
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
