"""`audit claims`."""

from typing import Annotated

import typer

from ..model.options import Chance, Hosts, Outputs

EXAMPLES = """Examples:

audit claims

audit claims lemma-5.6

audit claims theorem-3.3 theorem-3.3-corrected --html ledger.html
"""


def claims(
    *,
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID]...", help="Statements from `audit list`. Without any, all."),
    ] = None,
    chance: Chance,
    hosts: Hosts,
    outputs: Outputs,
) -> None:
    """Check the statements of the paper Differentially Private Approximation Algorithms."""
    from ..hosting.workers import start_workers
    from ..ledger import rows
    from ..model.document import Audit, Result
    from ..model.progress import Progress
    from ..model.results import gather
    from ..output.storage import check_outputs
    from .runner import Audits, conduct

    names = rows.chosen(ids or [])
    check_outputs(outputs)

    def work(progress: Progress) -> Audits:
        with start_workers(hosts) as workers:
            yield from rows.check_each(names, chance, workers, progress)

    def gathered(audits: list[Audit], complete: bool) -> Result:
        return gather(audits, chance, rows.command(names if ids else [], chance), complete=complete)

    conduct(work, gathered, outputs)
