"""A table of public points, with private demands in one of its columns."""

import re
from dataclasses import replace
from itertools import islice, pairwise

from ...errors import InputError
from .. import columns
from ..faults import at_line, shown
from ..grid import Grid, read_grid
from ..numerals import is_text
from ..points import coordinate_columns
from ..source import Source
from .lines import cells_of, delimiters, is_comment, rows_of

_MOST_TITLES = 20


def grid_with_demands(source: Source) -> Grid | None:
    """None if no header names a column of demands. The header alone gives the table's layout."""
    lines = source.content.split("\n")
    rows = (row for row in rows_of(source.content, source.options) if not is_comment(row[1]))
    for (line, above), (_, under) in islice(pairwise(rows), _MOST_TITLES):
        for delimiter in delimiters(source.options):
            header, below = cells_of(above, delimiter), cells_of(under, delimiter)
            at = columns.demand(header)
            # A title may name customers too, but has no demand under that word.
            if at is None or min(len(header), len(below)) <= max(at, 1) or is_text(below[at]):
                continue
            if columns.edge_ends(header) and not source.options.format:
                raise at_line(
                    line,
                    "demands belong to points, and these rows are edges; "
                    "give the metric and the demands in JSON, or --format points",
                )
            options = replace(source.options, header=True, delimiter=delimiter)
            table = "\n" * (line - 1) + "\n".join(lines[line - 1 :])
            grid = read_grid(replace(source, content=table, options=options))
            grid.numerals = _without_demands(grid, at).numerals
            _require_clear_thousands(grid, at)
            return grid
    return None


def _without_demands(grid: Grid, demands: int) -> Grid:
    named = [at for at, name in enumerate(grid.header or ()) if columns.demand([name]) is not None]
    public = [cells for at, cells in enumerate(grid.columns) if at not in (demands, *named)]
    return replace(grid, columns=public)


def _require_clear_thousands(grid: Grid, demands: int) -> None:
    """One customer more must be read as one more: from 999 to `1.000`, or `7,000` to `8,000`."""
    if grid.source.options.decimal or demands >= len(grid.columns):
        return
    words = grid.columns[demands]
    for mark, name in ((".", "point"), (",", "comma")):
        # A column that is written with decimals has them in every row, and they are all 0.
        looks_decimal = all(re.search(rf"[{mark}]0*$", word) for word in words)
        if looks_decimal == (grid.numerals.decimal == mark):
            continue
        for line, word in zip(grid.lines, words, strict=True):
            if re.fullmatch(rf"\+?[1-9]\d{{0,2}}[{mark}]000", word):
                raise at_line(
                    line,
                    f"the {name} in {shown(word)} may mark decimals or thousands; "
                    "give --decimal point or --decimal comma",
                )


def require_public_coordinates(grid: Grid, named_only: bool) -> None:
    """A column of numbers that may be private must not move the points."""
    for at in coordinate_columns(grid)[1] if grid.header else ():
        name = (grid.header or ())[at : at + 1]
        if columns.demand(name) is not None:
            raise InputError(
                f"{grid.name(at)} is a second column of demands, and no coordinate; "
                "remove one of the two, or name the coordinates x and y"
            )
        if named_only and columns.find(name, columns.AXIS) is None:
            raise InputError(
                f"{grid.name(at)} may hold coordinates or private demands; name it demand, "
                "or give --format points if every column of numbers is a coordinate"
            )
