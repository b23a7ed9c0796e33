"""The options that settle what a file leaves open."""

from dataclasses import dataclass
from os import PathLike
from typing import Annotated

from .errors import InputError, unknown_name
from .option import Option

FilePath = str | PathLike[str]

FORMATS = (
    "edge-list",
    "gml",
    "graphml",
    "dimacs",
    "pace",
    "stp",
    "set-cover",
    "p-median",
    "tsplib",
    "points",
    "matrix",
    "records",
    "json",
)

TABLE_FORMS = ("list", "pandas", "polars", "numpy")

_NAMED_MARKS = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "semicolon": ";",
    "comma": ",",
    "point": ".",
}


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left as None is worked out from the content."""

    encoding: Annotated[str | None, Option("Such as cp1250.", "NAME")] = None
    format: Annotated[str | None, Option("The file's format.", "NAME")] = None
    vertices: Annotated[
        int | FilePath | None,
        Option(
            "An edge list's vertices: N (0..N-1), 1..N or a file.",
            "SET",
            on_command_line=str,
            in_config=int | str,
            give='a count, a range "1..N", or a file',
        ),
    ] = None
    header: Annotated[bool | None, Option("Whether the first row names the columns.")] = None
    delimiter: Annotated[str | None, Option("What separates columns.", "CHAR")] = None
    decimal: Annotated[str | None, Option("The decimal mark.", "CHAR")] = None

    def __post_init__(self) -> None:
        for name in ("format", "delimiter", "decimal"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, _NAMED_MARKS.get(value.lower(), value.lower()))
        if self.format not in (None, *FORMATS):
            raise unknown_name("--format", str(self.format), FORMATS)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}; give point or comma")
        mark = self.delimiter
        if mark is not None and (len(mark) != 1 or mark in '"\r\n\0' or mark.isalnum()):
            raise InputError(f"--delimiter is {mark!r}; give one punctuation mark, tab or space")


DEFAULTS = ReadOptions()
