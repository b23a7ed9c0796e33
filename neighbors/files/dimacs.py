"""DIMACS graphs, and the PACE `.gr` files that leave out the `e` before each edge."""

from .. import limits
from ..errors import InputError
from .faults import at_line, on_line, shown
from .network import Network
from .source import Source, check_count, expect

_GEOMETRY = "ignored the d, v and x lines, which say how the graph was laid out or generated"


def parse_dimacs(source: Source) -> Network:
    numerals = source.numerals
    lines = ((line, words) for line, words in source.words() if words[0] not in ("c", "C"))
    top, words = next((each for each in lines if _opens(*each, source)), (0, []))
    if not top:
        raise InputError("the line 'p edge VERTICES EDGES' is missing; add it above the edges")
    _, problem, vertices, edges = expect(top, words, "p edge VERTICES EDGES")
    if problem.lower() in ("cnf", "wcnf", "hs", "sat", "min", "max", "asn"):
        raise at_line(top, f"a {shown(problem)} problem is not a plain graph; give a 'p edge' file")
    n = numerals.count(top, vertices, "the number of vertices")
    with on_line(top):
        limits.within(limits.VERTICES, n, "vertices")

    ends, places, lengths = [], [], []
    weights: dict[int, float] = {}
    for line, words in lines:
        key = words[0].lower()
        if key in ("d", "v", "x"):
            if _GEOMETRY not in source.notes:
                source.notes.append(_GEOMETRY)
            continue
        if key == "n":
            _, name, weight = expect(line, words, "n VERTEX WEIGHT")
            if (vertex := numerals.index(line, name, "vertex", n)) in weights:
                raise at_line(line, f"vertex {name} already has a weight; keep one")
            weights[vertex] = numerals.positive(line, weight, "the vertex's weight")
            continue
        if key in ("e", "a"):
            words = expect(line, words, "e FROM TO [WEIGHT]")[1:]
        elif key[0].isalpha():
            raise at_line(
                line, f"a line opens with {shown(words[0])}; use e, n, or c for a comment"
            )
        u, v, *length = expect(line, words, "FROM TO [WEIGHT]")
        ends += [numerals.index(line, u, "vertex", n), numerals.index(line, v, "vertex", n)]
        places.append(line)
        lengths += [numerals.real(line, each, "the edge's weight") for each in length]
        if len(lengths) not in (0, len(places)):
            raise at_line(line, "only some edges have a weight; give every edge one, or none")

    network = Network(n, ends, places, lengths=lengths or None)
    _check_edge_count(top, numerals.count(top, edges, "the number of edges"), network, source)
    if weights:
        if len(weights) < n:
            source.notes.append(f"{n - len(weights):,} of the vertices have no weight, and get 1")
        network.weights = [weights.get(vertex, 1.0) for vertex in range(n)]
    return network


def _opens(line: int, words: list[str], source: Source) -> bool:
    key = words[0].lower()
    if key in ("e", "a", "n") or key.isdecimal():
        raise at_line(line, "data comes before the line 'p edge VERTICES EDGES'; put that first")
    if key != "p":
        source.notes.append(f"skipped line {line} as a title")
    return key == "p"


def _check_edge_count(line: int, declared: int, network: Network, source: Source) -> None:
    """Published files count lines, distinct edges, or each edge both ways."""
    if declared != len(network.ends):
        distinct = len({frozenset(edge) for edge in network.ends.tolist() if edge[0] != edge[1]})
        if declared not in (distinct, 2 * distinct):
            check_count(line, declared, len(network.ends), "edges")
        source.notes.append(
            f"{declared:,} edges are declared, and {len(network.ends):,} are listed"
        )
