"""`audit mechanism`, and `audit measure`, which is the same with no claim."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from neighbors.read_options import ReadOptions

from ..model.options import Chance, Effort, Hosts, Outputs, Pairing, Required, Settings, Unclaimed
from .discretion import discreet
from .flags import PANELS, option

EXAMPLES = """Examples:

audit mechanism --pairs star

audit vertex-cover --pairs star --size 10 --html report.html

audit min-cut --epsilon 5 --claim 10 --pairs all --size 6

audit mine.py:noisy_sum --pairs records --bounds 0,100 --epsilon 0.5

audit mine.py:gaussian_count --pairs records --rho 0.125
"""
MEASURE_EXAMPLES = """Examples:

audit measure vertex-cover --pairs star

audit measure mine.py:gaussian_count --pairs records --delta 1e-6 --html report.html
"""

_Target = Annotated[
    str | None,
    typer.Argument(
        metavar="[TARGET]",
        help="A built-in, file.py:function or package.module:function. "
        "Without it, every built-in that fits the pairs.",
    ),
]
_Pairs = Annotated[
    str,
    option(
        "--pairs", "A family from `audit list`, all, search, or a file.", "NAME", PANELS[Pairing]
    ),
]


def measure(
    *,
    target: _Target = None,
    settings: Unclaimed,
    pairs: _Pairs,
    pairing: Pairing,
    effort: Effort,
    chance: Chance,
    hosts: Hosts,
    outputs: Outputs,
    read: ReadOptions,
) -> None:
    """Give a mechanism's figures, with no claim: ε at --delta, ρ, μ and the curve of δ(ε)."""
    mechanism(**locals(), required=Required())


def mechanism(
    *,
    target: _Target = None,
    settings: Settings,
    pairs: _Pairs,
    pairing: Pairing,
    effort: Effort,
    required: Required,
    chance: Chance,
    hosts: Hosts,
    outputs: Outputs,
    read: ReadOptions,
) -> None:
    """Audit a mechanism on neighbouring pairs. `audit TARGET ...` is short for this."""
    from ..auditing.request import Request
    from ..auditing.running import audit_each
    from ..engines.measurement import Budget
    from ..hosting.workers import start_workers
    from ..model.document import Audit, Result
    from ..model.progress import Progress
    from ..model.results import gather
    from ..output.storage import check_outputs
    from .runner import Audits, conduct

    request = Request(target, pairs, settings, pairing, effort, read, chance)
    check_outputs(outputs, Path(pairs))

    def work(progress: Progress) -> Audits:
        with discreet() if outputs.redact else nullcontext(), start_workers(hosts) as workers:
            yield from audit_each(request, Budget.of(effort, chance, workers, progress))

    def gathered(audits: list[Audit], complete: bool) -> Result:
        flag = " --require-verified" * required.require_verified
        whole = audits[0].command if audits and target else request.command(target)
        settled = []
        for audit in audits:
            # A sampled bound depends on its share of the error, which only the whole run gives it.
            own = whole if audit.confidence < 1 else audit.command
            changes = {"require_verified": required.require_verified, "command": own and own + flag}
            settled.append(audit.model_copy(update=changes))
        return gather(settled, chance, whole and whole + flag, complete=complete)

    conduct(work, gathered, outputs)
