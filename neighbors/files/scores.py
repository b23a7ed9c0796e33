"""The input of a mechanism that takes a plain value, such as the scores of candidates."""

from typing import Any

from ..errors import InputError
from ..read_options import DEFAULTS, FilePath, ReadOptions
from .detection import marked_format
from .faults import in_file
from .grid import Grid, read_grid, require_rows
from .json_toml import parse_json
from .points import row_labels
from .records import table_of
from .source import Source


def read_value(
    path: FilePath,
    options: ReadOptions = DEFAULTS,
    *,
    as_rows: bool = False,
    notes: list[str] | None = None,
) -> Any:
    """A JSON value, or a table: its rows, or else its scores as a list or by candidate."""
    source = Source.open(path, options)
    with in_file(path):
        if (options.format or marked_format(source)) == "json":
            value = parse_json(source.content)
        else:
            grid = read_grid(source)
            value = table_of(grid).rows if as_rows else _scores(grid)
    if notes is not None:
        notes.extend(source.notes)
    return value


def _scores(grid: Grid) -> Any:
    require_rows(grid)
    if len(grid.columns) == 1:
        return grid.reals(0, "the score")
    if len(grid.columns) > 2:
        raise InputError("the table has over two columns; give a candidate and a score in each row")
    label, score = (0, 1) if grid.is_numeric(1) else (1, 0)
    return dict(zip(row_labels(grid, label), grid.reals(score, "the score"), strict=True))
