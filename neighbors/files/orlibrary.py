"""OR-Library's set cover and p-median files, which hold numbers and nothing else."""

from collections.abc import Iterator
from itertools import chain

from .. import building, limits
from ..errors import InputError
from ..instances import SetSystem
from .faults import at_line, on_line, shown
from .network import Network
from .numerals import is_number
from .source import Source, check_count, expect
from .views import NO_PRIVATE_PART


def numeric_lines(source: Source) -> Iterator[tuple[int, list[str]]]:
    """The lines from the first that opens with a number. What stands above is a title."""
    lines = source.words()
    first = next((each for each in lines if is_number(each[1][0])), None)
    return chain([first] if first else [], lines)


def parse_p_median(source: Source) -> Network:
    numerals = source.numerals
    lines = numeric_lines(source)
    top, words = next(lines, (1, []))
    counts = expect(top, words, "POINTS EDGES K")
    n, m, k = (numerals.count(top, word, "a count") for word in counts)
    with on_line(top):
        limits.within(limits.VERTICES, n, "vertices")
    if not 1 <= k <= n:
        raise at_line(top, f"the number of medians is {k}; give one from 1 to {n}")
    ends, places, lengths = [], [], []
    for line, words in lines:
        u, v, length = expect(line, words, "FROM TO LENGTH")
        ends += [numerals.index(line, end, "point", n) for end in (u, v)]
        places.append(line)
        lengths.append(numerals.real(line, length, "the edge's length"))
    check_count(top, m, len(places), "edges")
    if m <= n:
        source.notes.append(
            f"line {top} is read as counts; give --format edge-list if it is an edge"
        )
    source.parameters["k"] = k
    return Network(n, ends, places, lengths=lengths, form="metric", last_length_wins=True)


def parse_set_cover(source: Source) -> SetSystem:
    """By element, as in the `scp` files, or else by set, as in the `rail` files."""
    try:
        n, sets, costs = _by_element(_Stream(source))
    except InputError as error:
        try:
            n, sets, costs = _by_set(_Stream(source))
        except InputError:
            raise error from None
    if uncovered := set(range(n)).difference(*sets):
        raise InputError(f"element {min(uncovered) + 1} is in no set; add a set that covers it")
    source.notes.append(f"{NO_PRIVATE_PART}, so every element is to be covered")
    weighted = None if set(costs) == {1} else costs
    return building.set_system(n, sets, range(n), weighted, range(1, len(sets) + 1))


class _Stream:
    """Numbers one after another, wherever the lines break."""

    def __init__(self, source: Source) -> None:
        self.numerals = source.numerals
        self.words = ((line, word) for line, words in numeric_lines(source) for word in words)
        self.line = 1
        self.elements = self.count("the number of elements")
        self.sets = self.count("the number of sets")
        with on_line(self.line):
            limits.within(limits.ELEMENTS, self.elements, "elements")
            limits.within(limits.ELEMENTS, self.sets, "sets")

    def take(self, what: str) -> tuple[int, str, str]:
        self.line, word = next(self.words, (self.line, ""))
        if not word:
            raise at_line(self.line, f"the file ends before {what}; check that it is whole")
        return self.line, word, what

    def count(self, what: str) -> int:
        return self.numerals.count(*self.take(what))

    def cost(self, index: int) -> float:
        return self.numerals.positive(*self.take(f"the cost of set {index + 1}"))

    def indices(self, what: str, most: int, owner: str) -> list[int]:
        size = self.count(f"the number of {what}s of {owner}")
        last = f"the last {what} of {owner}"
        return [self.numerals.index(*self.take(last)[:2], what, most) for _ in range(size)]

    def close(self) -> None:
        if extra := next(self.words, None):
            raise at_line(extra[0], f"{shown(extra[1])} follows the last row; correct the counts")


def _by_element(stream: _Stream) -> tuple[int, list[list[int]], list[float]]:
    costs = [stream.cost(index) for index in range(stream.sets)]
    sets: list[list[int]] = [[] for _ in costs]
    for element in range(stream.elements):
        if not (holders := stream.indices("set", stream.sets, f"element {element + 1}")):
            raise at_line(
                stream.line, f"element {element + 1} is in no set; add one that covers it"
            )
        for index in holders:
            sets[index].append(element)
    stream.close()
    return stream.elements, sets, costs


def _by_set(stream: _Stream) -> tuple[int, list[list[int]], list[float]]:
    sets, costs = [], []
    for index in range(stream.sets):
        costs.append(stream.cost(index))
        sets.append(stream.indices("element", stream.elements, f"set {index + 1}"))
    stream.close()
    return stream.elements, sets, costs
