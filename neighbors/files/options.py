"""The options that settle what a file leaves open."""

from dataclasses import dataclass
from os import PathLike

from ..errors import InputError, unknown_name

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

    encoding: str | None = None
    format: str | None = None
    # The public vertices of an edge list: a count n for 0..n−1, a range "1..n", or a file.
    vertices: int | FilePath | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None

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
