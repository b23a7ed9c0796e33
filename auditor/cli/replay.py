"""`audit replay`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from . import options as shared
from .options import option

EXAMPLES = """Examples:

audit replay result.json

audit replay result.json --only "noisy count" --samples 1e6
"""


def replay(
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="Written by --json.")],
    only: Annotated[
        list[str] | None,
        option("--only", "Replay this audit alone. May be repeated.", None, "NAME"),
    ] = None,
    trust: Annotated[
        bool, option("--trust", "Also import and call code from outside the current folder.")
    ] = False,
    samples: Annotated[
        float | None, option("--samples", "The most runs for one audit.", metavar="N")
    ] = None,
    timeout: Annotated[
        float, option("--timeout", "The seconds that one audit may take.", metavar="T")
    ] = 600.0,
    confidence: shared.Confidence = 0.999,
    seed: shared.Seed = 0,
    jobs: shared.Jobs = 1,
    scheduler: shared.Scheduler = None,
    json: shared.Json = None,
    html: shared.Html = None,
    pdf: shared.Pdf = None,
    junit: shared.Junit = None,
    markdown: shared.Markdown = None,
    redact: shared.Redact = False,
) -> None:
    """Check a result's witnesses against today's code. Exits with 1 while one still violates."""
    from ..gate.session import session
    from ..replay import Replay, Settings
    from ..storage import Outputs
    from ..summary import printable
    from .showing import finish, progress_bar

    settings = Settings(result, trust, samples, timeout, confidence, seed, jobs, scheduler, redact)
    replaying = Replay(settings, only or [])
    outputs = Outputs(json, junit, markdown, html, pdf)
    outputs.check()
    for code in replaying.imports():
        print(printable(code), file=sys.stderr, flush=True)
    with session() as current:
        with progress_bar() as progress:
            steps = [(each.stored.id, each) for each in replaying.steps]
            current.each(steps, replaying.check, progress, quiet=redact)
        try:
            finish(replaying.result(), outputs, redact)
        except typer.Exit as end:
            raise typer.Exit(end.exit_code or 3 * current.stopped) from None
