"""A user's table of records."""

import re
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..read_options import DEFAULTS, FilePath, ReadOptions
from .faults import at_line, counted, in_file, shown
from .grid import Grid, read_grid, require_rows
from .numerals import is_missing, is_text
from .source import Source


@dataclass(frozen=True)
class Table:
    """A column holds whole numbers, floats or text throughout. A missing number is None."""

    columns: tuple[str, ...] | None
    rows: list[tuple[Any, ...]]
    notes: tuple[str, ...] = ()


def read_table(path: FilePath, options: ReadOptions = DEFAULTS) -> Table:
    source = Source.open(path, options)
    with in_file(path):
        return table_of(read_grid(source))


def table_of(grid: Grid) -> Table:
    require_rows(grid)
    notes = grid.source.notes
    if grid.doubt:
        notes.append(f"line {grid.doubt} is read as the header; give --no-header if it is data")
    names = grid.header and tuple(
        name or f"column {at}" for at, name in enumerate(grid.header, start=1)
    )
    if names and len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"two columns are named {shown(repeated)}; rename one")
    numeric = [cells[0] for at, cells in enumerate(grid.columns) if grid.is_numeric(at)]
    if (
        names
        and numeric
        and all(cell == "-" or is_text(cell) for cell in numeric)
        and not re.search(r"\d", "".join(numeric))
    ):
        raise at_line(grid.lines[0], "this row holds units or names, not numbers; remove it")
    typed = [_typed(grid, column) for column in range(len(grid.columns))]
    return Table(names, list(zip(*typed, strict=True)), tuple(notes))


def _typed(grid: Grid, column: int) -> list[Any]:
    cells = grid.columns[column]
    filled = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
    # Codes such as 007 would lose their zeros.
    if not grid.is_numeric(column) or any(re.fullmatch(r"0\d+", cell) for cell in filled):
        return cells
    value = {cell: grid.numerals.parse(cell) for cell in filled}
    if odd := [cell for cell in filled if value[cell] is None]:
        grid.source.notes.append(
            f"{grid.name(column)} is read as text, since {shown(odd[0])} on line "
            f"{grid.lines[cells.index(odd[0])]} is not a number"
        )
        return cells
    if any(isinstance(each, float) for each in value.values()):
        value = {cell: float(each or 0) for cell, each in value.items()}
    numbers = [value.get(cell) for cell in cells]
    if missing := numbers.count(None):
        grid.source.notes.append(
            f"{grid.name(column)} lacks {counted(missing, 'value')}, "
            f"from line {grid.lines[numbers.index(None)]}"
        )
    return numbers
