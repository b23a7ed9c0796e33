"""Columns of numbers in long delimited text, a block at a time.

The usual reader settles the layout from the first lines. numpy then parses each plain block, and
the usual reader takes any other. Some things, such as the decimal mark, follow from a whole file.
Where blocks could differ on one, the usual reader gets the whole file, or else it is refused.
"""

from __future__ import annotations

import codecs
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
from .faults import at_line, shown
from .number_cells import Floats, numbers_of, positions
from .numerals import Numerals, is_number
from .records import parse_records
from .source import Source
from .splitting import SPACES, Row, lines_and_delimiter, split
from .text import text_of

Read = tuple[list[Floats], tuple[str, ...]]  # the columns, and the notes

_HEAD, _BLOCK = 1 << 16, 1 << 20  # bytes
_WHOLE_LINES, _WHOLE_BYTES = 1 << 20, 1 << 26  # that the usual reader holds in about 1 GB
_MOST_NOTES = 8
_WORD = 16  # bytes that numpy keeps of a boolean's cell
_COMMENT = re.compile(r"\n[^\S\n]*(#|%|//)")
_TOTAL = re.compile(rb"(?im)^\W{0,9}(grand|total|sum)")
_CODE = r"(0\d|\+\d[\d ]{7})"  # as 007, which makes its column text
_GROUPED = re.compile(r"\.\d{3}\.")
_MARKS_SWAPPED = str.maketrans(",.", ".,")


class _NeedsWholeFile(InputError):
    """A block may mean something else alone than among the others."""


@dataclass(frozen=True)
class _Layout:
    places: list[int]
    booleans: list[bool]
    header: Sequence[str]
    options: ReadOptions  # with the delimiter and the decimal mark
    is_stated: bool  # the decimal mark, by the user

    @property
    def takes_text(self) -> bool:
        """A column of text is read with points and no groups, and here the others are too."""
        return self.options.decimal == "." and not self.is_stated

    def plainly(self, block: str) -> list[Floats] | None:
        """None unless every line is a full row, with a number in each column that is wanted."""
        delimiter = self.options.delimiter
        if any(mark in block for mark in "#%/") and (
            _COMMENT.search("\n" + block) or (delimiter == SPACES and "#" in block)
        ):
            return None  # a comment may have the shape of a row
        if not self.takes_text and re.search(
            rf'[\s"{re.escape(str(delimiter))}]{_CODE}', "\n" + block
        ):
            return None
        text = block
        if self.options.decimal == ",":
            text, delimiter = (
                block.translate(_MARKS_SWAPPED),
                "." if delimiter == "," else delimiter,
            )
        kinds = ["U1"] * len(self.header)
        for at, boolean in zip(self.places, self.booleans, strict=True):
            kinds[at] = f"S{_WORD}" if boolean else "f8"
        lines = text.split("\n")
        try:
            with warnings.catch_warnings(action="ignore"):
                rows = np.loadtxt(
                    lines,
                    np.dtype([("", kind) for kind in kinds]),
                    comments=None,
                    delimiter=None if delimiter == SPACES else delimiter,
                    quotechar='"',
                    ndmin=1,
                )
        except ValueError:
            return None
        if '"' in block and (block.count('"') % 2 or len(rows) < sum(map(bool, lines))):
            return None  # numpy lets an open quotation mark swallow rows
        if self._may_show_another_mark(block, len(rows)):
            return None
        columns = [_floats(rows[f"f{at}"]) for at in self.places]
        return None if any(np.isnan(each).any() for each in columns) else columns

    def _may_show_another_mark(self, block: str, rows: int) -> bool:
        """In the columns that numpy passes over."""
        if self.is_stated or len(self.header) == len(self.places):
            return False
        if self.options.decimal == ",":
            return "." in block
        between_cells = rows * (len(self.header) - 1) * (self.options.delimiter == ",")
        return block.count(",") > between_cells or bool(_GROUPED.search(block))

    def table(self, block: str, lines_before: int) -> Table:
        # A header that is repeated lower down must match this one, blanks included.
        given = [name * (name != f"column {at}") for at, name in enumerate(self.header, start=1)]
        names = ['"' + name.replace('"', '""').replace("\n", " ") + '"' for name in given]
        # Blank lines keep the numbers of the others.
        top = "\n" * (lines_before - 1) + str(self.options.delimiter).join(names) + "\n"
        source = Source.of((top + block).encode(), replace(self.options, header=True))
        self.require_one_mark(source.content)
        return parse_records(source)

    def require_one_mark(self, content: str) -> None:
        if self.is_stated:
            return
        for line, cells in _rows(content, self.options):
            for cell in cells:
                with_comma = "," in cell or cell.count(".") > 1
                if (with_comma if self.takes_text else "." in cell) and is_number(cell):
                    fix = "give --decimal comma or --decimal point"
                    doubt = at_line(line, f"{shown(cell)} leaves the decimal mark in doubt; {fix}")
                    raise _NeedsWholeFile(str(doubt))

    def require_one_type(self, table: Table) -> None:
        for at, boolean in zip(self.places, self.booleans, strict=True):
            cell = table.cells[at][0]
            if not self.takes_text and (isinstance(cell, str) or isinstance(cell, bool) != boolean):
                raise _NeedsWholeFile(
                    f"column {shown(self.header[at])} is written in several ways; "
                    "write plain numbers, with one decimal mark and no leading zeros"
                )


def read_long_text(data: bytes, names: Sequence[str], options: ReadOptions) -> Read | None:
    """None for a file that the usual reader should take whole."""
    if len(data) < 2 * _HEAD:
        return None
    notes: tuple[str, ...] = ()
    if options.encoding or b"\0" in data or _ends_in_cr(data) or not _is_ascii(data):
        text = text_of(data, options)
        data, notes = text.content.encode(), text.notes
    try:
        read = _in_blocks(data, names, replace(options, encoding="utf-8"))
    except _NeedsWholeFile as doubt:
        if len(data) > _WHOLE_BYTES or data.count(b"\n") > _WHOLE_LINES:
            raise InputError(str(doubt)) from None
        return None
    return read and (read[0], tuple(dict.fromkeys(notes + read[1]))[:_MOST_NOTES])


def _in_blocks(data: bytes, names: Sequence[str], options: ReadOptions) -> Read | None:
    start = _end_of_row(data, 0, _HEAD)
    if start == len(data) or b"```" in data[:_HEAD]:
        return None
    source = Source.of(data[:start], options)
    if declared_format(source.content)[0] == "json":
        return None
    head, layout = _head(source, names)
    parts, notes = [numbers_of(head, names)], [*head.notes]
    layout.require_one_type(head)
    _require_no_early_total(head, data, 0, start)
    rows, lines = len(head), data.count(b"\n", 0, start)
    # A row of totals is the last that holds anything.
    last = next((at for at in range(len(data), 0, -1) if data[at - 1] not in b' \t\r\n\x1a",;|'), 0)
    while start < last:
        end = _end_of_row(data, start, _BLOCK)
        end = end if last - end > _HEAD else len(data)
        block = data[start:end].decode().replace("\r\n", "\n")
        totalled = end == len(data) and _TOTAL.search(data, start)
        columns = None if totalled else layout.plainly(block)
        if columns is None:
            table = layout.table(block, lines)
            columns = numbers_of(table, names, rows)
            layout.require_one_type(table)
            _require_no_early_total(table, data, start, end)
            notes += table.notes
        parts.append(columns)
        rows, start = rows + len(columns[0]), end
        lines = limits.within(limits.LINES, lines + block.count("\n"), "lines")
    return [np.concatenate(each) for each in zip(*parts, strict=True)], tuple(notes)


def _head(source: Source, names: Sequence[str]) -> tuple[Table, _Layout]:
    _, delimiter = lines_and_delimiter(source.content, source.options)
    stated = source.options.decimal
    # Any mark shows the columns. With none, a doubt that later lines settle would be an error.
    table = parse_records(Source(source.content, replace(source.options, decimal=stated or ".")))
    places = positions(table.columns, names)
    options = replace(source.options, delimiter=delimiter, decimal=stated or ".")
    # The later half of the rows is past any title.
    rows = _rows(source.content, options)[-(len(table) // 2 + 1) :]
    cells = (cell for _, row in rows for at in places for cell in row[at : at + 1])
    if not stated and any(map(_needs_a_decimal_comma, cells)):
        options = replace(options, decimal=",")
    layout = _Layout(places, [], table.names, options, bool(stated))
    layout.require_one_mark(source.content)
    table = parse_records(Source(source.content, source.options))
    return table, replace(layout, booleans=[isinstance(table.cells[at][0], bool) for at in places])


def _needs_a_decimal_comma(cell: str) -> bool:
    return "," in cell and is_number(cell) and Numerals(".").parse(cell) is None


def _rows(content: str, options: ReadOptions) -> list[Row]:
    return split(content.split("\n"), str(options.delimiter), Source("", options))[0]


def _require_no_early_total(table: Table, data: bytes, start: int, end: int) -> None:
    """A row is one of totals only if it is the file's last, and no other has its label."""
    if any("row of totals" in note for note in table.notes):
        label = re.findall(rb"(?im)^\W*((?:grand )?total|sum)", data[start:end])[-1]
        if end < len(data) or data.find(label, 0, start) >= 0:
            raise _NeedsWholeFile(
                f"a row labelled {shown(label.decode())} may be data or totals; remove or rename it"
            )


def _floats(cells: NDArray[Any]) -> Floats:
    if cells.dtype.kind == "f":
        return cells.copy()
    is_whole = np.char.str_len(cells) < _WORD
    cells = np.char.strip(cells)
    true = np.isin(cells, [b"true", b"True", b"TRUE"])
    false = np.isin(cells, [b"false", b"False", b"FALSE"])
    return np.where(is_whole & (true | false), true, np.nan)


def _is_ascii(data: bytes) -> bool:
    return data.removeprefix(codecs.BOM_UTF8).isascii()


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
