"""Runs any auditing command: its progress, an interruption, its outputs and its exit status."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from typing import NoReturn

import typer

from ..model.document import Audit, Result
from ..model.options import Outputs
from ..model.progress import Progress
from ..model.results import exit_status, redacted
from ..output.storage import STANDARD_OUTPUT, write_outputs
from ..output.terminal import progress_bar, show
from .interruption import Interruption

Audits = Generator[Audit, None, None]


def conduct(
    work: Callable[[Progress], Audits],
    gathered: Callable[[list[Audit], bool], Result],
    outputs: Outputs,
    *,
    sandboxed: bool = False,
    afterwards: Callable[[Result], None] | None = None,
) -> NoReturn:
    """`gathered` makes the result from the finished audits, and whether they are all.

    `sandboxed` work reports its progress all the time, so it can be stopped between two steps.
    """
    audits, complete, interruption = [], False, Interruption()
    with interruption.listening():
        with progress_bar() as bar, interruption.ending(at_once=not sandboxed):

            def progress(what: str, done: float, total: float) -> None:
                interruption.heed()
                bar(what, done, total)

            with closing(work(progress)) as running:
                for audit in running:
                    if not sandboxed:
                        interruption.heed()  # the audit may have taken the signal for an output
                    audits.append(audit)
            complete = True

        result = gathered(audits, complete)
        result = redacted(result) if outputs.redact else result
        try:
            write_outputs(outputs, result)
        finally:
            show(result, to_stderr=STANDARD_OUTPUT in outputs.paths().values())
        if afterwards:
            afterwards(result)
    raise typer.Exit(exit_status(result) or 3 * interruption.came)
