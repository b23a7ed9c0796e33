"""Telling formats apart by their content."""

import re
from itertools import islice

from ..errors import InputError
from . import columns
from .edge_lists import end_columns
from .grid import Grid, read_grid
from .labels import whole_number
from .numerals import is_moment, is_number, is_text
from .orlibrary import numeric_lines, parse_set_cover
from .points import matrix_margin
from .source import Source

_HEAD = 1 << 18
_FIRST_LINES = 2000
_OR_EDGES = "the rows are read as records; if they are a graph's edges, give --format edge-list"
_SIGNS = {
    "graphml": r"^[ \t]*<(\?xml|graphml)",
    "json": r"\A\s*((//|/\*).*\s+)*+(\{|\[\s*([-\[\]{\"\d]|nan\b|null|true|false)|\[\s*\Z)",
    "gml": r"(^|\")[ \t]*graph\s*\[",
    "stp": r"^[ \t]*(33d32945 |section[ \t]+(graph|comments?)[ \t]*$)",
    "tsplib": r"^[ \t]*(edge_weight_type\b|(node_coord|edge_weight)_section\b)",
    "pace": r"^[ \t]*p[ \t;]+(td|tw|vc|ds|cep|tww)[ \t;]+\S+[ \t;]+\S",
    "dimacs": r"^[ \t]*p[ \t;]+([a-z]+[ \t;]+\d+[ \t;]+\d|(edges?|col)[ \t;]+\S+[ \t;]+\S)"
    r"|^e \d+ \d+\ne \d",
}


def declared_format(content: str) -> tuple[str | None, int]:
    """The format that a keyword or a bracket shows, and where that stands."""
    head = content[:_HEAD]
    for name, sign in _SIGNS.items():
        if found := re.search(sign, head, re.IGNORECASE | re.MULTILINE):
            return name, found.start()
    if re.match(r"\s*(%%MatrixMarket|\*Vertices)", head, re.IGNORECASE):
        raise InputError("Matrix Market and Pajek files are not read; save an edge list or GML")
    return None, 0


def marked_format(source: Source) -> str | None:
    """The format of a file that is not a table."""
    head = source.content[:_HEAD]
    if name := declared_format(head)[0]:
        return name
    if source.form in ("set-system", "agents") and re.search(r"(?m)^[ \t]*\d+(\s|$)", head):
        return "set-cover"
    if source.options.header is not None or source.options.delimiter:
        return None
    sample = [words for _, words in islice(numeric_lines(Source(head, source.options)), 2000)]
    if len(sample) < 2 or not all(word.isdecimal() and len(word) < 30 for word in sample[0]):
        return None
    if len(sample[0]) == 3 and _is_p_median(source):
        return "p-median"
    return (
        "set-cover" if _is_set_cover(source, sample[: -1 if len(head) == _HEAD else None]) else None
    )


def table_format(grid: Grid) -> str:
    """Which instance a table holds. The form that the caller wants settles some doubts."""
    form = grid.source.form
    if grid.source.options.vertices is not None or not grid.lines or not grid.columns:
        return "edge-list"
    if columns.edge_ends(grid.header) and (form in (None, "graph") or not _has_fractions(grid)):
        return "edge-list"
    if _is_matrix(grid):
        return "matrix"
    if columns.coordinates(grid.header):
        return "points"
    if not _may_be_edges(grid):
        return "edge-list" if form == "graph" and not _has_fractions(grid) else "points"
    if form in (None, "graph") or _is_called_a_graph(grid):
        return "edge-list"
    if not grid.is_numeric(end_columns(grid)[0]):
        return "edge-list"
    if len({end for at in end_columns(grid) for end in grid.columns[at]}) > len(grid.lines) + 1:
        return "points"  # too few edges to join so many vertices
    if len(grid.columns) == 3 and _is_connected_and_simple(grid):
        return "edge-list"
    raise _either("points")


def unstated_format(source: Source) -> tuple[str, Grid | None]:
    """What a table holds, for a function that does not say what it takes."""
    top = source.content.split("\n", _FIRST_LINES)[:_FIRST_LINES]
    try:
        grid = read_grid(Source("\n".join(top), source.options))
    except InputError:
        return "records", None  # their reader names the fault, if it is one
    # The first lines of a large matrix are not square.
    if len(grid.columns) < _FIRST_LINES // 2 and _shown_format(grid) == "records":
        narrow = len(grid.columns) < 4 and _may_be_edges(grid)
        if narrow and _has_shared_ends(grid) and not _has_dates(grid):
            source.notes.append(_OR_EDGES)
        return "records", None
    name = _shown_format(grid := read_grid(source))
    if name is None:
        raise _either("records")
    if name != "records":
        held = "a graph's edges" if name == "edge-list" else "distances"
        note = f"the rows are read as {held}; if they are records, give --format records"
        source.notes.insert(0, note)
    return name, grid


def _shown_format(grid: Grid) -> str | None:
    """Records, unless the table shows that it is an instance. None if nothing tells."""
    if not grid.lines or not grid.columns:
        return "records"
    if columns.edge_ends(grid.header) and not _has_fractions(grid):
        # Records may have columns such as start and end, or V1 and V2, among others.
        return "records" if len(grid.columns) > 4 or _has_dates(grid) else "edge-list"
    if _is_matrix(grid, surely=True):
        return "matrix"
    if not _may_be_edges(grid) or _has_dates(grid):
        return "records"
    if _is_called_a_graph(grid):
        return "edge-list"
    if grid.header:
        return "records"
    if grid.delimiter in " \t":
        return "edge-list"
    # A column's name may be a value in the next one, as in `patient,role,city`.
    named = all(is_text(cells[0]) and cells[0] not in cells[1:] for cells in grid.columns)
    if named and len(grid.columns) > 2 and len(grid.lines) > 3 and not _has_shared_ends(grid, 1):
        return "records"
    return "edge-list" if _has_shared_ends(grid) else None


def _has_shared_ends(grid: Grid, skip: int = 0) -> bool:
    u, v = (grid.columns[at][skip:] for at in end_columns(grid))
    return not set(u).isdisjoint(v)


def _has_dates(grid: Grid) -> bool:
    ends = [grid.columns[at][:1000] for at in end_columns(grid)]
    return any(2 * sum(map(is_moment, cells)) > len(cells) for cells in ends)


def _is_called_a_graph(grid: Grid) -> bool:
    return any(re.search(r"(?i)edge|node|graph", each) for each in grid.comments)


def _either(other: str) -> InputError:
    return InputError(
        f"the rows may be edges or {other}; give --format edge-list or --format {other}"
    )


def _is_p_median(source: Source) -> bool:
    """Whether the first row counts the others. A file that is cut short still shows it."""
    lines = (words for _, words in numeric_lines(source))
    n, m, k = map(int, next(lines))
    if not 1 <= k <= n or m < n - 1:
        return False
    count = outside = 0
    for words in lines:
        count += 1
        outside += len(words) != 3 or not all(1 <= (whole_number(w) or 0) <= n for w in words[:2])
        if outside > 1:
            return False
    return count == m or (m > n and not outside)


def _is_set_cover(source: Source, sample: list[list[str]]) -> bool:
    """Whether numbers follow two counts in lines that are no table's rows."""
    widths = [len(words) for words in sample]
    if len(set(widths)) < 2 or any(is_text(word) for word in sample[1]):
        return False
    try:
        parse_set_cover(Source(source.content, source.options))
    except InputError:
        ragged = sum(width not in (2, 3) for width in widths) > max(1, len(widths) // 4)
        return widths[0] == 2 and ragged and len(set(widths[1:])) > 1
    return True


def _is_matrix(grid: Grid, surely: bool = False) -> bool:
    """A damaged matrix counts too, since it is better refused than read as points."""
    if columns.coordinates(grid.header):
        return False
    names = {name.casefold() for name in grid.header or () if is_text(name)}
    for cells in (grid.columns[0], grid.columns[-1]):
        if len(names.intersection(map(str.casefold, cells[:1000]))) > max(1, len(names) // 2):
            return True
    margin = matrix_margin(grid)
    block = grid.columns[margin or 0 :]
    n = min(len(block), len(grid.lines))
    zeros = sum(bool(re.fullmatch(r"0([.,]0*)?(e.0+)?", block[at][at])) for at in range(n))
    mirrored = all(block[0][at] == block[at][0] for at in range(n))
    if len(grid.columns) <= 3 and not grid.header and grid.source.form in (None, "graph"):
        return margin == 0 and zeros == 3 and mirrored  # or else a short list of edges
    if surely:
        return margin is not None and zeros == n > 1 and mirrored
    if margin is None:
        return zeros == n > 2 and mirrored and len(grid.lines) < 2 * len(block) < 4 * n
    return zeros == n > 1 or 2 * zeros > n > 2 or (not margin and n > 3 and not grid.header)


def _has_fractions(grid: Grid) -> bool:
    ends = [grid.columns[at][:1000] for at in end_columns(grid) if at < len(grid.columns)]
    odd = [
        whole_number(cell) is None
        and not cell.isdecimal()
        and is_number(cell)
        and not cell[-1].isalpha()
        for cells in ends
        for cell in cells
    ]
    return 10 * sum(odd) > len(odd)


def _may_be_edges(grid: Grid) -> bool:
    if not 2 <= len(grid.columns) <= 4 or _has_fractions(grid):
        return False
    u, v = end_columns(grid)
    same_kind = grid.is_numeric(u) == grid.is_numeric(v)
    return same_kind or not set(grid.columns[u]).isdisjoint(grid.columns[v])


def _is_connected_and_simple(grid: Grid) -> bool:
    import networkx as nx

    graph = nx.Graph(zip(*(grid.columns[at] for at in end_columns(grid)), strict=True))
    return nx.is_connected(graph) and not nx.number_of_selfloops(graph)
