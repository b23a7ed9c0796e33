"""`audit gate`."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from . import options as shared
from .options import option

EXAMPLES = """Examples:

audit gate --junit audit.xml --json audit.json

audit gate --baseline main.json --only "noisy count"
"""

_RUN = "Running (each overrides the config)"


def gate(
    config: Annotated[
        Path | None, option("--config", "Instead of audit.toml or pyproject.toml.", metavar="F")
    ] = None,
    baseline: Annotated[
        Path | None,
        option("--baseline", "An earlier result: try its witnesses, show what moved.", None, "F"),
    ] = None,
    only: Annotated[
        list[str] | None, option("--only", "Run this audit alone. May be repeated.", None, "NAME")
    ] = None,
    confidence: Annotated[
        float | None, option("--confidence", "Of all the sampled bounds together.", _RUN, "C")
    ] = None,
    seed: Annotated[int | None, option("--seed", "Of every audit.", _RUN, "S")] = None,
    jobs: Annotated[
        int | None, option("--jobs", "Worker processes; -1 for one a core.", _RUN, "J")
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "Run on this Dask cluster.", _RUN, "ADDRESS")
    ] = None,
    json: shared.Json = None,
    html: shared.Html = None,
    pdf: shared.Pdf = None,
    junit: shared.Junit = None,
    markdown: shared.Markdown = None,
    redact: shared.Redact = False,
) -> None:
    """Run the audits in audit.toml, or in pyproject.toml, and fail if a claim does not hold."""
    from ..gate.baseline import Baseline
    from ..gate.plan import Overrides, plan_for
    from ..gate.reading import find_config
    from ..gate.run import Run, add_step_summary
    from ..gate.session import session
    from ..storage import Outputs
    from .showing import finish, progress_bar

    plan = plan_for(
        config or find_config(Path()), Overrides(seed, confidence, jobs, scheduler, redact)
    )
    chosen = plan.select(only or [])
    outputs = Outputs(json, junit, markdown, html, pdf)
    plan.check_outputs(outputs)
    run = Run(plan, Baseline.read(baseline, outputs) if baseline else None)
    with session() as current:
        with progress_bar() as progress:
            current.each([(each.name, each) for each in chosen], run.audit, progress, plan.quiet)
        result = run.result(chosen, [each.name for each in chosen] if only else [])
        if summary := os.environ.get("GITHUB_STEP_SUMMARY"):
            try:
                add_step_summary(result, Path(summary))
            except OSError as error:
                print(f"warning: no step summary: {error.strerror}", file=sys.stderr)
        try:
            finish(result, outputs)
        except typer.Exit as end:
            run.write_own_outputs()
            raise typer.Exit(end.exit_code or 3 * current.stopped) from None
