"""A table's header and rows, found among the titles, comments and totals around them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from .faults import at_line, counted, shown
from .headers import extent, has_header, has_known_names, mostly_numbers, table_start
from .numerals import Numerals, is_text
from .source import Source
from .splitting import SPACES, Row, find_delimiter, split, usual_width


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
    lines = content.split("\n")
    delimiter = source.options.delimiter
    if told := re.fullmatch(r'"?sep=([^\w"])"?\W*', lines[0]):
        delimiter, lines[0] = delimiter or told[1], ""
    delimiter = delimiter or find_delimiter(lines, source.options)
    rows, comments = split(lines, delimiter)
    remarks = [text for _, text in comments]
    if not rows:
        return Grid(source, delimiter, remarks, None, None, [], [])

    if start := table_start(rows, delimiter == SPACES):
        _refuse_lone_name(rows[start - 1], rows[start], delimiter, source)
        rows = rows[start:]
        source.notes.append(f"skipped {counted(start, 'line')} of title above line {rows[0][0]}")
    _check_comments(comments, rows, delimiter, source)
    given = source.options.header
    is_header, sure = (given, True) if given is not None else has_header(rows)
    top, body = (rows[0], rows[1:]) if is_header else (None, rows)
    body = _without_repeats_and_total(body, top, source)
    width = max(usual_width(body or rows), extent(top[1]) if top else 0)
    if top and len(top[1]) < max((extent(cells) for _, cells in body[:1]), default=0):
        if not given:
            _fitted(top, width)
        top = None  # the user says that it is no data, and it does not name the columns

    body = [row if len(row[1]) == width else _fitted(row, width) for row in body]
    table = [[cells[at] for _, cells in body] for at in range(width)]
    header = (*top[1], *[""] * width) if top else None
    while table and not any(table[-1]) and not (header and header[len(table) - 1]):
        table.pop()
    doubt = top[0] if top and not sure else None
    places = [line for line, _ in body]
    return Grid(source, delimiter, remarks, header and header[: len(table)], doubt, places, table)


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


def _refuse_lone_name(title: Row, first: Row, delimiter: str, source: Source) -> None:
    """One name right above `12,5` or `Anna Lee` may head a single column, and be no title."""
    line, cells = first
    if source.options.delimiter or len(title[1]) > 1 or line > title[0] + 1:
        return
    if delimiter == "," and re.fullmatch(r"-?\d+,\d+", ",".join(cells)):
        fix = "give --decimal comma for one, or --delimiter comma for two"
    elif delimiter == SPACES and is_text(cells[0]) and not has_known_names(cells):
        fix = "give --delimiter tab for one, or --delimiter space for several"
    else:
        return
    raise at_line(line, f"{shown(delimiter.join(cells))} may be one cell or more; {fix}")


def _without_repeats_and_total(body: list[Row], top: Row | None, source: Source) -> list[Row]:
    if top and len(kept := [row for row in body if row[1] != top[1]]) < len(body):
        source.notes.append(f"skipped {counted(len(body) - len(kept), 'repeat')} of the header")
        body = kept
    line, last = body[-1] if len(body) > 1 else (0, ("",))
    named = len(last) > 1 and re.fullmatch(r"(grand )?totals?:?|sum", last[0].lower())
    if named and not any(map(is_text, last[1:])) and not any(last[0] in c for _, c in body[:-1]):
        source.notes.append(f"skipped the row of totals on line {line}")
        return body[:-1]
    return body


def _fitted(row: Row, width: int) -> Row:
    line, cells = row
    if len(cells) < width or any(cells[width:]):
        raise at_line(
            line,
            f"the rows are ragged: this one has {counted(len(cells), 'cell')} and others "
            f"have {width}; make them equal, or check --delimiter and --header",
        )
    return line, cells[:width]
