"""`audit mechanism`."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from . import options as shared
from .options import option

EXAMPLES = """Examples:

audit mechanism --pairs star

audit vertex-cover --pairs star --size 10 --html report.html

audit min-cut --epsilon 5 --claim 10 --pairs all --size 6

audit mine.py:noisy_sum --pairs records --bounds 0,100 --epsilon 0.5
"""

_PAIRS, _METHOD = "Pairs", "Method"


def mechanism(
    pairs: Annotated[
        str,
        option("--pairs", "A family from `audit list`, all, search, or a file.", _PAIRS, "NAME"),
    ],
    target: Annotated[
        str | None,
        typer.Argument(
            metavar="[TARGET]",
            help="A built-in, file.py:function or package.module:function. "
            "Without it, every built-in that fits the pairs.",
        ),
    ] = None,
    epsilon: Annotated[
        float, option("--epsilon", "A built-in's parameter, or a function's claim.", metavar="E")
    ] = 1.0,
    delta: Annotated[
        float | None, option("--delta", "Likewise. 1e-6 for a built-in that needs one.", None, "D")
    ] = None,
    param: shared.Param = None,
    claim: Annotated[
        str | None, option("--claim", "Overrides the claim alone.", metavar="E[,D]")
    ] = None,
    size: Annotated[
        int | None, option("--size", "Of the instances; for a file, how many pairs.", _PAIRS, "N")
    ] = None,
    sensitivity: Annotated[
        float | None, option("--sensitivity", "How far one answer of a vector moves.", _PAIRS, "X")
    ] = None,
    relation: Annotated[
        str | None,
        option(
            "--relation", "Vectors: one or all. Records: add-remove or replace.", _PAIRS, "NAME"
        ),
    ] = None,
    bounds: Annotated[
        str | None, option("--bounds", "The range meant for a record.", _PAIRS, "LOW,HIGH")
    ] = None,
    kind: Annotated[
        str | None,
        option(
            "--kind", "For all and search: what a function takes, such as graph.", _PAIRS, "NAME"
        ),
    ] = None,
    evaluations: Annotated[
        int | None, option("--evaluations", "How many pairs a search may score.", _PAIRS, "N")
    ] = None,
    method: Annotated[
        str, option("--method", "auto, exact, likelihood or sampling.", _METHOD, "NAME")
    ] = "auto",
    samples: Annotated[
        float | None, option("--samples", "The most runs in one audit.", _METHOD, "N")
    ] = None,
    tighten: Annotated[
        bool, option("--tighten", "Spend every sample on the best bound.", _METHOD)
    ] = False,
    float_bits: Annotated[
        bool, option("--float-bits", "Also look at the bits of floats.", _METHOD)
    ] = False,
    memory: Annotated[
        float, option("--memory", "What an exact engine may use.", _METHOD, "GB")
    ] = 4.0,
    require_verified: Annotated[
        bool, option("--require-verified", "Exit with status 3 on not-refuted.", _METHOD)
    ] = False,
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
    format: shared.Format = None,
    encoding: shared.Encoding = None,
    vertices: shared.Vertices = None,
    header: shared.Header = None,
    delimiter: shared.Delimiter = None,
    decimal: shared.Decimal = None,
) -> None:
    """Audit a mechanism on neighbouring pairs. `audit TARGET ...` is short for this."""
    _run(dict(locals(), mechanism=target))


def _run(given: dict[str, Any]) -> None:
    from ..gate.session import session
    from ..request import request_from
    from ..results import gather
    from ..running import audit_each
    from ..storage import Outputs
    from ..workers import start_workers
    from .discretion import discreet
    from .showing import finish, progress_bar

    request = request_from(given)
    outputs = Outputs(**{each.name: given[each.name] for each in fields(Outputs)})
    outputs.check(Path(request.pairs))
    audits, complete = [], True
    with (
        session(raising=True) as current,
        discreet() if given["redact"] else nullcontext(),
        start_workers(given["jobs"], given["scheduler"]) as workers,
        progress_bar() as progress,
    ):
        try:
            for audit in audit_each(request, workers=workers, progress=current.heeding(progress)):
                current.heed()
                audits.append(audit)
        except KeyboardInterrupt:
            complete = False

    required = given["require_verified"]
    flag = " --require-verified" * required
    whole = (
        audits[0].command if audits and request.mechanism else request.command(request.mechanism)
    )
    for at, audit in enumerate(audits):
        # A sampled bound depends on its share of the error, which only the whole run gives it.
        own = whole if audit.confidence < 1 else audit.command
        settled = {"require_verified": required, "command": own and own + flag}
        audits[at] = audit.model_copy(update=settled)
    result = gather(
        audits,
        complete=complete,
        confidence=request.confidence,
        seed=request.seed,
        command=whole and whole + flag,
    )
    finish(result, outputs, given["redact"])
