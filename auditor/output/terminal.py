"""Shows a result, and the progress towards it."""

from __future__ import annotations

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from rich.console import Console
from rich.text import Text

from ..model.document import Result
from ..model.progress import Progress, no_progress
from .storage import as_document
from .summary import summary

_COLOURS = {"verified": "green", "not-refuted": "yellow", "violated": "bold red", "error": "red"}


def show(result: Result, to_stderr: bool = False) -> None:
    console = Console(stderr=to_stderr, soft_wrap=True)
    limited = console.is_terminal or "COLUMNS" in os.environ
    width = shutil.get_terminal_size().columns if limited else None
    plain = not console.encoding.startswith("utf")
    text = Text(summary(as_document(result), width, ascii_only=plain))
    for word, colour in _COLOURS.items():
        text.highlight_regex(rf"(?m)(?:(?<=  )|(?<=: )){re.escape(word)}(?:, [a-z ]+)?$", colour)
    text.highlight_regex(
        r"(?:not-refuted|measured) \([\d,]+ trace findings?\)|(?m:^  finding )", "bold yellow"
    )
    console.print(text)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, and nothing elsewhere. What the audited code prints goes to stderr."""
    with redirect_stdout(sys.stderr):
        if not sys.stderr.isatty():
            yield no_progress
            return
        from rich import progress

        columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
        # Drawn only when told to, so that no thread runs beside the audited code.
        with progress.Progress(
            *columns,
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
            auto_refresh=False,
        ) as bar:
            task, shown_at = bar.add_task("", visible=False), bar.get_time() + 0.4

            def report(what: str, done: float, total: float) -> None:
                nonlocal shown_at
                if bar.get_time() > shown_at + 0.1:
                    shown_at = bar.get_time()
                    bar.update(task, description=what, completed=done, total=total, visible=True)
                    bar.refresh()

            yield report
