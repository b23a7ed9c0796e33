"""`audit solve`."""

import json as json_module
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from neighbors.read_options import ReadOptions

from ..model.options import Outputs, Settings
from ..model.parsing import parse_parameters
from .flags import option, option_of

EXAMPLES = """Examples:

audit solve vertex-cover friends.csv --epsilon 1 --vertices people.txt

audit solve k-median cities.tsp --epsilon 1 --param k=4 --evaluate
"""


def solve(
    *,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A mechanism from `audit list`.")],
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A graph, set system, metric or list of scores.")
    ],
    epsilon: Annotated[float | None, option("--epsilon", "The mechanism's ε.", "E")] = None,
    delta: Annotated[
        float | None, option("--delta", "1e-6 for a mechanism that needs one.", "D")
    ] = None,
    param: Annotated[list[str] | None, option_of(Settings, "param")] = None,
    seed: Annotated[
        int | None, option("--seed", "Repeats the run, and voids privacy if known.", "S")
    ] = None,
    evaluate: Annotated[
        bool, option("--evaluate", "Add the cost, a baseline and the optimum: not private.")
    ] = False,
    time_limit: Annotated[
        float, option("--time-limit", "For the search for the optimum.", "SECONDS")
    ] = 5.0,
    json: Annotated[
        Path | None, option("--json", "Write the output as JSON; - for stdout.", "F")
    ] = None,
    read: ReadOptions,
) -> None:
    """Run a mechanism on a file, and print its private output and the guarantee spent."""
    from ..output.storage import STANDARD_OUTPUT, check_outputs, write_whole
    from ..output.summary import printable
    from ..solving import presenting, solution

    check_outputs(Outputs(json=json))
    solved = solution.solve(
        name,
        file,
        read,
        epsilon=epsilon,
        delta=delta,
        parameters=parse_parameters(param),
        seed=seed,
        evaluation_seconds=time_limit if evaluate else None,
    )
    for kind, messages in [("note (not private)", solved.notes), ("warning", solved.warnings)]:
        for message in messages:
            print(f"{kind}: {printable(message)}", file=sys.stderr)
    text = presenting.as_text(solved, shutil.get_terminal_size().columns)
    print(text, file=sys.stderr if json == STANDARD_OUTPUT else sys.stdout, flush=True)
    if json:
        write_whole(
            json, json_module.dumps(presenting.as_document(solved), ensure_ascii=False) + "\n"
        )
