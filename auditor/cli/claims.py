"""`audit claims`."""

from __future__ import annotations

from typing import Annotated

import typer

from . import options as shared

EXAMPLES = """Examples:

audit claims

audit claims lemma-5.6

audit claims theorem-3.3 theorem-3.3-corrected --html ledger.html
"""


def claims(
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID]...", help="Statements from `audit list`. Without any, all."),
    ] = None,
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
    """Check the statements of the paper Differentially Private Approximation Algorithms."""
    from ..ledger import rows
    from ..results import gather
    from ..storage import Outputs
    from ..workers import start_workers
    from .showing import finish, progress_bar

    names = rows.chosen(ids or [])
    rows.settings(seed, confidence)
    outputs = Outputs(json=json, html=html, pdf=pdf, junit=junit, markdown=markdown)
    outputs.check()
    audits, complete = [], True
    with start_workers(jobs, scheduler) as workers, progress_bar() as progress:
        try:
            for audit in rows.check_each(names, seed, confidence, workers, progress):
                audits.append(audit)
        except KeyboardInterrupt:
            complete = False
    command = rows.command(names if ids else [], seed, confidence)
    result = gather(audits, complete=complete, confidence=confidence, seed=seed, command=command)
    finish(result, outputs, redact)
