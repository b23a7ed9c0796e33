"""Where a table starts, and whether its first row names the columns."""

from collections.abc import Iterable, Sequence
from itertools import islice

from . import columns
from .faults import at_line
from .numerals import is_missing, is_number, is_text
from .splitting import Row

HEADER_FIX = "give --header or --no-header"

_MOST_TITLES = 20
_SAMPLE = 50


def mostly_numbers(cells: Iterable[str]) -> bool:
    kinds = list(islice((is_number(cell) for cell in cells if not is_missing(cell)), 200))
    return 2 * sum(kinds) > len(kinds)


def extent(cells: Sequence[str]) -> int:
    """The width of a row without the empty cells at its end."""
    return max((at for at, cell in enumerate(cells, start=1) if cell), default=0)


def has_known_names(cells: Sequence[str]) -> bool:
    named = columns.edge_ends(cells) or columns.coordinates(cells)
    return bool(named) and not any(map(is_number, cells))


def table_start(rows: list[Row], spaced: bool) -> int:
    """How many rows are titles. `spaced` says that any space separates cells."""
    head = rows[: _MOST_TITLES + _SAMPLE]
    last = head[-1][1]
    widths = sorted(extent(cells) for _, cells in head[len(head) // 2 :])
    width = widths[len(widths) // 2]
    start, data_seen = 0, False
    for at in range(1, min(len(head), _MOST_TITLES)):
        (line, above), (next_line, cells) = head[at - 1 : at + 1]
        if not any(map(is_text, above)):
            break
        gap = next_line > line + 1
        misfit = extent(above) != width
        data_seen |= not misfit and any(map(is_number, _over_numbers(head[at - 1 :])))
        set_apart = gap or all(_filled(each) < _filled(cells) for _, each in head[start:at])
        if set_apart and _filled(cells) >= max(width - 1, min(width, 2)) and at + 1 < len(head):
            numeric = _over_numbers(head[at:])
            heads_numbers = numeric and all(map(is_text, numeric)) and not data_seen
            if heads_numbers or _has_long_known_names(cells):
                start = at
        if start == at - 1 and misfit and is_text(above[0]) and not has_known_names(above):
            # Among rows of text, a row of another width may be a damaged one.
            prose = spaced and all(map(is_number, last[:2]))
            if _filled(above) == 1 or prose or (gap and (spaced or extent(above) < width)):
                start = at
    return start


def has_header(rows: list[Row]) -> tuple[bool, bool]:
    """Whether the first row is a header, and whether that is sure."""
    (line, first), body = rows[0], [cells for _, cells in rows[1:]]
    if _has_long_known_names(first) or has_blank_corner(first, body):
        return True, True
    names = set(filter(is_text, first))
    recurs = bool(names) and any(not names.isdisjoint(cells) for cells in body if cells != first)
    has_number = any(map(is_number, first))
    numeric = _over_numbers(rows)
    if any(map(is_text, numeric)):
        # In a list of edges with mixed labels, a name comes again. In a header it does not.
        if recurs and (has_number or len(first) == 2):
            return False, True
        if has_number:
            raise at_line(line, f"the first row may be a header or data; {HEADER_FIX}")
        return True, True
    if recurs or has_number or numeric or not names:
        return False, True
    return True, bool(columns.edge_ends(first))


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _has_long_known_names(cells: Sequence[str]) -> bool:
    # u, v, x and y are also names of vertices.
    return has_known_names(cells) and max(map(len, cells)) > 2


def has_blank_corner(first: Sequence[str], body: list[tuple[str, ...]]) -> bool:
    """As above the labels of a matrix, or the index of a data frame with numbered columns."""
    names = list(first[1:])
    labels = [cells[0] for cells in body[: len(first)]]
    return not first[0] and names in (labels, [*map(str, range(len(names)))]) and all(labels)


def _over_numbers(rows: list[Row]) -> list[str]:
    """The cells of the first row that stand above a column of numbers."""
    below = [cells for _, cells in rows[1:_SAMPLE]]
    return [
        cell
        for at, cell in enumerate(rows[0][1])
        if mostly_numbers(cells[at] for cells in below if at < len(cells))
    ]
