"""Edge lists: SNAP, CSV and what networkx writes."""

import re
from collections.abc import Sequence

import numpy as np

from .. import limits
from ..errors import InputError
from ..read_options import ReadOptions
from . import columns
from .faults import at_line, shown
from .grid import Grid, require_rows
from .headers import HEADER_FIX
from .labels import Label, typed, whole_number
from .network import Network
from .numerals import is_missing
from .source import Source
from .splitting import split


def end_columns(grid: Grid) -> tuple[int, int]:
    unnamed_index = grid.header and len(grid.header) > 2 and not grid.header[0]
    return columns.edge_ends(grid.header) or ((1, 2) if unnamed_index else (0, 1))


def parse_edge_list(grid: Grid) -> Network:
    options = grid.source.options
    public = None if options.vertices is None else public_vertices(options)
    if public is not None and not grid.lines and not grid.doubt:
        return Network(len(public), [], [], list(typed(public).values()))
    if grid.doubt:
        raise at_line(grid.doubt, f"the first row may be a header or an edge; {HEADER_FIX}")
    require_rows(grid)
    if len(grid.columns) < 2:
        raise at_line(grid.lines[0], "an edge needs two ends; give both, or check --delimiter")
    at = end_columns(grid)
    sides = [grid.columns[column] for column in at]
    for cells in sides:
        if "" in cells:
            raise at_line(grid.lines[cells.index("")], "an end of the edge is missing; give both")

    label = typed({*sides[0], *sides[1], *(public or ())})
    _refuse_counts_as_edge(grid, sides, label)
    if public is None and all(map(grid.is_numeric, at)):
        _check_odd_labels(grid, sides, label)
    # Sorted, since the order of first appearance would give away the private edges.
    names = sorted(set(label.values())) if public is None else [label[word] for word in public]
    limits.within(limits.VERTICES, len(names), "vertices")
    position = {name: index for index, name in enumerate(names)}
    index = {word: position.get(name, -1) for word, name in label.items()}
    ends = np.array([[index[word] for word in cells] for cells in sides]).T
    if (ends < 0).any():
        row, side = np.argwhere(ends < 0)[0]
        raise not_a_vertex(grid.lines[row], sides[side][row], len(names), options)

    length = _length_column(grid, at)
    grid.note_unused([*at, length])
    lengths = None if length is None else grid.reals(length, "the edge's weight")
    return Network(len(names), ends, grid.lines, names, lengths, vertices_from_edges=public is None)


def not_a_vertex(line: int, word: str, count: int, options: ReadOptions) -> InputError:
    fix = "add it there"
    if str(options.vertices).isdecimal():
        fix = f"they run from 0, so write --vertices 1..{count} to count from 1"
    return at_line(line, f"vertex {shown(word)} is not among --vertices; {fix}")


def _length_column(grid: Grid, ends: tuple[int, int]) -> int | None:
    if (named := columns.find(grid.header, columns.LENGTH)) not in (None, *ends):
        return named
    third = ends[1] + 1
    unnamed = not columns.edge_ends(grid.header) or len(grid.columns) == 3
    return third if unnamed and third not in ends and _holds_numbers(grid, third) else None


def _holds_numbers(grid: Grid, column: int) -> bool:
    return column < len(grid.columns) and grid.is_numeric(column)


def _check_odd_labels(grid: Grid, sides: list[list[str]], label: dict[str, Label]) -> None:
    """A word among numbered vertices may be damage."""
    odd = {word for word, name in label.items() if name == word and whole_number(word) is None}
    noted = False
    for line, *ends in zip(grid.lines, *sides, strict=True) if odd else ():
        for word in filter(odd.__contains__, ends):
            if is_missing(word) or word.lower().lstrip("+-") in ("inf", "infinity"):
                raise at_line(line, f"an end of the edge is {shown(word)}; give a vertex")
            if not noted:
                noted = True
                grid.source.notes.append(
                    f"labels are read as text, since {shown(word)} on line {line} is not a number"
                )


def _refuse_counts_as_edge(grid: Grid, sides: list[list[str]], label: dict[str, Label]) -> None:
    """Some lists open with the numbers of vertices and edges."""
    if grid.header or grid.source.options.header is not None or len(grid.lines) < 4:
        return
    n, m = (whole_number(cells[0]) for cells in sides)
    if n is None or m != len(grid.lines) - 1 or not isinstance(label[sides[0][0]], int):
        return
    if all(int(label[word]) <= n for cells in sides for word in cells[1:]):
        raise at_line(
            grid.lines[0],
            f"the first row may count the vertices and edges, or be an edge; {HEADER_FIX}",
        )


def public_vertices(options: ReadOptions) -> Sequence[str]:
    given = options.vertices
    if span := re.fullmatch(r"(?:(\d{1,30})(?:\.\.|-))?(\d{1,30})", str(given)):
        low, high = (int(span[1]), int(span[2]) + 1) if span[1] else (0, int(span[2]))
        if limits.within(limits.VERTICES, high - low, "vertices") > 0:
            return [str(vertex) for vertex in range(low, high)]
    if span or given is None or isinstance(given, int):
        raise InputError(f"--vertices is {given!r}; give a count above 0, a range 1..N or a file")
    source = Source.open(given, ReadOptions(encoding=options.encoding))
    # One label a line, so no mark splits a line.
    rows, _ = split(source.content.split("\n"), "\x1f", source)
    words = [cells[0] for _, cells in rows if any(cells)]
    if words and options.header is not False and columns.find(words[:1], columns.VERTEX) == 0:
        words = words[1:]
    return list(dict.fromkeys(map(str, typed(words).values())))
