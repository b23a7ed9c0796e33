"""Telling formats apart by their content."""

import re
from itertools import islice

from ..errors import InputError
from . import columns
from .edge_lists import end_columns
from .grid import Grid
from .labels import whole_number
from .numerals import is_number, is_text
from .orlibrary import numeric_lines, parse_set_cover
from .points import matrix_margin
from .source import Source

_HEAD = 1 << 18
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


def table_format(grid: Grid, takes_records: bool) -> str:
    """What a table holds. The form that the caller wants settles some doubts."""
    form = grid.source.form
    if grid.source.options.vertices is not None:
        return "edge-list"
    # Records may have columns such as start and end, or V1 and V2, among others.
    if columns.edge_ends(grid.header) and not (takes_records and _has_fractions(grid)):
        if takes_records and len(grid.columns) > 4:
            raise _either("records")
        if form in (None, "graph") or not _has_fractions(grid):
            return "edge-list"
    if not grid.lines or not grid.columns:
        return "records" if takes_records else "edge-list"
    if _is_matrix(grid, takes_records):
        return "matrix"
    other = "records" if takes_records else "points"
    if columns.coordinates(grid.header) and not (takes_records and _may_be_edges(grid)):
        return other
    if not _may_be_edges(grid):
        return "edge-list" if form == "graph" and not _has_fractions(grid) else other
    if form == "graph" or any(re.search(r"(?i)edge|node|graph", each) for each in grid.comments):
        return "edge-list"
    sides = [set(grid.columns[at]) for at in end_columns(grid)]
    overlap = not sides[0].isdisjoint(sides[1])
    numbers = grid.is_numeric(end_columns(grid)[0])
    if takes_records:
        if not grid.header and (overlap or grid.delimiter in " \t"):
            return "edge-list"
        if grid.header and not overlap and not (numbers and len(grid.columns) == 2):
            return "records"
    elif form is None or not numbers:
        return "edge-list"
    elif len(sides[0] | sides[1]) > len(grid.lines) + 1:
        return "points"  # too few edges to join so many vertices
    elif len(grid.columns) == 3 and _is_connected_and_simple(grid):
        return "edge-list"
    raise _either(other)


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


def _is_matrix(grid: Grid, takes_records: bool) -> bool:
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
    if takes_records:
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
