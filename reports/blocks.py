"""What a report is made of. Every string is plain text, except a field named `svg`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any, Literal

from .wording import printable


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "aside", "warning"] = "plain"


@dataclass(frozen=True)
class Code:
    """Text whose lines are kept: a command, an error or a traceback."""

    label: str
    lines: str


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Cell:
    text: str
    marked: bool = False
    code: bool = False


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Key:
    """One entry of a legend."""

    svg: str
    text: str


@dataclass(frozen=True)
class Figure:
    """A plot. Its words stand outside the SVG, where they wrap like any other text."""

    title: str
    x_label: str
    y_label: str
    svg: str
    legend: Sequence[Key]
    caption: str
    alternative: str  # for a reader who cannot see the plot


@dataclass(frozen=True)
class Figures:
    figures: Sequence[Figure]


@dataclass(frozen=True)
class Panel:
    title: str
    svg: str


@dataclass(frozen=True)
class Drawing:
    """The two sides of a pair."""

    panels: Sequence[Panel]
    legend: Sequence[Key]


@dataclass(frozen=True)
class Segment:
    label: str
    start: float
    width: float


@dataclass(frozen=True)
class Bar:
    """A budget. Places and widths are shares of the bar's length."""

    segments: Sequence[Segment]
    claim_at: float
    claim_label: str
    endless: bool


@dataclass(frozen=True)
class Columns:
    """Side by side, where there is room."""

    columns: Sequence[Sequence[Block]]


Block = Heading | Paragraph | Code | Facts | Table | Figures | Drawing | Bar | Columns


@dataclass(frozen=True)
class Entry:
    """One audit, as a row of the summary."""

    name: str
    statement: str
    outcome: str
    tone: str
    mark: str
    verdict: str
    claim: str
    measured: str
    method: str


@dataclass(frozen=True)
class Section:
    entry: Entry
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    headline: str
    tone: str
    mark: str
    has_claims: bool
    opening: Sequence[Block]
    sections: Sequence[Section]
    closing: Sequence[Block]


def facts(rows: dict[str, object]) -> list[Block]:
    """The rows that have a value, or nothing."""
    given = [(label, str(value)) for label, value in rows.items() if value not in (None, "", "-")]
    return [Facts(given)] if given else []


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    return Table(header, [[Cell(text) for text in row] for row in rows])


def as_json(part: Any, field: str = "") -> Any:
    """For templates: each block names its `kind`, and all text is printable."""
    if is_dataclass(part):
        members = {name: as_json(value, name) for name, value in vars(part).items()}
        return {"kind": type(part).__name__.lower(), **members}
    if isinstance(part, list | tuple):
        return [as_json(each) for each in part]
    if isinstance(part, bool) or field in ("svg", "start", "width", "claim_at"):
        return part
    return printable(part, keep_lines=field == "lines")
