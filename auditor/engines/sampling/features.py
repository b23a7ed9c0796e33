"""Features: fixed functions from one output to one cell.

Sums run entry by entry, never through a matrix product, whose rounding depends on the batch.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from ..measurement import Floats
from .batch import Batch, cleaned
from .cells import ABSENT, INFINITE, LABEL_BITS, LABELS, ROOT, label

Operation = Literal[
    "value", "whole", "shape", "has", "length",
    "last", "sum", "least", "greatest", "position", "count", "rise", "total",
    "text length", "character", "number in text",
    "bit", "finest bit", "last bits",
]  # fmt: skip

STRICT: Any = {"extra": "forbid", "allow_inf_nan": False}
_FEW = 8  # values, for which comparing with each is quicker than a search
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


def require_rising(*sequences: tuple[float, ...]) -> None:
    if any(low >= high for each in sequences for low, high in pairwise(each)):
        raise ValueError("values are not in rising order")


def rank(sorted_values: Any, cells: Floats) -> Any:
    """How many of the values each cell reaches."""
    if len(sorted_values) > 4 * _FEW:
        return np.searchsorted(sorted_values, cells, side="right")
    reached = cells >= np.array(sorted_values)[:, None]
    return reached.view(np.uint8).sum(axis=0, dtype=np.uint8).astype(np.intp)


def find(sorted_values: Any, cells: Floats) -> Any:
    """The index of each cell among the values, or their number where it is none of them."""
    if len(sorted_values) <= _FEW:
        places: Any = np.full(len(cells), len(sorted_values), dtype=np.int8)
        for place, value in enumerate(sorted_values):
            places -= (cells == value).view(np.int8) * np.int8(len(sorted_values) - place)
        return places.astype(np.intp)
    values = np.append(sorted_values, np.inf)
    places = np.searchsorted(values, cells)
    return np.where(values[places] == cells, places, len(sorted_values))


@dataclass(frozen=True)
class Column:
    """One thing about the part of an output at `path`."""

    __pydantic_config__ = STRICT

    operation: Operation
    path: str = ROOT
    argument: float = 0.0  # the cell to look for, or a place in a sequence, text or number

    def __call__(self, batch: Batch) -> Floats:
        if self not in batch.computed:
            batch.computed[self] = self._compute(batch)
        return batch.computed[self]

    def _compute(self, batch: Batch) -> Floats:
        path, layouts = self.path, batch.layouts
        match self.operation:
            case "value":
                return batch.gather([each.cells.get(path, -1) for each in layouts])
            case "whole":
                return _as_labels(batch.hashes())
            case "shape":
                return batch.by_shape(_as_labels([each.code for each in layouts]))
            case "has":
                return batch.by_shape(
                    [float(path in each.cells or path in each.lengths) for each in layouts]
                )
            case "length":
                return batch.by_shape([float(each.lengths.get(path, ABSENT)) for each in layouts])
            case "last":
                return batch.gather([(each.sequences.get(path) or [-1])[-1] for each in layouts])
            case "bit":
                bits, known = batch.low_bits(path)
                return np.maximum(bits >> np.uint64(int(self.argument) % 64) & 1, ~known * ABSENT)
            case "finest bit" | "last bits":
                return self._of_bits(Column("value", path)(batch))
            case "text length" | "character" | "number in text":
                texts, which = _texts(batch, path)
                return cleaned([self._of_text(text) for text in texts], batch.float_bits)[which]
        return self._of_entries(entries(batch, path), batch)

    def _of_entries(self, columns: list[Floats], batch: Batch) -> Floats:
        if self.operation == "count":
            return sum((each == self.argument for each in columns), np.zeros(len(batch)))
        if self.operation == "rise":
            if not 0 < (at := int(self.argument)) < len(columns):
                return np.full(len(batch), ABSENT)
            before, after = both = columns[at - 1 : at + 1]
            rise = np.where(np.maximum(before, after) < LABELS, after - before, np.nan)
            rise = rise if batch.float_bits else _coarse(rise, both)
            return cleaned(rise.clip(-INFINITE, INFINITE), batch.float_bits)
        if self.operation == "position":
            unseen, place = np.ones(len(batch), dtype=bool), np.zeros(len(batch), dtype=np.int32)
            for each in columns:
                unseen &= each != self.argument
                place += unseen
            return np.maximum(place, unseen * ABSENT)
        folds: dict[str, tuple[Callable[..., Floats], float]] = {
            "total": (np.add, 0.0),
            "sum": (np.add, 0.0),  # with all its digits, as in events of the first format
            "least": (np.minimum, INFINITE),
            "greatest": (np.maximum, -INFINITE),
        }
        fold, neutral = folds[self.operation]
        result = np.full(len(batch), neutral)
        for each in columns:
            numbers = each < LABELS
            result = fold(result, each if numbers.all() else each * numbers + ~numbers * neutral)
        if self.operation == "total" and not batch.float_bits and columns:
            result = _coarse(result, columns)
        return cleaned(np.clip(result, -INFINITE, INFINITE), batch.float_bits)

    def _of_bits(self, cells: Floats) -> Floats:
        fraction, exponent = np.frexp(cells)
        digits = np.abs(np.ldexp(fraction, 53)).astype(np.int64)
        if self.operation == "last bits":
            result = digits & 7
        else:
            result = np.frexp((digits & -digits).astype(float))[1] + exponent - 54
        return np.where((cells != 0) & (np.abs(cells) < INFINITE), result, ABSENT)

    def _of_text(self, text: str | bytes | None) -> float:
        if text is None:
            return ABSENT
        if self.operation == "text length":
            return len(text)
        found: Any = text
        if self.operation == "number in text":
            found = _NUMBER.findall(text if isinstance(text, str) else text.decode("latin-1"))
        if not 0 <= self.argument < len(found):
            return ABSENT
        entry = found[int(self.argument)]
        is_character = self.operation == "character" and isinstance(entry, str)
        return label(repr(entry)) if is_character else float(entry)


def _coarse(sums: Floats, columns: list[Floats]) -> Floats:
    """Each row's sum of these cells, to a power of two well above its rounding error.

    Where they cancel, that error is all that is left, however small the sum is.
    """
    size = np.zeros(len(columns[0]))
    single, whole = np.ones((2, len(size)), dtype=bool)
    for each in columns:
        numbers = each * (each < LABELS)
        size = np.maximum(size, np.abs(numbers))
        single &= numbers.view(np.int64) << 35 == 0
        whole &= numbers == np.rint(numbers)
    grain = np.ldexp(1.0, np.frexp(size)[1] - np.where(single & ~whole, 14, 28))
    # The edges avoid round numbers, where a sum that recurs is likely to lie.
    return np.floor(sums / grain + 0.53) * grain


def _as_labels(hashes: Any) -> Floats:
    top = np.asarray(hashes, dtype=np.uint64) >> np.uint64(64 - LABEL_BITS)
    return LABELS * (1 + top / 2**LABEL_BITS)


def text_of(cell: float, batch: Batch) -> str | bytes | None:
    """The string or bytes that a cell stands for, if any."""
    text = batch.texts.get(cell, "")
    if not text.startswith(("'", '"', "b'", 'b"')):
        return None
    if "\\" not in text and text[0] != "b":
        return text[1:-1]
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return None
    return value if isinstance(value, str | bytes) else None


def _texts(batch: Batch, path: str) -> tuple[list[str | bytes | None], Any]:
    """The distinct texts at `path`, and which of them each row has."""
    if (key := ("texts", path)) not in batch.computed:
        codes, which = np.unique(Column("value", path)(batch), return_inverse=True)
        batch.computed[key] = [text_of(code, batch) for code in codes.tolist()], which
    return batch.computed[key]


def entries(batch: Batch, path: str) -> list[Floats]:
    """The cells of the sequence at `path`, place by place."""
    if (key := ("entries", path)) not in batch.computed:
        places = [each.sequences.get(path, []) for each in batch.layouts]
        batch.computed[key] = [
            batch.gather([each[place] if place < len(each) else -1 for each in places])
            for place in range(max(map(len, places)))
        ]
    return batch.computed[key]


@dataclass(frozen=True)
class Term:
    """A weight for each listed cell, and a broken line through the knots for other numbers.

    With `steps`, each height holds from its knot to the next.
    """

    __pydantic_config__ = STRICT

    column: Column
    cells: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()
    knots: tuple[float, ...] = ()
    heights: tuple[float, ...] = ()
    steps: bool = False

    def __post_init__(self) -> None:
        require_rising(self.cells, self.knots)
        if (len(self.cells), len(self.knots)) != (len(self.weights), len(self.heights)):
            raise ValueError("a term needs a weight for each cell and a height for each knot")

    def __call__(self, batch: Batch) -> Floats:
        cells = self.column(batch)
        if self.steps and self.knots:
            result = np.take(self.heights, rank(self.knots[1:], cells))
        else:
            result = np.interp(cells, self.knots or [0], self.heights or [0])
        if cells.max() >= LABELS:
            result *= cells < LABELS
        if self.cells:
            places = find(self.cells, cells)
            result *= places == len(self.cells)
            result += np.take([*self.weights, 0.0], places)
        return result


@dataclass(frozen=True)
class Score:
    """A learned sum of terms, which is high where an output is likelier on the first input."""

    __pydantic_config__ = STRICT

    terms: tuple[Term, ...]
    grain: float = 0.0  # if given, the sum is rounded to a multiple of it

    def __call__(self, batch: Batch) -> Floats:
        if self not in batch.computed:
            total = sum((term(batch) for term in self.terms), np.zeros(len(batch)))
            total = np.rint(total / self.grain) * self.grain if self.grain else total
            batch.computed[self] = cleaned(total, float_bits=False)
        return batch.computed[self]


Feature = Column | Score
