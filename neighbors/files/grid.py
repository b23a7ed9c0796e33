"""A table's header and rows, found among the titles, comments and totals around them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from . import columns
from .faults import at_line, counted, shown
from .numerals import Numerals, is_missing, is_number, is_text
from .source import Source
from .splitting import SPACES, Row, find_delimiter, split, usual_width

_MOST_TITLES = 20
HEADER_FIX = "give --header or --no-header"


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
        return _mostly_numbers(self.columns[column][:200])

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
    if not rows:
        return Grid(source, delimiter, [text for _, text in comments], None, None, [], [])

    width = usual_width(rows)
    if width == 1 and delimiter != SPACES and not source.options.delimiter:
        width = max(len(cells) for _, cells in rows[:1])
    start = _table_start(rows, width, source)
    if start:
        source.notes.append(
            f"skipped {counted(start, 'line')} of title above line {rows[start][0]}"
        )
    rows = rows[start:]
    _check_comments(comments, rows, delimiter, source)
    _refuse_lone_name(lines, rows, delimiter, start, source)

    given = source.options.header
    is_header, sure = (given, True) if given is not None else _has_header(rows)
    top, body = (rows[0], rows[1:]) if is_header else (None, rows)
    if top and (columns.edge_ends(top[1]) or _filled(top[1]) > width):
        width = max(width if len(top[1]) >= width else 0, len(top[1]))
    body = _without_repeats_and_total(body, top, source)
    body = [row if len(row[1]) == width else _fitted(row, width) for row in body]
    table = [[cells[at] for _, cells in body] for at in range(width)]
    header = (*top[1], *[""] * width)[:width] if top else None
    while table and not any(table[-1]) and not (header and header[len(table) - 1]):
        table.pop()
    return Grid(
        source,
        delimiter,
        [text for _, text in comments],
        header and header[: len(table)],
        top[0] if top and not sure else None,
        [line for line, _ in body],
        table,
    )


def require_rows(grid: Grid) -> None:
    if not grid.lines:
        raise InputError("the table has no rows of data; save it again")


def _weight_alone(attributes: re.Match[str]) -> str:
    weight = re.search(r"'weight': (?:np\.\w+\()?([^,)}]+)", attributes[0])
    return f" {weight[1]}" if weight else ""


def _mostly_numbers(cells: Iterable[str]) -> bool:
    kinds = [is_number(cell) for cell in cells if not is_missing(cell)]
    return 2 * sum(kinds) > len(kinds)


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _is_known_header(cells: Sequence[str]) -> bool:
    return bool(columns.edge_ends(cells) or columns.coordinates(cells))


def _over_numbers(rows: list[Row]) -> list[str]:
    """The cells of the first row that stand above a column of numbers."""
    below = [cells for _, cells in rows[1:50]]
    return [
        cell
        for at, cell in enumerate(rows[0][1])
        if _mostly_numbers(cells[at] for cells in below if at < len(cells))
    ]


def _table_start(rows: list[Row], width: int, source: Source) -> int:
    """How many rows are a title. A row that may be data is never taken for one."""
    head = rows[: _MOST_TITLES + 50]
    full = max(_filled(cells) for _, cells in head[len(head) // 2 :])
    start = 0
    for at, (line, cells) in enumerate(head[:_MOST_TITLES]):
        named = _is_known_header(cells) and len(cells) >= width and _filled(cells) <= width
        if named and source.options.header is not False:
            return at if not at or len(head) > at + 1 or start == at else start
        above = _over_numbers(head[at:])
        texts = [cell for cell in cells if is_text(cell)]
        if not texts or at + 1 == len(head):
            break
        after_gap = at and line > head[at - 1][0] + 1
        if len(cells) == width and above and all(map(is_text, above)):
            if _filled(cells) >= full - 1 and _filled(cells) > (full > 1):
                if start == at or after_gap:
                    # Export details of the same width may still follow; a gap ends them.
                    start = at
                    if head[at + 1][0] == line + 1 and not any(
                        map(is_text, _over_numbers(head[at + 1 :]))
                    ):
                        break
                continue
        lone = _filled(cells) == 1 < full and bool(cells[0])
        numbers_below = all(map(is_number, head[-1][1][:2]))
        misfit = len(cells) != width and (numbers_below or head[at + 1][0] > line + 1)
        if start == at and (lone or (misfit and is_text(cells[0]))):
            start = at + 1
    return start


def _has_header(rows: list[Row]) -> tuple[bool, bool]:
    """Whether the first row is a header, and whether that is sure."""
    line, first = rows[0]
    recurs = False
    if all(is_text(cell) or not cell for cell in first):
        names = set(first) - {""}
        recurs = any(not names.isdisjoint(cells) for _, cells in rows[1:] if cells != first)
    if _is_known_header(first):
        # u, v, x and y are also names of vertices.
        return not recurs or max(map(len, first)) > 2, True
    if not first[0] and len(first) > 2 and all(first[1:]) and all(row[0] for _, row in rows[1:]):
        return True, True  # the corner of a matrix, or an index with no name
    above = _over_numbers(rows)
    if any(map(is_text, above)) and not (recurs and len(first) == 2):
        if not any(map(is_number, first)):
            return True, True
        if len(rows) > 2 and not any(
            first[0] in cells or first[1] in cells
            for _, cells in rows[1:]
            if is_text(first[0]) and first[0] in cells
        ):
            raise at_line(line, f"the first row may be a header or data; {HEADER_FIX}")
    return not (recurs or above or any(map(is_number, first))), False


def _check_comments(
    comments: list[tuple[int, str]], rows: list[Row], delimiter: str, source: Source
) -> None:
    """A line such as `#red,#blue` in a table of text may be a row."""
    line, last = rows[-1]
    for line, text in comments if is_text(last[0]) else ():
        cells = text.split(None if delimiter == SPACES else delimiter)
        if re.match(r"[#%]\w", text) and len(cells) == len(last) and not _is_known_header(cells):
            raise at_line(
                line,
                f"{shown(text)} may be a comment or a row; "
                f"put a space after the {text[0]}, or the first cell in quotes",
            )
    if inside := [line for line, _ in comments if line > rows[0][0]]:
        source.notes.append(f"skipped {counted(len(inside), 'comment')}, from line {inside[0]}")


def _refuse_lone_name(
    lines: list[str], rows: list[Row], delimiter: str, start: int, source: Source
) -> None:
    """One name right above rows such as `12,5` may head one column with decimal commas."""
    line, first = rows[0]
    settled = source.options.decimal or source.options.delimiter
    if start and delimiter == "," and not settled and len(first) == 2:
        above = lines[line - 2].strip()
        if above and "," not in above and re.fullmatch(r"-?\d+,\d+", lines[line - 1].strip()):
            raise at_line(
                line,
                f"{shown(lines[line - 1])} may be one number or two; "
                "give --decimal comma or --delimiter comma",
            )


def _without_repeats_and_total(body: list[Row], top: Row | None, source: Source) -> list[Row]:
    if top and len(kept := [row for row in body if row[1] != top[1]]) < len(body):
        source.notes.append(f"skipped {counted(len(body) - len(kept), 'repeat')} of the header")
        body = kept
    if len(body) > 1 and len(last := body[-1][1]) > 1:
        named = re.fullmatch(r"(grand )?totals?:?|sum", last[0].lower())
        if named and not any(map(is_text, last[1:])):
            if not any(last[0] in cells for _, cells in body[:-1]):
                source.notes.append(f"skipped the row of totals on line {body[-1][0]}")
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
