"""A table of records in delimited text. No cell is cut, and no row dropped, without a note."""

import re
import unicodedata
from itertools import pairwise

from ..errors import InputError
from ..tables.table import Table
from .cell_types import is_boolean, typed_columns
from .faults import at_line, counted, shown
from .headers import HEADER_FIX, has_blank_corner, mostly_numbers
from .layout import by_column, without_titles
from .numerals import is_missing, is_moment, is_number, is_text
from .source import Source
from .splitting import SPACES, Comment, Row, is_comment, lines_and_delimiter, split, usual_width

_SAMPLE = 1000
# A mark that stands alone. One that opens a word, as in #1 or #red, may open a row.
_REMARK = re.compile(r"\s*(#+|%+|//+)( |$)")
_YEAR = re.compile(r"(19|20)\d\d")


def parse_records(source: Source) -> Table:
    content = unicodedata.normalize("NFC", source.content)
    lines, delimiter = lines_and_delimiter(content, source.options)
    rows, comments = split(lines, delimiter, source, lambda line: bool(_REMARK.match(line)))
    if rows:
        rows = _with_comments_apart(rows, comments, lines, delimiter, source)
    if comments:
        source.notes.append(
            f"skipped {counted(len(comments), 'comment')}, from line {min(comments)[0]}"
        )
    return table_of(rows, delimiter, source)


def table_of(rows: list[Row], delimiter: str, source: Source) -> Table:
    """With no `delimiter`, the rows are a spreadsheet's."""
    notes = source.notes
    if rows := _without_empty(rows, source):
        rows = without_titles(rows, delimiter, source)
    headed = bool(rows) and _is_headed(rows, source)
    if len(rows) <= headed:
        raise InputError("the table has no rows of data; save it again")
    header, lines, columns = by_column(rows, headed, source)
    if not lines or not columns:
        raise InputError("the table has no rows of data; save it again")
    if len(columns) == 1 and delimiter and lines[-1] - lines[0] >= len(lines):
        notes.append('lines with nothing on them are no rows; write a missing value as ""')

    names = header and tuple(name or f"column {at}" for at, name in enumerate(header, start=1))
    if names and len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"two columns are named {shown(repeated)}; rename one")
    over_numbers = [cells[0] for cells in columns if mostly_numbers(cells)]
    units = [
        cell
        for cell in over_numbers
        if cell == "-" or (is_text(cell) and not re.search(r"\d", cell))
    ]
    if names and units == over_numbers and units not in ([], ["-"]):
        raise at_line(lines[0], "this row holds units or names, not numbers; remove it")
    cells = typed_columns(columns, header, lines, delimiter, source)
    return Table(names, cells, tuple(notes), blank_is_missing=True)


def _with_comments_apart(
    rows: list[Row], comments: list[Comment], lines: list[str], delimiter: str, source: Source
) -> list[Row]:
    """A line with a comment's mark is a row, or the header, if it has the table's shape."""
    marked = {line for line, cells in rows if cells[0][:1] in "#%/" and is_comment(lines[line - 1])}
    plain = [row for row in rows[:_SAMPLE] if row[0] not in marked] or rows
    width = usual_width(plain)
    if marked:
        # In these two, the shape of a line tells nothing.
        prose = delimiter == SPACES or (width == 1 and mostly_numbers(row[0] for _, row in plain))
        apart = {line for line, cells in rows if line in marked and (prose or len(cells) != width)}
        comments += [(line, lines[line - 1]) for line in apart]
        rows = [row for row in rows if row[0] not in apart]

    above = max((each for each in comments if rows and each[0] < rows[0][0]), default=None)
    if above and width > 1 and delimiter != SPACES and source.options.header is not False:
        # As in `# of visits,age`, over rows that have no other header.
        cells = above[1].split(delimiter)
        spaced = ", " in above[1] and ", " not in lines[rows[0][0] - 1]
        named = len(cells) == width and all(map(is_text, cells)) and not spaced
        if named and any(map(_is_value, rows[0][1])) and not _heads_values(rows):
            comments.remove(above)
            return [(above[0], tuple(cell.strip(' "') for cell in cells)), *rows]
    return rows


def _without_empty(rows: list[Row], source: Source) -> list[Row]:
    """In a table of one column, an empty cell between others is a missing value."""
    filled = [row for row in rows if any(row[1])]
    if filled and len(filled) < len(rows):
        if usual_width(filled) == 1:
            return [row for row in rows if row[0] >= filled[0][0]]
        first = next(line for line, cells in rows if not any(cells))
        empty = counted(len(rows) - len(filled), "row")
        source.notes.append(f"skipped {empty} with every cell empty, from line {first}")
    return filled


def _is_headed(rows: list[Row], source: Source) -> bool:
    if source.options.header is not None:
        return source.options.header
    (line, first), body = rows[0], [cells for _, cells in rows[1:_SAMPLE]]
    values = [cell for cell in first if _is_value(cell)]
    if has_blank_corner(first, body) or (_heads_values(rows) and not values):
        return True
    if _are_years(first, body):
        headed = True
    elif values and _heads_values(rows):
        raise at_line(line, f"the first row may be a header or data; {HEADER_FIX}")
    else:
        # A name does not come again in its own column, except where files were joined.
        others = [row for row in body if row != first]
        recurs = any(x and x == y for row in others for x, y in zip(first, row, strict=False))
        often = len(body) - len(others) > (len(first) > 1) * max(1, len(body) // 8)
        headed = any(map(is_text, first)) and not (values or recurs or often or _over_values(rows))
    if headed:
        source.notes.append(f"line {line} is read as the header; give --no-header if it is data")
    elif any(map(is_text, first)):
        source.notes.append(f"line {line} is read as data; give --header if it names the columns")
    return headed


def _is_value(cell: str) -> bool:
    return not is_missing(cell) and (is_number(cell) or is_boolean(cell) or is_moment(cell))


def _over_values(rows: list[Row]) -> list[str]:
    """The cells of the first row that stand above numbers, booleans or dates."""
    body = [cells for _, cells in rows[1:200]]
    found = []
    for at, top in enumerate(rows[0][1]):
        below = [cell for cells in body for cell in cells[at : at + 1] if not is_missing(cell)]
        found += [top] * (2 * sum(map(_is_value, below)) > len(below))
    return found


def _heads_values(rows: list[Row]) -> bool:
    return any(is_text(cell) and not _is_value(cell) for cell in _over_values(rows))


def _are_years(first: tuple[str, ...], body: list[tuple[str, ...]]) -> bool:
    """As in `name,2020,2021`: years close together, over columns that hold something else."""
    places = [at for at, cell in enumerate(first) if _is_value(cell)]
    below = [cell for cells in body for at in places for cell in cells[at : at + 1]]
    if not all(_YEAR.fullmatch(first[at]) for at in places):
        return False
    steps = {abs(int(first[a]) - int(first[b])) for a, b in pairwise(places)}
    other = 2 * sum(bool(_YEAR.fullmatch(cell)) for cell in below) < len(below)
    return other and bool(steps) and steps <= set(range(1, 11))
