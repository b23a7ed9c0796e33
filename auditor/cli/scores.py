"""`audit scores`."""

from pathlib import Path
from typing import Annotated

import typer

from neighbors.read_options import ReadOptions

from ..model.options import Chance, Outputs, Settings
from ..model.parsing import parse_renyi
from .flags import option, option_of

EXAMPLES = """Examples:

audit scores runs.csv --epsilon 2 --delta 1e-5 --html report.html

audit scores canaries.parquet --mu 1 --one-run
"""


def scores(
    *,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A table with the columns score and member (1 or 0). "
            "A higher score suggests membership.",
        ),
    ],
    epsilon: Annotated[float | None, option("--epsilon", "The claimed ε.", "E")] = None,
    delta: Annotated[float | None, option("--delta", "The claimed δ. 0 if left out.", "D")] = None,
    rho: Annotated[float | None, option_of(Settings, "rho")] = None,
    mu: Annotated[float | None, option_of(Settings, "mu")] = None,
    renyi: Annotated[str | None, option_of(Settings, "renyi")] = None,
    one_run: Annotated[
        bool, option("--one-run", "The rows are canaries of one run, each in by a fair coin.")
    ] = False,
    guesses: Annotated[
        str | None,
        option(
            "--guesses",
            "With --one-run: guess the K most extreme scores, half in each tail, or HIGH,LOW. "
            "Fix it before you see the scores.",
            "K",
        ),
    ] = None,
    chance: Chance,
    outputs: Outputs,
    read: ReadOptions,
) -> None:
    """Audit training from an attack's membership scores. This can refute, and never verifies."""
    from ..auditing.scores import ScoresRequest, parse_guesses
    from ..model.document import Audit, Result
    from ..model.progress import Progress
    from ..model.results import gather
    from ..output.storage import check_outputs
    from .runner import Audits, conduct

    claimed = Settings(epsilon, delta, rho=rho, mu=mu, renyi=parse_renyi(renyi))
    request = ScoresRequest(file, claimed, one_run, chance, read, parse_guesses(guesses))
    check_outputs(outputs, file)

    def work(progress: Progress) -> Audits:
        yield request.audit()

    def gathered(audits: list[Audit], complete: bool) -> Result:
        return gather(audits, chance, request.command(), complete=complete)

    conduct(work, gathered, outputs)
