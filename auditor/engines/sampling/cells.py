"""An output's view as a row of cells.

A cell is a float. Numbers stand for themselves. Anything else is a label, whose cell is a hash of
its text in a range above all numbers.
"""

from __future__ import annotations

import dataclasses
import hashlib
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from ...subjects.outputs.shapes import FLOAT, Shape
from ...subjects.outputs.view import View

INFINITE = 2.0**999  # stands for infinity, so that every cell is strict JSON
LABELS = 2.0**1000  # labels lie between this and its double
LABEL_BITS = 40
RESIDUE = 2.0**-45  # what is left of a sum that should have cancelled, such as 0.1 + 0.2 − 0.3
MOST_CELLS = 1 << 16
MEMBER = "member "
ROOT = "output"


def digest(text: str) -> int:
    code = hashlib.blake2b(text.encode(errors="backslashreplace"), digest_size=8)
    return int.from_bytes(code.digest(), "big")


@lru_cache(maxsize=4096)
def label(text: str) -> float:
    return LABELS * (1 + (digest(text) >> (64 - LABEL_BITS)) / 2**LABEL_BITS)


ABSENT, NAN = label("absent"), label("NaN")


def row_shape(dimensions: tuple[int, ...]) -> Shape:
    """One entry can change the type of a whole batch's array, so its rows have no type."""
    return Shape("array", "number", dimensions) if dimensions else FLOAT


class Reader(View):
    """Reads outputs, and remembers the text of each label."""

    deepest, most = 12, MOST_CELLS

    def __init__(self, annotated: bool = True) -> None:
        super().__init__(annotated)
        self.texts = {ABSENT: "absent", NAN: "NaN"}

    def number(self, value: Any) -> float:
        """An integer stays one, so that its low bits can be read."""
        try:
            rough = float(value)
        except OverflowError:
            return math.inf if value > 0 else -math.inf
        return int(value) if isinstance(value, int | np.integer) else rough

    def numbers(self, array: Any) -> list[float]:
        return array.tolist()

    def label(self, text: str) -> float:
        self.texts[code := label(text)] = text
        return code

    def text(self, shape: Shape, values: list[float]) -> str:
        # Rounding error must not decide the last digit shown, where a value ends in a 5.
        steady = (float(f"{x:.14g}") * (abs(x) >= RESIDUE) if x % 1 > 0 else x for x in values)
        return render(shape, steady if self.annotated else iter(values), self.texts)

    def _key(self, key: Any, depth: int) -> str:
        return super()._key(_shortened(key) if self.annotated else key, depth)

    def read_row(self, value: Any, cells: list[float]) -> Shape:
        """A row of an array of objects. One of numbers reads as it would without the others."""
        if isinstance(value, int | float | np.generic | list | np.ndarray):
            with suppress(ValueError):  # a ragged row
                if (row := np.asarray(value)).dtype.kind in "biuf":
                    cells.extend(row.ravel()[:MOST_CELLS].tolist())
                    return row_shape(row.shape)
        return self.read(value, cells)


def _shortened(key: Any) -> Any:
    """A key becomes text, so a narrow float first loses the digits that rounding decides."""
    if type(key) is tuple:
        return tuple(map(_shortened, key))
    if isinstance(key, np.float32 | np.float16) and np.isfinite(key):
        digits = np.finfo(key.dtype).precision - 1
        return round(float(f"{float(key):.{digits}g}"), digits + 1)
    return key


@dataclasses.dataclass
class Layout:
    """Where the cells of one shape lie, by paths such as `output[0]['b']`."""

    code: int
    cells: dict[str, int] = dataclasses.field(default_factory=dict)
    lengths: dict[str, int] = dataclasses.field(default_factory=dict)
    sequences: dict[str, list[int]] = dataclasses.field(default_factory=dict)
    unread: set[str] = dataclasses.field(default_factory=set)
    width: int = 0

    def add(self, shape: Shape, path: str) -> None:
        if shape.kind in ("leaf", "unread"):
            self.unread.update([shape.name] * (shape.kind == "unread"))
            self.cells[path] = self.width
            self.width += 1
            return
        if shape.kind == "annotated":
            for suffix, part in zip(
                ["", *(f".{key}" for key in shape.keys)], shape.parts, strict=True
            ):
                self.add(part, path + suffix)
            return
        start = self.width
        if shape.kind == "array":
            self.lengths[path] = shape.keys[0]
            if math.prod(shape.keys) > MOST_CELLS:
                self.unread.add(f"array past {MOST_CELLS:,} entries")
            for _, index in zip(range(MOST_CELLS), np.ndindex(shape.keys), strict=False):
                self.add(FLOAT, f"{path}[{', '.join(map(str, index))}]")
        else:
            self.lengths[path] = len(shape.parts)
            for key, part in zip(shape.keys or range(len(shape.parts)), shape.parts, strict=True):
                inner = {"object": f"{path}.{key}", "set": f"{MEMBER}{key} of {path}"}
                self.add(part, inner.get(shape.kind, f"{path}[{key}]"))
        if shape.kind in ("array", "sequence", "mapping"):
            self.sequences[path] = list(range(start, self.width))


@lru_cache(maxsize=1024)
def layout(shape: Shape) -> Layout:
    result = Layout(digest(repr(shape)))
    result.add(shape, ROOT)
    return result


def cell_text(cell: float, texts: Mapping[float, str]) -> str:
    if LABELS <= cell < 2 * LABELS:
        return texts.get(cell, "another value")
    if abs(cell := float(cell)) >= INFINITE:
        return "inf" if cell > 0 else "-inf"
    if cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return f"{cell:.{11 if abs(cell) < 1e7 else 13}g}"


def render(shape: Shape, cells: Iterator[float] | None, texts: Mapping[float, str]) -> str:
    """An output as text, or with no cells its shape alone."""
    if shape.kind in ("leaf", "unread"):
        return shape.name if cells is None else cell_text(next(cells), texts)
    if shape.kind == "array":
        if cells is None:
            return f"{shape.name} array of shape {shape.keys}"
        count = min(math.prod(shape.keys), MOST_CELLS)
        return f"[{', '.join(cell_text(next(cells), texts) for _ in range(count))}]"
    parts = [render(part, cells, texts) for part in shape.parts]
    if shape.kind == "annotated":
        notes = (f"{key}: {part}" for key, part in zip(shape.keys, parts[1:], strict=True))
        return f"{parts[0]} with {', '.join(notes)}"
    if shape.kind == "sequence":
        return ("({})" if shape.name == "tuple" else "[{}]").format(", ".join(parts))
    if shape.kind == "set":
        return f"{{{', '.join(shape.keys)}}}"
    entries = zip(shape.keys, parts, strict=True)
    if shape.kind == "mapping":
        return f"{{{', '.join(f'{key}: {part}' for key, part in entries)}}}"
    return f"{shape.name}({', '.join(f'{key}={part}' for key, part in entries)})"
