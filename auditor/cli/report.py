"""`audit report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..model.options import Outputs


def report(
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="Written by --json.")],
    outputs: Outputs,
) -> None:
    """Make reports from a stored result, or with no option show it. Nothing is audited again."""
    from ..model.results import redacted
    from ..output.storage import check_outputs, read_result, write_outputs
    from ..output.terminal import show

    stored = read_result(result)
    stored = redacted(stored) if outputs.redact else stored
    check_outputs(outputs)
    write_outputs(outputs, stored)
    if not outputs.paths():
        show(stored)
