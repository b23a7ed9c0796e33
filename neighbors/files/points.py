"""Tables of points, and tables of the distances between them."""

from collections.abc import Sequence

import numpy as np

from .. import building, limits
from ..errors import InputError
from ..instances import Demands, Space
from . import columns
from .distances import angles, norms
from .faults import at_line, shown
from .grid import Grid, require_rows
from .labels import Label, typed
from .network import Network

_EARTH_RADIUS_KM = 6371.0088


def parse_points(grid: Grid) -> Space | Demands:
    require_rows(grid)
    limits.within(limits.POINTS, len(grid.lines), "points")
    demand, named = columns.demand(grid.header), columns.coordinates(grid.header)
    label, axes = coordinate_columns(grid)
    if not axes:
        raise InputError("no column holds coordinates; give columns of numbers, or check --format")
    points = np.array([grid.reals(at, f"the coordinate in {grid.name(at)}") for at in axes]).T
    if named and named == columns.find_both(grid.header, columns.LATITUDE, columns.LONGITUDE):
        if (outside := np.abs(points[:, 0]) > 90).any():
            line = grid.lines[int(outside.argmax())]
            raise at_line(line, "the latitude is beyond 90°; give degrees from -90 to 90")
        matrix, kind = _EARTH_RADIUS_KM * angles(*np.radians(points.T)), "great-circle, in km,"
    else:
        matrix, kind = norms(points), "Euclidean"
    grid.source.notes.append(f"distances are {kind} over {', '.join(map(grid.name, axes))}")
    grid.note_unused([*axes, label, demand])
    space = building.space(matrix, None if label is None else row_labels(grid, label))
    return space if demand is None else _demands(grid, demand, space)


def coordinate_columns(grid: Grid) -> tuple[int | None, Sequence[int]]:
    """The column of labels, and those of coordinates."""
    named = columns.coordinates(grid.header)
    label = _label_column(grid, named or ())
    others = (label, columns.demand(grid.header))
    numeric = [at for at in range(len(grid.columns)) if at not in others and grid.is_numeric(at)]
    return label, named or numeric


def matrix_margin(grid: Grid) -> int | None:
    """1 if a square of numbers has a column of labels before it, 0 if not, None if no square."""
    margin = len(grid.columns) - len(grid.lines)
    return margin if margin in (0, 1) and grid.lines else None


def parse_matrix(grid: Grid) -> Space | Network:
    require_rows(grid)
    if (margin := matrix_margin(grid)) is None:
        raise InputError(
            f"the distances are not square, with {len(grid.lines):,} rows of "
            f"{len(grid.columns):,}; give one row for each point, or check --format and --header"
        )
    n = limits.within(limits.POINTS, len(grid.lines), "points")
    labels = row_labels(grid, 0) if margin else None
    if grid.header:
        word = typed(grid.header[margin:])
        above = [word[name] for name in grid.header[margin:]]
        if labels and [str(each).casefold() for each in labels] != [
            str(each).casefold() for each in above
        ]:
            raise InputError("the rows and columns have different labels; give both in one order")
        labels = labels or above
    matrix = np.array([grid.reals(margin + at, "a distance") for at in range(n)]).T
    if grid.source.form == "graph" and np.isin(matrix, (0, 1)).all():
        grid.source.notes.append("read the matrix of 0s and 1s as an adjacency matrix")
        ends = np.argwhere(np.triu(matrix + matrix.T))
        return Network(n, ends, [grid.lines[u] for u, _ in ends], labels or range(n))
    try:
        return building.space(matrix, labels)
    except building.DistanceError as error:
        raise at_line(grid.lines[error.row], str(error)) from None


def _label_column(grid: Grid, axes: Sequence[int]) -> int | None:
    others = [at for at in range(len(grid.columns)) if at not in axes]
    for name in columns.LABEL.split("|"):
        if (named := columns.find(grid.header, name)) in others:
            return named
    distinct = [at for at in others if len(set(grid.columns[at])) == len(grid.lines)]
    if text := [at for at in distinct if not grid.is_numeric(at)]:
        return text[0]
    if not grid.header and len(grid.columns) > 2 and len(grid.lines) > 2:
        for first in (0, 1):
            if grid.columns[0] == [str(first + row) for row in range(len(grid.lines))]:
                grid.source.notes.append("column 1 counts the rows, and is read as their labels")
                return 0
    return None


def row_labels(grid: Grid, column: int) -> list[Label]:
    return distinct_labels(grid.lines, grid.columns[column])


def distinct_labels(lines: list[int], words: list[str]) -> list[Label]:
    label = typed(words)
    seen: dict[Label, int] = {}
    for line, word in zip(lines, words, strict=True):
        if not word:
            raise at_line(line, "the row has no label; give it one")
        if seen.setdefault(label[word], line) != line:
            raise at_line(line, f"the label {shown(word)} is given twice; give each row its own")
    return list(seen)


def _demands(grid: Grid, column: int, space: Space) -> Demands:
    counts = [
        grid.numerals.count(line, word, "the demand")
        for line, word in zip(grid.lines, grid.columns[column], strict=True)
    ]
    limits.within(limits.ELEMENTS, sum(counts), "demands")
    return building.demands(space, np.repeat(np.arange(space.n), counts).tolist())
