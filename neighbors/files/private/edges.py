"""An edge list in which each row is one edge or none, whatever the other rows hold."""

import re
import unicodedata
from functools import cache

from ... import limits
from ...errors import InputError
from ...read_options import ReadOptions
from .. import columns
from ..edge_lists import not_a_vertex, public_vertices
from ..faults import at_line, counted, shown
from ..labels import Label, typed, whole_number
from ..network import Network
from ..numerals import is_missing, is_number, is_text
from ..splitting import SPACES
from .lines import Line, cells_of, delimiters, is_comment, is_total, rows_of

Edge = tuple[Label, Label]
Ends = tuple[int, int]  # the columns that hold them

# A remark, or the dictionary in which networkx writes an edge's attributes.
_TAIL = re.compile(r"""\s#\s[^"]*$| \{(?:\}|'.*\}) *$""")
_SPACED_WITH_DECIMAL_COMMA = re.compile(r"[^\s,]+ +[^\s,]+ +[-+]?[\d.]+,\d+\s*")


def parse_private_edges(text: str, options: ReadOptions, notes: list[str]) -> Network:
    reader = _Reader(options)
    found: dict[int, Edge] = {}
    skipped: list[int] = []
    headers: list[int] = []
    split: list[Line] = []
    header_is_due, at = bool(options.header), None
    for line, row in rows_of(unicodedata.normalize("NFC", text), options):
        comment = is_comment(row)
        if not comment and ("#" in row or "{" in row):
            row = _TAIL.sub("", row)
        if headers and at and at != (0, 1):
            reader.require_only_reading(headers[0], row, at)
        if comment:
            # With the vertices at hand, `#red,#blue` can be told from a comment.
            if reader.public and (edge := reader.edge(row, at or (0, 1))):
                if header_is_due:
                    raise at_line(line, "this edge stands above the header; put the header first")
                found[line], at = edge, at or (0, 1)
            elif re.match(r"[#%]\w", row):
                skipped.append(line)
            continue
        if header_is_due:
            header_is_due, at = False, reader.named_ends(row, declared=True) or (0, 1)
        elif edge := reader.edge(row, at or (0, 1)):
            found[line], at = edge, at or (0, 1)
        elif named := reader.named_ends(row):
            if at not in (None, named):
                raise at_line(line, "this header moves the ends to other columns; put it first")
            at = named
            headers.append(line)
        else:
            reader.require_title(line, row, at or (0, 1))
            skipped.append(line)
            continue
        split.append((line, row))
    reader.require_one_delimiter(split)
    if headers:
        notes.append(f"line {headers[-1]} is read as a header; give --no-header if it is an edge")
    if skipped:
        notes.append(
            f"skipped {counted(len(skipped), 'line')} with no edge, from line {skipped[0]}"
        )
    return _network(found, reader.public, options, notes)


class _Reader:
    """What one row means, given the options and the public vertices."""

    def __init__(self, options: ReadOptions) -> None:
        self.options, self.delimiters = options, delimiters(options)
        listed = () if options.vertices is None else public_vertices(options)
        self.public = typed(listed)
        self.numbered = all(isinstance(label, int) for label in self.public.values())
        self.some_numbered = any(map(is_number, self.public))
        self.vertex = cache(self._vertex)

    def _vertex(self, word: str) -> Label | None:
        number = whole_number(word)
        if self.public:
            return self.public.get(word if number is None else str(number))
        return (word or None) if number is None else number

    def edge(self, row: str, at: Ends) -> Edge | None:
        """By the first delimiter that gives two public vertices, or two whole numbers.

        With no public vertices, the first that splits the row may give any two words.
        """
        splits = self._splits(row, at)
        ends = [(self.vertex(cells[at[0]]), self.vertex(cells[at[1]])) for cells in splits]
        for u, v in ends:
            if u is not None and v is not None and (self.public or type(u) is type(v) is int):
                return u, v
        if self.public or not splits or self.named_ends(row) or not _may_be_an_edge(splits[0], at):
            return None
        u, v = ends[0]
        return None if u is None or v is None else (u, v)

    def _splits(self, row: str, at: Ends) -> list[list[str]]:
        return [cells for mark in self._marks(row) if len(cells := cells_of(row, mark)) > at[1]]

    def _marks(self, row: str) -> list[str]:
        marks = [mark for mark in self.delimiters if mark in row or mark == SPACES]
        if marks == [",", SPACES] and _SPACED_WITH_DECIMAL_COMMA.fullmatch(row):
            marks.reverse()
        elif len(marks) > 2:
            # The earliest comes first, but for the comma of `Lee, Anna`.
            bare = re.sub(r'"[^"]*"|, ', "", row) + "".join(marks)
            marks[:-1] = sorted(marks[:-1], key=bare.index)
        return marks

    def require_one_delimiter(self, rows: list[Line]) -> None:
        """Where no vertex can settle it, `Lee;Di,Bo` among rows with commas is a question."""
        if self.public:
            return
        used, doubts = set[str](), []
        for line, row in rows:
            marks = self._marks(row)
            if len(marks) > 2 or '"' in row:
                marks = [mark for mark in marks if len(cells_of(row, mark)) > 1]
            used.update(marks[:1])
            if others := [mark for mark in marks[1:] if mark != SPACES]:
                doubts.append((line, row, others))
        for line, row, others in doubts:
            if used.intersection(others):
                raise at_line(
                    line, f"{shown(row)} can be split in two ways; give --delimiter or --vertices"
                )

    def named_ends(self, row: str, declared: bool = False) -> Ends | None:
        """Where the ends are, if this row is a header."""
        cells = next(iter(self._splits(row, (0, 1))), [])
        # v1 and n1 are more often the names of vertices.
        is_data = any(map(is_number, cells)) or cells[:2] in (["v1", "v2"], ["n1", "n2"])
        if self.options.header is False or (is_data and not declared):
            return None
        if ends := columns.edge_ends(cells):
            return min(ends), max(ends)
        # A data frame's index has no name.
        return (1, 2) if declared and len(cells) > 2 and not cells[0] else None

    def require_only_reading(self, header: int, row: str, at: Ends) -> None:
        """Without --header, a header that moves the ends may be a private row.

        So it is followed only where the file would be refused without it. Among numbered vertices
        that would turn on each row's index or weight, so there the option is always needed.
        """
        if self.options.header or not self.public:
            return
        skipped_without = is_comment(row) or self._is_title(row, (0, 1))
        if self.edge(row, (0, 1)) or (
            (self.some_numbered or skipped_without) and self.edge(row, at)
        ):
            raise at_line(
                header, "this row would move the ends to other columns; give --header if it should"
            )

    def _cells_and_ends(self, row: str, at: Ends) -> tuple[list[str], str, str]:
        cells = next(iter(self._splits(row, at)), [row.strip()])
        u, v = (cells[column] if column < len(cells) else "" for column in at)
        return cells, u, v

    def _is_title(self, row: str, at: Ends) -> bool:
        """Whether a row that is no edge opens with a word, and has no public vertex."""
        cells, u, v = self._cells_and_ends(row, at)
        if not self.public:
            return is_total(u) or (is_text(cells[0]) and not any(cells[1:]))
        opens_with_word = self.vertex(u) is None and is_text(cells[0])
        return opens_with_word and (self.numbered or self.vertex(v) is None or is_total(u))

    def require_title(self, line: int, row: str, at: Ends) -> None:
        cells, u, v = self._cells_and_ends(row, at)
        if not self.public and columns.coordinates(cells):
            raise at_line(line, "these columns are points, and a graph is needed; give edges")
        if self._is_title(row, at) and self.options.header is not False:
            return
        if not u or not v:
            raise at_line(line, "an end is missing; give both, or check --delimiter and --header")
        if self.public:
            word = u if self.vertex(u) is None else v
            raise not_a_vertex(line, word, len(self.public), self.options)
        raise at_line(line, f"{shown(u)} and {shown(v)} are not two vertices; give their labels")


def _may_be_an_edge(cells: list[str], at: Ends) -> bool:
    ends = [cells[column] for column in at]
    if all(map(is_text, ends)):
        return len(cells) < 3 or not columns.coordinates(cells)
    damaged = any(map(is_missing, ends)) and any(map(is_number, ends))
    fractions = all(map(is_number, ends)) and any("." in end for end in ends)
    return not (damaged or fractions or is_total(ends[0]))


def _network(
    found: dict[int, Edge], public: dict[str, Label], options: ReadOptions, notes: list[str]
) -> Network:
    ends = [end for edge in found.values() for end in edge]
    if not ends and not public:
        raise InputError("the table has no edges; save it again, or give --vertices")
    # Sorted, since the order of first appearance would give away the private edges.
    names = [*public.values()] or sorted(set(ends), key=lambda end: (isinstance(end, str), end))
    limits.within(limits.VERTICES, len(names), "vertices")
    if not public and options.header is None and set(ends[:2]).isdisjoint(ends[2:]):
        notes.append(f"line {min(found)} is read as an edge; give --header if it is not one")
    index = {name: position for position, name in enumerate(names)}
    indices = [index[end] for end in ends]
    return Network(len(names), indices, list(found), names, vertices_from_edges=not public)
