"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(flags: str, help: str, panel: str | None = None, metavar: str | None = None) -> Any:
    return typer.Option(flags, help=help, rich_help_panel=panel, metavar=metavar)


Param = Annotated[
    list[str] | None,
    option("--param", "A parameter of the mechanism. May be repeated.", metavar="NAME=VALUE"),
]

_RUN = "Running"
Seed = Annotated[int, option("--seed", "Makes the run repeat exactly.", _RUN, "S")]
Confidence = Annotated[
    float, option("--confidence", "Of all the sampled bounds in the run together.", _RUN, "C")
]
Jobs = Annotated[int, option("--jobs", "Worker processes; -1 for one a core.", _RUN, "J")]
Scheduler = Annotated[
    str | None, option("--scheduler", "Run on this Dask cluster.", _RUN, "ADDRESS")
]

_OUT = "Output"
Json = Annotated[
    Path | None, option("--json", "Write the result document; - for stdout.", _OUT, "F")
]
Html = Annotated[Path | None, option("--html", "Write a report as one HTML file.", _OUT, "F")]
Pdf = Annotated[Path | None, option("--pdf", "Write a report as PDF.", _OUT, "F")]
Junit = Annotated[Path | None, option("--junit", "Write JUnit XML.", _OUT, "F")]
Markdown = Annotated[Path | None, option("--markdown", "Write a Markdown summary.", _OUT, "F")]
Redact = Annotated[bool, option("--redact", "Leave the instances out of every output.", _OUT)]

_READ = "Reading a file (where its content leaves doubt)"
Format = Annotated[str | None, option("--format", "The file's format.", _READ, "NAME")]
Encoding = Annotated[str | None, option("--encoding", "Such as cp1250.", _READ, "NAME")]
Vertices = Annotated[
    str | None,
    option("--vertices", "An edge list's vertices: N (0..N-1), 1..N or a file.", _READ, "SET"),
]
Header = Annotated[
    bool | None, option("--header/--no-header", "Whether the first row names the columns.", _READ)
]
Delimiter = Annotated[str | None, option("--delimiter", "What separates columns.", _READ, "CHAR")]
Decimal = Annotated[str | None, option("--decimal", "The decimal mark.", _READ, "CHAR")]
