"""A table that holds an instance: edges, points or distances."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from .faults import at_line, counted, shown
from .headers import has_header, has_known_names, mostly_numbers
from .layout import by_column, without_titles
from .numerals import Numerals, is_text
from .source import Source
from .splitting import SPACES, Row, lines_and_delimiter, split


@dataclass
class Grid:
    source: Source
    delimiter: str
    comments: list[str]
    header: tuple[str, ...] | None
    doubt: int | None  # the header's line, if it may as well be data
    lines: list[int]
    columns: list[list[str]]

    def name(self, column: int) -> str:
        named = self.header and self.header[column]
        return f"column {shown(named) if named else column + 1}"

    def is_numeric(self, column: int) -> bool:
        """Whether most of its filled cells are numbers."""
        return mostly_numbers(self.columns[column])

    @cached_property
    def numerals(self) -> Numerals:
        if self.source.options.decimal:
            return Numerals(self.source.options.decimal)
        numeric = [cells for at, cells in enumerate(self.columns) if self.is_numeric(at)]
        if not any(re.search(r",|\.\d{3}\.", " ".join(cells)) for cells in numeric):
            return Numerals()
        return Numerals.shown_by(
            each for cells in numeric for each in zip(self.lines, cells, strict=True)
        )

    def reals(self, column: int, what: str) -> list[float]:
        cells = self.columns[column]
        # Backwards, so that each value keeps its first line.
        first = dict(zip(reversed(cells), reversed(self.lines), strict=True))
        value = {cell: self.numerals.real(first[cell], cell, what) for cell in dict.fromkeys(cells)}
        return [value[cell] for cell in cells]

    def note_unused(self, used: Iterable[int | None]) -> None:
        if unused := sorted(set(range(len(self.columns))).difference(used)):
            self.source.notes.append(f"ignored {', '.join(map(self.name, unused))}")


def read_grid(source: Source) -> Grid:
    content = unicodedata.normalize("NFC", source.content)
    # networkx writes an edge's attributes as a dictionary.
    content = re.sub(r"(?m) \{(?:\}|'[^{}\n]*\}) *$", _weight_alone, content)
    lines, delimiter = lines_and_delimiter(content, source.options)
    rows, comments = split(lines, delimiter, source)
    remarks = [text for _, text in comments]
    if not (rows := [row for row in rows if any(row[1])]):
        return Grid(source, delimiter, remarks, None, None, [], [])

    rows = without_titles(rows, delimiter, source)
    _check_comments(comments, rows, delimiter, source)
    given = source.options.header
    headed, sure = (given, True) if given is not None else has_header(rows)
    header, places, table = by_column(rows, headed, source)
    doubt = rows[0][0] if header and not sure else None
    return Grid(source, delimiter, remarks, header, doubt, places, table)


def require_rows(grid: Grid) -> None:
    if not grid.lines:
        raise InputError("the table has no rows of data; save it again")


def _weight_alone(attributes: re.Match[str]) -> str:
    weight = re.search(r"'weight': (?:np\.\w+\()?([^,)}]+)", attributes[0])
    return f" {weight[1]}" if weight else ""


def _check_comments(
    comments: list[tuple[int, str]], rows: list[Row], delimiter: str, source: Source
) -> None:
    """A line such as `#red,#blue` in a table of text may be a row."""
    _, last = rows[-1]
    for line, text in comments if is_text(last[0]) else ():
        cells = text.split(None if delimiter == SPACES else delimiter)
        if re.match(r"[#%]\w", text) and len(cells) == len(last) and not has_known_names(cells):
            raise at_line(
                line,
                f"{shown(text)} may be a comment or a row; "
                f"put a space after the {text[0]}, or the first cell in quotes",
            )
    if inside := [line for line, _ in comments if line > rows[0][0]]:
        source.notes.append(f"skipped {counted(len(inside), 'comment')}, from line {inside[0]}")
