"""From a file of any format to an instance."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..documents import from_document
from ..errors import InputError, unknown_name
from ..instances import Graph, Structured
from ..read_options import DEFAULTS, FilePath, ReadOptions
from .detection import marked_format, table_format
from .dimacs import parse_dimacs
from .edge_lists import parse_edge_list
from .faults import in_file
from .grid import Grid, read_grid
from .json_toml import parse_json
from .markup import parse_gml, parse_graphml
from .network import Network
from .orlibrary import parse_p_median, parse_set_cover
from .points import parse_matrix, parse_points
from .source import Source
from .steinlib import parse_stp
from .tsplib import parse_tsplib
from .views import FORMS, Parsed, view


@dataclass(frozen=True)
class Loaded:
    instance: Structured
    format: str
    notes: tuple[str, ...] = ()  # what was dropped, merged or defaulted; not private
    parameters: Mapping[str, Any] = field(default_factory=dict)  # such as the file's k


def read_instance(
    path: FilePath, options: ReadOptions = DEFAULTS, *, form: str | None = None
) -> Loaded:
    """The instance in a file, seen as `form` if one is given, such as "graph" or "metric"."""
    source = Source.open(path, options, form)
    with in_file(path):
        return load(source, *identify(source))


def identify(source: Source) -> tuple[str, Grid | None]:
    """The format, and the table if it is one."""
    if source.form not in (None, *FORMS):
        raise unknown_name("form of instance", str(source.form), FORMS)
    name = source.options.format or marked_format(source)
    if name in _TEXT_PARSERS:
        return str(name), None
    grid = read_grid(source)
    return name or table_format(grid), grid


def load(source: Source, name: str, grid: Grid | None) -> Loaded:
    if name == "records":
        raise InputError("a table of records is not an instance; give another --format")
    if source.options.vertices is not None and name != "edge-list":
        raise InputError(f"--vertices is for edge lists, and this is {name}; leave it out")
    parsed = _TABLE_PARSERS[name](grid) if grid else _TEXT_PARSERS[name](source)
    instance = view(parsed, source.form, source.notes)
    return Loaded(instance, name, tuple(source.notes), source.parameters)


def _parse_document(source: Source) -> Parsed:
    instance = from_document(parse_json(source.content))
    if not isinstance(instance, Structured):
        raise InputError('the JSON is not one instance; give an object with a "kind"')
    if isinstance(instance, Graph) and source.form not in (None, "graph"):
        labels = instance.labels or range(instance.n)
        lines = [1] * len(instance.edges)
        return Network(instance.n, instance.edges, lines, labels, weights=instance.weights)
    return instance


_TEXT_PARSERS: dict[str, Callable[[Source], Parsed]] = {
    "gml": parse_gml,
    "graphml": parse_graphml,
    "dimacs": parse_dimacs,
    "pace": parse_dimacs,
    "stp": parse_stp,
    "set-cover": parse_set_cover,
    "p-median": parse_p_median,
    "tsplib": parse_tsplib,
    "json": _parse_document,
}
_TABLE_PARSERS: dict[str, Callable[[Grid], Parsed]] = {
    "edge-list": parse_edge_list,
    "points": parse_points,
    "matrix": parse_matrix,
}
