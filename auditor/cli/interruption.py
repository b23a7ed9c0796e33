"""Ctrl-C or SIGTERM stops a command's work, and leaves it able to write its files."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class Interruption:
    """It is remembered, so it outlasts audited code that catches everything."""

    came = False
    _raising = False

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Within the block a signal is only noted, so a second one cuts no file short."""
        on_main_thread = threading.current_thread() is threading.main_thread()
        before = {
            each: signal.signal(each, self._note)
            for each in ([signal.SIGINT, signal.SIGTERM] if on_main_thread else [])
        }
        try:
            yield
        finally:
            for each, handler in before.items():
                signal.signal(each, handler)

    @contextmanager
    def ending(self, at_once: bool) -> Iterator[None]:
        """A signal ends the block: `at_once`, or else when the work next calls `heed`."""
        with suppress(KeyboardInterrupt):
            self._raising = at_once
            try:
                yield
            finally:
                self._raising = False

    def heed(self) -> None:
        if self.came:
            raise KeyboardInterrupt

    def _note(self, *_: object) -> None:
        self.came = True
        if self._raising:
            raise KeyboardInterrupt
