"""SteinLib's STP format, which the PACE 2018 `.gr` files follow."""

from .. import limits
from ..errors import InputError
from .faults import at_line, on_line, shown
from .network import Network
from .source import Source, check_count, expect

Lines = list[tuple[int, list[str]]]


def parse_stp(source: Source) -> Network:
    sections = _sections(source)
    if "graph" not in sections:
        raise InputError("there is no 'SECTION Graph'; add it")
    network = _graph(sections.pop("graph"), source)
    if "terminals" in sections:
        network.terminals = _terminals(sections.pop("terminals"), network.n, source)
        network.form = "terminals"
    if unused := sorted(set(sections) - {"comment", "comments"}):
        source.notes.append(f"ignored the sections {', '.join(map(shown, unused))}")
    return network


def _sections(source: Source) -> dict[str, Lines]:
    sections: dict[str, Lines] = {}
    opened, name = 0, None
    for line, words in source.words():
        key = words[0].lower()
        if key == "section":
            if name is not None:
                break
            opened, name = line, " ".join(words[1:]).lower()
            if name in sections:
                raise at_line(line, f"the section {shown(name)} is given twice; keep one")
            sections[name] = []
        elif name is None:
            if sections and key != "eof":
                raise at_line(line, f"{shown(words[0])} is outside any section; move it into one")
        elif key == "end":
            name = None
        else:
            sections[name].append((line, words))
    if name is not None:
        raise at_line(opened, "this section has no END; check that the file is whole")
    return sections


def _graph(lines: Lines, source: Source) -> Network:
    numerals = source.numerals
    n, declared = None, None
    ends, places, lengths = [], [], []
    for line, words in lines:
        key = words[0].lower()
        if key == "nodes" and n is None:
            n = _count(line, words, source)
            with on_line(line):
                limits.within(limits.VERTICES, n, "vertices")
        elif key in ("edges", "arcs"):
            declared = line, _count(line, words, source)
            if key == "arcs":
                source.notes.append("read the arcs as edges with no direction")
        elif key in ("e", "a") and n is not None:
            _, u, v, length = expect(line, words, "E FROM TO LENGTH")
            ends += [numerals.index(line, end, "vertex", n) for end in (u, v)]
            places.append(line)
            lengths.append(numerals.real(line, length, "the edge's length"))
        else:
            raise at_line(
                line, f"{shown(words[0])} is out of place; give Nodes, Edges, then E lines"
            )
    if n is None:
        raise InputError("the graph section has no line 'Nodes COUNT'; add it")
    if declared:
        check_count(*declared, len(places), "edges")
    return Network(n, ends, places, lengths=lengths)


def _terminals(lines: Lines, n: int, source: Source) -> list[int]:
    declared = None
    roots: list[int] = []
    listed: list[int] = []
    for line, words in lines:
        key = words[0].lower()
        if key == "terminals":
            declared = line, _count(line, words, source)
        elif key in ("t", "root"):
            vertex = source.numerals.index(line, expect(line, words, "T VERTEX")[1], "terminal", n)
            (listed if key == "t" else roots).append(vertex)
        else:
            raise at_line(line, f"{shown(words[0])} is not a plain terminal; write 'T VERTEX'")
    if declared:
        check_count(*declared, len(listed), "terminals")
    if len(set(listed)) < len(listed):
        source.notes.append("merged terminals that are given twice")
    return list(dict.fromkeys(roots + listed))


def _count(line: int, words: list[str], source: Source) -> int:
    word = expect(line, words, f"{words[0]} COUNT")[1]
    return source.numerals.count(line, word, f"the number of {words[0].lower()}")
