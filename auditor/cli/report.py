"""`audit report`."""

from pathlib import Path
from typing import Annotated

import typer

from . import options as shared


def report(
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="Written by --json.")],
    html: shared.Html = None,
    pdf: shared.Pdf = None,
    junit: shared.Junit = None,
    markdown: shared.Markdown = None,
    json: shared.Json = None,
    redact: shared.Redact = False,
) -> None:
    """Make reports from a stored result, or with no option show it. Nothing is audited again."""
    from ..results import redacted
    from ..storage import Outputs, read_result
    from .showing import show

    stored = read_result(result)
    stored = redacted(stored) if redact else stored
    outputs = Outputs(json, junit, markdown, html, pdf)
    outputs.check()
    outputs.write(stored)
    if not outputs.paths():
        show(stored)
