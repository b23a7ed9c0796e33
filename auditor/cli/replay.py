"""`audit replay`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..model.options import Chance, Effort, Hosts, Outputs
from ..model.parsing import parse_count
from .flags import option, option_of

EXAMPLES = """Examples:

audit replay result.json

audit replay result.json --only "noisy count" --samples 1e6
"""


def replay(
    *,
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="Written by --json.")],
    only: Annotated[
        list[str] | None, option("--only", "Replay this audit alone. May be repeated.", "NAME")
    ] = None,
    trust: Annotated[
        bool, option("--trust", "Also import and call code from outside the current folder.")
    ] = False,
    samples: Annotated[float | None, option_of(Effort, "samples")] = None,
    timeout: Annotated[
        float, option("--timeout", "The seconds that one audit may take.", "T")
    ] = 600.0,
    chance: Chance,
    hosts: Hosts,
    outputs: Outputs,
) -> None:
    """Check a result's witnesses against today's code. Exits with 1 while one still violates."""
    from ..gate.replay import Replay, Terms
    from ..gate.sandbox import in_sandbox
    from ..output.storage import check_outputs
    from ..output.summary import printable
    from .runner import conduct

    effort = Effort(samples=parse_count(samples))
    terms = Terms(result, trust, timeout, effort, chance, hosts, outputs.redact)
    replaying = Replay(terms, only or [])
    check_outputs(outputs)
    for code in replaying.imports():
        print(printable(code), file=sys.stderr, flush=True)
    work = partial(in_sandbox, replaying.steps, replaying.check, outputs.redact)
    conduct(work, replaying.result, outputs, sandboxed=True)
