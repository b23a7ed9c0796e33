"""GML and GraphML, read by networkx after checks that can name a line."""

import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any
from xml.parsers import expat

from .. import limits
from ..errors import InputError
from .faults import at_line, line_of, shown
from .json_toml import check_nesting
from .labels import Label, typed
from .network import Network
from .numerals import Numerals
from .source import Source

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_GML_TEXT = r'"[^"]*"?|#.*'
_GML_KEYS = "graph|node|edge|id|label|source|target|directed|multigraph|weight|value"


def parse_gml(source: Source) -> Network:
    import networkx as nx

    check_nesting(source.content, _GML_TEXT)
    places: dict[str, list[int]] = {"graph": [], "node": [], "edge": []}
    line = 1

    def mend(token: re.Match[str]) -> str:
        nonlocal line
        line += token[0].count("\n")
        if token["block"]:
            key = token["block"].lower()
            places[key].append(line - token[0].count("\n"))
            # Repeated edges are merged later, with a note. Each item keeps its line.
            extra = "multigraph 1" if key == "graph" else f"sourceline {places[key][-1]}"
            return f"{token[0].lower()} {extra} "
        if token["mantissa"]:
            return token[0] + ".0"  # networkx would read 1e-3 as 1 and a key named e
        if token[0].startswith("#"):
            return ""
        if token[0].startswith('"'):
            return token[0].replace("\n", " ") + "\n" * token[0].count("\n")
        return token[0].lower()

    pattern = (
        rf"(?i){_GML_TEXT}|\b(?P<block>graph|node|edge)\s*\[|\b(?:{_GML_KEYS})\b"
        r"|(?<![\w.])(?P<mantissa>\d+)(?=e[-+]?\d)|\n"
    )
    text = re.sub(pattern, mend, source.content).replace("\xa0", " ")
    text = text.encode("ascii", "xmlcharrefreplace").decode()
    try:
        graph = _parsed(lambda: nx.parse_gml(text.split("\n"), label=None), "GML")
    except InputError as error:
        if found := re.search(r" at \((\d+), \d+\)", str(error)):
            place = min(int(found[1]), line_of(text, len(text.rstrip())))
            raise at_line(place, str(error).replace(found[0], "")) from None
        if found := re.search(r"(node|edge) #(\d+)", str(error)):
            for place in places[found[1]][int(found[2]) :][:1]:
                raise at_line(place, str(error).replace(found[0], f"this {found[1]}")) from None
        raise
    return _network(graph, source, lambda _, data: data.get("sourceline", 1), ["label", "name"])


def parse_graphml(source: Source) -> Network:
    import networkx as nx

    start = re.search(r"<\?xml|<!--|<!DOCTYPE|<graphml|$", source.content)
    offset = start.start() if start else 0
    # Without its declaration, whose encoding no longer holds, and with every line in place.
    text = "\n" * source.content.count("\n", 0, offset)
    text += re.sub(r"^<\?xml[^>\n]*>", "", source.content[offset:])
    places = _graphml_places(text)
    text = re.sub(r"<graphml\b(?![^>]*\sxmlns=)", f'<graphml xmlns="{_NAMESPACE}"', text, count=1)
    graph = _parsed(lambda: nx.parse_graphml(text, force_multigraph=True), "GraphML")
    if len(graph) != sum(isinstance(key, str) for key in places):
        raise InputError("the file holds several or nested graphs; save one flat graph")
    made_up = all(re.fullmatch(r"n?\d+", vertex) for vertex in graph)
    return _network(
        graph, source, lambda item, _: places.get(item, 1), ["label", "name"] if made_up else []
    )


def _graphml_places(text: str) -> dict[Any, int]:
    """The line of each vertex and edge. Refuses what networkx would expand or invent."""
    parser = expat.ParserCreate()
    places: dict[Any, int] = {}
    open_tags: list[str] = []

    def opened(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber
        open_tags.append(tag)
        limits.within(limits.NESTING, len(open_tags), "levels of nesting")
        needed = {"node": ["id"], "edge": ["source", "target"]}.get(tag, [])
        if lacking := [name for name in needed if name not in attributes]:
            raise at_line(line, f"the {tag} has no {lacking[0]}; give it one")
        if tag == "node":
            if attributes["id"] in places:
                raise at_line(line, f"the node {shown(attributes['id'])} is given twice; keep one")
            places[attributes["id"]] = line
        elif tag == "edge":
            places.setdefault(frozenset(attributes[end] for end in needed), line)

    def entity(*_: Any) -> None:
        raise at_line(parser.CurrentLineNumber, "entities are not read; write their text out")

    parser.StartElementHandler = opened
    parser.EndElementHandler = lambda _: open_tags.pop()
    parser.EntityDeclHandler = entity
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise at_line(error.lineno, f"not valid XML ({cause}); correct it") from None
    for item, line in places.items():
        for end in sorted(item) if isinstance(item, frozenset) else ():
            if end not in places:
                raise at_line(line, f"the edge ends at {shown(end)}, which is no node; declare it")
    return places


def _parsed(parse: Callable[[], Any], language: str) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except Exception as error:  # on damaged input, networkx raises errors of many types
        cause = " ".join(str(error).split())
        cause = cause if len(cause) < 120 else f"{cause[:80]}...{cause[-30:]}"
        raise InputError(f"not valid {language} ({cause}); correct it") from None


def _network(
    graph: Any, source: Source, line: Callable[[Any, Any], Any], label_keys: list[str]
) -> Network:
    if graph.is_directed():
        source.notes.append("the graph is directed, and is read with no directions")
    index = {vertex: position for position, vertex in enumerate(graph)}
    vertices = [(line(vertex, data), data) for vertex, data in graph.nodes(data=True)]
    edges = [(line(frozenset(ends), data), data) for *ends, data in graph.edges(data=True)]
    return Network(
        len(index),
        [index[end] for ends in graph.edges() for end in ends],
        [place for place, _ in edges],
        _labels(graph, label_keys, source.notes),
        _numbers(edges, graph.graph.get("edge_default"), "edge", Numerals().real),
        _numbers(vertices, graph.graph.get("node_default"), "vertex", Numerals().positive),
    )


def _labels(graph: Any, keys: list[str], notes: list[str]) -> Sequence[Label]:
    for key in keys:
        names = [name for _, name in graph.nodes(data=key) if name is not None]
        labels = list(dict.fromkeys(typed(map(str, names)).values()))
        if len(labels) == len(graph):
            return labels
        if names:
            notes.append(f"not every vertex has a {key} of its own, so those are ignored")
    return list(typed(map(str, graph)).values())


def _numbers(
    items: list[tuple[int, Any]], defaults: Any, owner: str, read: Callable[[int, str, str], float]
) -> list[float] | None:
    defaults = defaults if isinstance(defaults, dict) else {}
    present = {str(key).lower(): key for data in [defaults, *(d for _, d in items)] for key in data}
    names = ["weight", "length", "distance", "cost", "value"] if owner == "edge" else ["weight"]
    key = next((present[name] for name in names if name in present), None)
    if key is None:
        return None
    return [
        read(line, str(data.get(key, defaults.get(key, ""))), f"the {owner}'s {key}")
        for line, data in items
    ]
