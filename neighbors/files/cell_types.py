"""The type of each column of records: whole numbers, floats, booleans or text throughout."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from .faults import counted, shown
from .headers import mostly_numbers
from .numerals import Numerals, is_missing, is_number
from .source import Source

_BYTE = r"(?:25[0-5]|2[0-4]\d|1?\d?\d)"
# These would lose something as numbers: 007, 038.9, a phone number, an IP address.
_CODE = re.compile(rf"(?m)^(?:0\d+(?:\.\d+)?|\+\d[\d ]{{7,}}|{_BYTE}(?:\.{_BYTE}){{3}})$")
_PLAIN = re.compile(r"(?:-?\d{1,30}+(?:\.\d*+)?+(?:[eE][-+]?\d++)?+\n)*+", re.ASCII)
_CHOICES = re.compile(r"([1-9]),([1-9])")
_EVIDENCE = 10_000  # cells of a column of plain numbers


class Typed(str):
    """The text of a cell whose file gives its value too."""

    value: Any


def is_boolean(word: str) -> bool:
    return word.lower() in ("true", "false")


def typed_columns(
    columns: list[list[str]],
    header: Sequence[str] | None,
    lines: list[int],
    delimiter: str,
    source: Source,
) -> list[list[Any]]:
    names = header or [""] * len(columns)
    read = [
        _Column(f"column {shown(name) if name else at}", cells, lines, source.notes)
        for at, (name, cells) in enumerate(zip(names, columns, strict=True), start=1)
    ]
    if not delimiter:
        return [column.as_typed() for column in read]
    stated = source.options.decimal
    numeric = [each for each in read if each.holds_numbers(delimiter == "," and not stated)]
    numerals = Numerals(stated or ".")
    if not stated and any(re.search(r",|\.\d{3}\.", each.joined) for each in numeric):
        numerals = Numerals.shown_by(word for each in numeric for word in each.evidence())
        if numerals.decimal == delimiter:
            source.notes.append("commas within numbers are read as decimal marks")
    return [each.numbers(numerals) if each in numeric else each.words() for each in read]


class _Column:
    def __init__(self, name: str, cells: list[str], lines: list[int], notes: list[str]) -> None:
        self.name, self.cells, self.lines, self.notes = name, cells, lines, notes
        self.filled = cells
        if not self._join():
            self.filled = [
                cell for cell in dict.fromkeys(cells) if cell[-1:].isdigit() or not is_missing(cell)
            ]
            self._join()

    def _join(self) -> bool:
        """Whether all are numbers as Python writes them, by one match for the whole column."""
        self.joined = "\n".join(self.filled) + "\n"
        one_line_each = self.joined.count("\n") == len(self.filled)
        self.is_plain = one_line_each and bool(_PLAIN.fullmatch(self.joined))
        return self.is_plain

    def holds_numbers(self, commas_part_cells: bool) -> bool:
        if not mostly_numbers(self.cells) or _CODE.search(self.joined):
            return False
        if self.is_plain:
            return True
        for cell in self.filled:
            dotted = commas_part_cells and cell.count(".") > 1 and "," not in cell
            if dotted or not is_number(cell):
                return self._is_text(cell, "is not a number")
        with_commas = [cell for cell in self.filled if "," in cell and commas_part_cells]
        lists = map(_CHOICES.fullmatch, with_commas)
        if with_commas and all(each and int(each[1]) < int(each[2]) for each in lists):
            return self._is_text(with_commas[0], "may be a list; give --decimal comma for a number")
        return True

    def evidence(self) -> list[tuple[int, str]]:
        cells = zip(self.lines, self.cells, strict=True)
        return list(islice(cells, _EVIDENCE if self.is_plain else None))

    def numbers(self, numerals: Numerals) -> list[Any]:
        if self.is_plain and numerals.decimal == ".":
            kind = float if re.search("[.eE]", self.joined) else int
            if self.filled is self.cells:
                return list(map(kind, self.cells))
            return self._as(dict(zip(self.filled, map(kind, self.filled), strict=True)))
        values = {cell: numerals.parse(cell) for cell in self.filled}
        if odd := [cell for cell in self.filled if values[cell] is None]:
            self._is_text(odd[0], "is not a number")
            return self.words()
        return self._as(_of_one_type(values))

    def words(self) -> list[Any]:
        if self.filled and all(map(is_boolean, self.filled)):
            return self._as({cell: cell.lower() == "true" for cell in self.filled})
        once: dict[str, str] = {}  # so that a large table holds each label once
        return [once.setdefault(cell, str(cell)) for cell in self.cells]

    def as_typed(self) -> list[Any]:
        text = [cell for cell in self.filled if not isinstance(cell, Typed)]
        if text and (len(text) < len(self.filled) or mostly_numbers(text)):
            self._is_text(text[0], "is stored as text")
        if text or not self.filled:
            return list(map(str, self.cells))
        return self._as(_of_one_type({cell: cell.value for cell in self.filled}))  # type: ignore[attr-defined]

    def _as(self, values: dict[str, Any]) -> list[Any]:
        column = list(map(values.get, self.cells))
        if missing := column.count(None):
            line = self.lines[column.index(None)]
            self.notes.append(f"{self.name} lacks {counted(missing, 'value')}, from line {line}")
        return column

    def _is_text(self, cell: str, because: str) -> bool:
        line = self.lines[self.cells.index(cell)]
        self.notes.append(
            f"{self.name} is read as text, since {shown(cell)} on line {line} {because}"
        )
        return False


def _of_one_type(values: dict[str, Any]) -> dict[str, Any]:
    """Whole numbers among floats become floats."""
    if set(map(type, values.values())) == {int, float}:
        return {cell: float(each) for cell, each in values.items()}
    return values
