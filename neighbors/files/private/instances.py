"""The instance in a file, with its format told from public parts alone."""

import re
from contextlib import suppress
from dataclasses import replace

from ...errors import InputError
from ...read_options import FilePath, ReadOptions
from .. import columns
from ..detection import declared_format, marked_format
from ..faults import at_line, in_file, line_of
from ..reading import Loaded, identify, load
from ..source import Source
from ..text import read_bytes, text_of
from .demands import grid_with_demands, require_public_coordinates
from .edges import parse_private_edges
from .lines import decoded

# What may stand above the line that declares a format, and could not open an edge list.
_PREAMBLE = re.compile(r"(?i)(\s*+((#|%|//|```|c\b|creator\b|version\b|<|\w+ *:).*)?\n?)*+")
_ROW_OF_A_MATRIX = re.compile(r"(?m)^[^#%\n]*?[^\s,;|]([ \t,;|]+[01](\.0*)?){3}[ \t,;|]*$")
# The first words of the private lines, in the formats that are made of words.
_PRIVATE_LINE = {"graph": r"[ea\d]", "metric": r"(t|root)\b", "terminals": r"(t|root)\b"}


def read_private_instance(path: FilePath, options: ReadOptions, form: str) -> Loaded:
    with in_file(path):
        data = read_bytes(path)
        if form == "graph":
            notes: list[str] = []
            text = decoded(data, options, notes)
            if (name := options.format or _graph_format(text, options, notes)) == "edge-list":
                graph = parse_private_edges(text, options, notes).graph(notes)
                return Loaded(graph, name, tuple(notes))
            options = replace(options, format=name)
        whole = text_of(data, options)
        if not whole.content.strip():
            raise InputError("the file is empty; save it again")
        return _load(Source(whole.content, options, form, list(whole.notes)))


def _graph_format(text: str, options: ReadOptions, notes: list[str]) -> str:
    """The one that the file declares as it opens. Otherwise the rows are edges."""
    name, offset = declared_format(text)
    if name == "json" and re.match(r"\s*(\{[^\s\"]|\[\w)", text):
        name = None  # a label in brackets
    opening = _PREAMBLE.match(text)
    if name and opening and text.rfind("\n", 0, offset) < opening.end():
        return name
    if options.vertices is not None:
        return "edge-list"
    if name:
        raise at_line(
            line_of(text, offset),
            f"this may open the file or be an edge; give --format {name} or --format edge-list",
        )
    if _ROW_OF_A_MATRIX.search(text):
        return "matrix"
    with suppress(InputError):
        if likely := marked_format(Source(text, options)):
            notes.append(
                f"the rows are read as edges; give --format {likely} if that is the format"
            )
    return "edge-list"


def _load(source: Source) -> Loaded:
    options = source.options
    name = options.format or declared_format(source.content)[0]
    if name in ("dimacs", "pace", "stp", "p-median"):
        _settle_decimal_mark(source)
    on_points = source.form in ("metric", "terminals")
    may_have_demands = on_points and name in (None, "points") and options.header is not False
    if may_have_demands and (grid := grid_with_demands(source)):
        require_public_coordinates(grid, named_only=False)
        return load(source, "points", grid)
    name, grid = identify(source)
    if on_points and grid and name == "points":
        if columns.demand(grid.header) is not None:
            raise at_line(grid.lines[0], "the demand is not a number; give a whole one, at least 0")
        require_public_coordinates(grid, named_only=not options.format)
    return load(source, name, grid)


def _settle_decimal_mark(source: Source) -> None:
    if private := _PRIVATE_LINE.get(source.form or ""):
        public = re.sub(rf"(?im)^[ \t]*{private}.*", "", source.content)
        source.numerals = Source(public, source.options).numerals
