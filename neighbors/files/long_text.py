"""Columns of numbers in long delimited text, a block at a time.

The usual reader settles the layout from the first lines. numpy then parses each plain block, and
the usual reader takes any other, so the rules and the messages are the same at every size.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..errors import InputError
from ..read_options import ReadOptions
from ..tables.table import Table
from .detection import declared_format
from .number_cells import Floats, numbers_of, positions
from .records import parse_records
from .source import Source
from .splitting import SPACES, lines_and_delimiter
from .text import marked_encoding, text_of

_HEAD, _BLOCK = 1 << 16, 1 << 20  # bytes
_MOST_NOTES = 8
_COMMENT = re.compile(rb"\n[ \t]*(#|%|//)")
_TOTAL = re.compile(rb"(?im)^\W{0,9}(grand|total|sum)")
_NAME = re.compile(r"[ !#-~]+")
_MARKS_SWAPPED = bytes.maketrans(b",.", b".,")


@dataclass(frozen=True)
class _Layout:
    places: list[int]
    booleans: list[bool]
    header: list[str]  # in ASCII, which every block's encoding holds
    options: ReadOptions  # with the delimiter, and a decimal mark if the first lines show one

    def plainly(self, block: bytes) -> list[Floats] | None:
        """None unless every line is a full row, with a number in each column that is wanted."""
        delimiter = self.options.delimiter
        if self.options.decimal == ",":
            block, delimiter = (
                block.translate(_MARKS_SWAPPED),
                "." if delimiter == "," else delimiter,
            )
        if any(mark in block for mark in (b"#", b"%", b"/")) and _COMMENT.search(b"\n" + block):
            return None  # a comment may have the shape of a row
        kinds = ["S1"] * len(self.header)
        for at, boolean in zip(self.places, self.booleans, strict=True):
            kinds[at] = "S8" if boolean else "f8"
        try:
            with warnings.catch_warnings(action="ignore"):
                rows = np.loadtxt(
                    block.decode("latin-1").split("\n"),
                    np.dtype([("", kind) for kind in kinds]),
                    comments=None,
                    delimiter=None if delimiter == SPACES else delimiter,
                    quotechar='"',
                    ndmin=1,
                )
        except ValueError:
            return None
        columns = [_floats(rows[f"f{at}"]) for at in self.places]
        return None if any(np.isnan(each).any() for each in columns) else columns

    def table(self, block: bytes, lines_before: int) -> Table:
        # Blank lines keep the numbers of the others.
        top = "\n" * (lines_before - 1) + str(self.options.delimiter).join(self.header) + "\n"
        return parse_records(Source.of(top.encode() + block, replace(self.options, header=True)))


def read_long_text(
    data: bytes, names: Sequence[str], options: ReadOptions
) -> tuple[list[Floats], tuple[str, ...]] | None:
    """The columns and the notes. None for a short file, or one that is not delimited text."""
    if len(data) < 2 * _HEAD:
        return None
    if marked_encoding(data) in ("utf-16", "utf-32") or b"\0" in data[:_HEAD] or _ends_in_cr(data):
        data, options = text_of(data, options).content.encode(), replace(options, encoding=None)
    start = _end_of_row(data, 0, _HEAD)
    if start == len(data) or b"```" in data[:_HEAD]:
        return None
    source = Source.of(data[:start], options)
    if declared_format(source.content)[0] == "json":
        return None
    head = parse_records(Source(source.content, options, notes=source.notes))
    parts, notes = [numbers_of(head, names)], [*head.notes]
    layout = _layout(head, source, names, parts[0])
    rows, lines = len(head), data.count(b"\n", 0, start)
    while start < len(data):
        end = _end_of_row(data, start, _BLOCK)
        block, start = data[start:end], end
        totalled = end == len(data) and _TOTAL.search(block)
        columns = None if totalled else layout.plainly(block)
        if columns is None and block.strip(b' \t\r\n\x1a",;|'):
            table = layout.table(block, lines)
            columns = numbers_of(table, names, rows)
            notes += table.notes
        if columns is not None:
            parts.append(columns)
            rows += len(columns[0])
        lines = limits.within(limits.LINES, lines + block.count(b"\n"), "lines")
    whole = [np.concatenate(each) for each in zip(*parts, strict=True)]
    return whole, tuple(dict.fromkeys(notes))[:_MOST_NOTES]


def _layout(head: Table, source: Source, names: Sequence[str], seen: list[Floats]) -> _Layout:
    places = positions(head.columns, names)
    _, delimiter = lines_and_delimiter(source.content, source.options)
    booleans = [isinstance(head.cells[at][0], bool) for at in places]
    options = replace(source.options, delimiter=delimiter)
    header = [
        f'"{each}"' if _NAME.fullmatch(each) else f"_{at}" for at, each in enumerate(head.names)
    ]
    layout = _Layout(places, booleans, header, options)
    if options.decimal or all(np.array_equal(each, each.round()) for each in seen):
        return layout
    # The mark that the first lines were read with is the one that reads them the same again.
    for mark in ".,":
        marked = replace(options, decimal=mark)
        try:
            again = numbers_of(parse_records(Source(source.content, marked)), names)
        except InputError:
            continue
        if all(map(np.array_equal, again, seen)):
            return replace(layout, options=marked)
    return layout


def _floats(cells: NDArray[Any]) -> Floats:
    if cells.dtype.kind == "f":
        return cells.copy()
    cells = np.char.strip(cells)
    true = np.isin(cells, [b"true", b"True", b"TRUE"])
    return np.where(true | np.isin(cells, [b"false", b"False", b"FALSE"]), true, np.nan)


def _ends_in_cr(data: bytes) -> bool:
    return b"\n" not in data[:_HEAD] and b"\r" in data[:_HEAD]


def _end_of_row(data: bytes, start: int, size: int) -> int:
    """Of the first row that ends `size` or more past `start`, outside quotation marks."""
    first = end = data.find(b"\n", start + size) + 1 or len(data)
    quotes = data.count(b'"', start, end) if data.find(b'"', start, end) >= 0 else 0
    while quotes % 2 and end < len(data):
        if end - first > _BLOCK:
            return first  # a stray mark, which opens nothing
        later = data.find(b"\n", end) + 1 or len(data)
        quotes, end = quotes + data.count(b'"', end, later), later
    return end
