"""`audit gate`."""

import os
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from ..model.options import Chance, Hosts, Outputs
from .flags import option, option_of

EXAMPLES = """Examples:

audit gate --junit audit.xml --json audit.json

audit gate --baseline main.json --only "noisy count"
"""

_overriding = partial(option_of, panel="Running (each overrides the config)")


def gate(
    *,
    config: Annotated[
        Path | None, option("--config", "Instead of audit.toml or pyproject.toml.", "F")
    ] = None,
    baseline: Annotated[
        Path | None,
        option("--baseline", "An earlier result: try its witnesses, show what moved.", "F"),
    ] = None,
    only: Annotated[
        list[str] | None, option("--only", "Run this audit alone. May be repeated.", "NAME")
    ] = None,
    confidence: Annotated[float | None, _overriding(Chance, "confidence")] = None,
    seed: Annotated[int | None, _overriding(Chance, "seed")] = None,
    jobs: Annotated[int | None, _overriding(Hosts, "jobs")] = None,
    scheduler: Annotated[str | None, _overriding(Hosts, "scheduler")] = None,
    outputs: Outputs,
) -> None:
    """Run the audits in audit.toml, or in pyproject.toml, and fail if a claim does not hold."""
    from ..gate.baseline import Baseline
    from ..gate.plan import Overrides, plan_for
    from ..gate.reading import find_config
    from ..gate.run import Run, add_step_summary
    from ..gate.sandbox import in_sandbox
    from ..model.document import Result
    from .runner import conduct

    overrides = Overrides(seed, confidence, jobs, scheduler, outputs.redact)
    plan = plan_for(config or find_config(Path()), overrides)
    chosen = plan.select(only or [])
    names = [each.name for each in chosen]
    plan.check_outputs(outputs)
    run = Run(plan, Baseline.read(baseline, outputs) if baseline else None)

    def afterwards(result: Result) -> None:
        run.write_own_outputs()
        if summary := os.environ.get("GITHUB_STEP_SUMMARY"):
            try:
                add_step_summary(result, Path(summary))
            except OSError as error:
                print(f"warning: no step summary: {error.strerror}", file=sys.stderr)

    conduct(
        partial(in_sandbox, chosen, run.audit, plan.quiet),
        lambda *_: run.result(chosen, names if only else []),
        replace(outputs, redact=False),  # the run redacts each audit by its own entry
        sandboxed=True,
        afterwards=afterwards,
    )
