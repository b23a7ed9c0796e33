"""What surrounds a table's data, whatever the table holds: titles, repeats and totals."""

import re
from operator import itemgetter

from .faults import at_line, counted, shown
from .headers import extent, has_known_names, table_start
from .numerals import is_text
from .source import Source
from .splitting import SPACES, Row, usual_width


def without_titles(rows: list[Row], delimiter: str, source: Source) -> list[Row]:
    if start := table_start(rows, delimiter == SPACES):
        _refuse_lone_name(rows[start - 1], rows[start], delimiter, source)
        source.notes.append(
            f"skipped {counted(start, 'line')} of title above line {rows[start][0]}"
        )
    return rows[start:]


def by_column(
    rows: list[Row], headed: bool, source: Source
) -> tuple[tuple[str, ...] | None, list[int], list[list[str]]]:
    """The header, the line of each row of data, and the cells of each column."""
    top, body = (rows[0], rows[1:]) if headed else (None, rows)
    body = _without_repeats_and_total(body, top, source)
    width = max(usual_width(body or rows), extent(top[1]) if top else 0)
    if top and len(top[1]) < max((extent(cells) for _, cells in body[:1]), default=0):
        if not source.options.header:
            _fitted(top, width)
        top = None  # the user says that it is no data, and it does not name the columns

    fitted = [row[1] if len(row[1]) == width else _fitted(row, width) for row in body]
    table = [list(map(itemgetter(at), fitted)) for at in range(width)]
    header = (*top[1], *[""] * width) if top else None
    while table and not any(table[-1]) and not (header and header[len(table) - 1]):
        table.pop()
    return header and header[: len(table)], [line for line, _ in body], table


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


def _fitted(row: Row, width: int) -> tuple[str, ...]:
    line, cells = row
    if len(cells) < width or any(cells[width:]):
        raise at_line(
            line,
            f"the rows are ragged: this one has {counted(len(cells), 'cell')} and others "
            f"have {width}; make them equal, or check --delimiter and --header",
        )
    return cells[:width]
