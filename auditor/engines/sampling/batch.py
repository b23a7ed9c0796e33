"""Many outputs, as a matrix of cells with a weight for each row."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...subjects.outputs.shapes import FLOAT, INT, Shape
from ..measurement import Floats
from .cells import (
    ABSENT,
    INFINITE,
    LABELS,
    MOST_CELLS,
    NAN,
    RESIDUE,
    Layout,
    Reader,
    layout,
    row_shape,
)

Ints = NDArray[np.int64]
Hashes = NDArray[np.uint64]

DROPPED_BITS = 12
WHOLE = 2.0 ** (53 - DROPPED_BITS)  # up to here, rounding keeps whole numbers apart


def cleaned(raw: Any, float_bits: bool) -> Floats:
    """Finite cells. Without `float_bits`, numbers that differ only by rounding become equal."""
    cells = np.array(raw, dtype=np.float64, order="C")
    if isinstance(raw, np.ndarray) and raw.dtype.kind == "b":
        return cells
    size = np.abs(cells)
    if not size.max(initial=0) < INFINITE:
        labelled = (cells >= LABELS) & (cells < 2 * LABELS)
        # NaN passes through the clip, and fmin then gives its label.
        numbers = np.fmin(np.clip(cells, -INFINITE, INFINITE), NAN)
        cells = np.where(labelled, cells, numbers) if labelled.any() else numbers
    if not float_bits:
        bits = cells.view(np.int64)
        bits *= ~(size < RESIDUE)
        bits += 1 << (DROPPED_BITS - 1)
        bits &= -1 << DROPPED_BITS
    return cells


@dataclass
class Batch:
    shapes: list[Shape]
    shape_of: NDArray[np.intp]  # for each row, an index into `shapes`
    raw: Any  # (rows, cells), padded with ABSENT, and not yet `cleaned`
    weights: Ints  # how many outputs each row stands for
    texts: dict[float, str]
    float_bits: bool
    # The low 64 bits of each integer that its cell holds only roughly, and 0 for other cells.
    wide: Hashes | None = None
    computed: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.raw)

    @cached_property
    def runs(self) -> int:
        return int(self.weights.sum())

    @cached_property
    def layouts(self) -> list[Layout]:
        return [layout(shape) for shape in self.shapes]

    def by_shape(self, values: Any) -> Any:
        """One value for each shape, spread over the rows."""
        return np.asarray(values)[self.shape_of]

    def gather(self, positions: Sequence[int]) -> Floats:
        """The cell at one position for each shape. It is absent where that is −1."""
        if max(positions) < 0:
            return np.full(len(self), ABSENT)
        if len(positions) == 1:
            if (place := positions[0]) not in self.computed:
                self.computed[place] = cleaned(self.raw[:, place], self.float_bits)
            return self.computed[place]
        places = self.by_shape(positions)
        cells = np.where(places < 0, ABSENT, self.raw[np.arange(len(self)), places])
        return cleaned(cells, self.float_bits)

    def low_bits(self, path: str) -> tuple[Hashes, Any]:
        """Of the nearest whole number at `path`, and for which rows they are known."""
        if (key := ("bits", path)) not in self.computed:
            positions = [each.cells.get(path, -1) for each in self.layouts]
            cells, places = self.gather(positions), self.by_shape(positions)
            known = np.abs(cells) <= WHOLE
            bits = np.rint(cells * known).astype(np.int64).view(np.uint64)
            if self.wide is not None:
                wide = self.wide[np.arange(len(self)), places] * (places >= 0)
                bits, known = np.where(wide > 0, wide, bits), known | (wide > 0)
            self.computed[key] = bits, known
        return self.computed[key]

    def hashes(self) -> Hashes:
        """A hash of each output, to which padding adds nothing."""
        total = self.by_shape(np.array([each.code for each in self.layouts], dtype=np.uint64))
        step = max(1, (1 << 16) // max(1, self.raw.shape[1]))
        salt = _mixed(np.arange(1, self.raw.shape[1] + 1, dtype=np.uint64))
        for start in range(0, len(self), step):
            cells = cleaned(self.raw[start : start + step], self.float_bits)
            mixed = _mixed(cells.view(np.uint64) ^ salt)
            mixed *= cells != ABSENT
            total[start : start + step] += np.einsum("ij->i", mixed)
        return _mixed(total)

    @property
    def blurred(self) -> bool:
        """Whether rounding erases an entry's every value, or the units of whole numbers."""
        if self.float_bits:
            return False
        sizes = np.abs(self.raw[:64].astype(float))
        greatest = np.where(sizes < 2.0**64, sizes, 0).max(axis=0)
        return bool(np.any((greatest > 0) & (greatest < RESIDUE) | (greatest > WHOLE)))

    def take(self, rows: Any) -> Batch:
        wide = None if self.wide is None else self.wide[rows]
        taken = self.shape_of[rows], self.raw[rows], self.weights[rows]
        return Batch(self.shapes, *taken, self.texts, self.float_bits, wide)

    def thinned(self, most: int) -> tuple[Ints, Ints]:
        """At most so many rows, with weights in which a common output keeps its share."""
        if len(self) <= most:
            return np.arange(len(self)), self.weights
        evenly = np.linspace(0, self.runs, most, endpoint=False)
        return np.unique(self.weights.cumsum().searchsorted(evenly, "right"), return_counts=True)

    def compact(self) -> Batch:
        """The same outputs with equal rows merged, in an order that ignores their values."""
        hashes = self.hashes()
        for column in () if self.wide is None else self.wide.T:
            hashes = np.where(column > 0, _mixed(hashes ^ column), hashes)
        _, first, which = np.unique(hashes, return_index=True, return_inverse=True)
        return replace(self.take(first), weights=np.bincount(which, self.weights).astype(np.int64))


def _mixed(bits: Hashes) -> Hashes:
    for multiplier in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(multiplier)
    return bits ^ (bits >> np.uint64(29))


def read(outputs: Any, float_bits: bool, annotated: bool = True) -> Batch:
    """From what `Subject.sample` returns."""
    reader = Reader(annotated)
    if isinstance(outputs, np.ndarray) and outputs.dtype.kind in "biuf":
        raw = outputs.reshape(len(outputs), math.prod(outputs.shape[1:]))[:, :MOST_CELLS]
        return _of_one_shape(row_shape(outputs.shape[1:]), raw, reader, float_bits)
    if isinstance(outputs, np.ndarray):
        if outputs.dtype == object:
            return _of_any_shape(outputs.tolist(), [1] * len(outputs), reader, float_bits, True)
        outputs = outputs.tolist()
    types = set(map(type, outputs))
    if types <= {float, np.float64}:
        return _of_one_shape(FLOAT, np.array(outputs)[:, None], reader, float_bits)
    if types <= {int, np.int64} and (whole := np.array(outputs)).dtype.kind == "i":
        return _of_one_shape(INT, whole[:, None], reader, float_bits)
    if len(types) == 1 and types <= {bool, np.bool_, str, np.str_, bytes}:
        counted = Counter(outputs)
        return _of_any_shape(list(counted), list(counted.values()), reader, float_bits)
    if len(types) == 1 and (records := _of_records(outputs, reader, float_bits)):
        return records
    return _of_any_shape(outputs, [1] * len(outputs), reader, float_bits)


def _of_records(outputs: Any, reader: Reader, float_bits: bool) -> Batch | None:
    """Dicts, lists, tuples or arrays of numbers that are all built alike, read by column."""
    first, kind = outputs[0], type(outputs[0])
    if kind is np.ndarray:
        alike = len({(each.shape, each.dtype) for each in outputs}) == 1
        if not (alike and first.dtype == float and first.ndim and 0 < first.size < MOST_CELLS):
            return None
        raw = np.array(outputs).reshape(len(outputs), -1)
        return _of_one_shape(reader.read(first, []), raw, reader, float_bits)
    if kind not in (dict, list, tuple) or not 0 < len(first) < MOST_CELLS:
        return None
    if set(map(len, outputs)) != {len(first)}:
        return None
    if kind is dict:
        keys = list(chain.from_iterable(outputs))
        if set(map(type, keys)) != {str} or keys != list(first) * len(outputs):
            return None
    names = list(first if kind is dict else range(len(first)))
    columns = [list(map(itemgetter(name), outputs)) for name in names]
    for column in columns:
        types = set(map(type, column))
        whole = types <= {int, np.int64} and max(max(column), -int(min(column))) <= WHOLE
        if not (whole or types <= {float, np.float64}):
            return None
    # One that holds each number's place shows where the reader puts it, and what it adds.
    places = [type(column[0])(place) for place, column in enumerate(columns)]
    cells: list[float] = []
    probe = dict(zip(names, places, strict=True)) if kind is dict else kind(places)
    shape = reader.read(probe, cells)
    raw = np.tile(np.array(cells, dtype=float), (len(outputs), 1))
    for at, place in enumerate(cells[: len(columns)]):
        raw[:, at] = np.fromiter(columns[int(place)], float, len(outputs))
    return _of_one_shape(shape, raw, reader, float_bits)


def _of_one_shape(shape: Shape, raw: Any, reader: Reader, float_bits: bool) -> Batch:
    weights, wide = np.ones(len(raw), dtype=np.int64), None
    if raw.dtype.kind != "f" and raw.size:
        low, high = int(raw.min()), int(raw.max())
        base = high - low + 1
        if base ** min(raw.shape[1], 64) < 2**62 and max(-low, high) < 2**62:
            # Each row is a number in this base, so sorting finds the equal rows exactly.
            places = base ** np.arange(raw.shape[1], dtype=np.int64)
            codes = np.einsum("ij,j->i", raw, places, dtype=np.int64, casting="unsafe")
            codes -= low * places.sum(keepdims=True)  # any overflow cancels
            codes, counts = np.unique(codes, return_counts=True)
            if 2 * len(codes) <= len(raw):
                raw, weights = codes[:, None] // places % base + low, counts
        if max(-low, high) > WHOLE:
            wide = raw.astype(np.uint64) * (np.abs(raw.astype(float)) > WHOLE)
    shape_of = np.zeros(len(raw), np.intp)
    return Batch([shape], shape_of, raw, weights, reader.texts, float_bits, wide)


def _of_any_shape(
    outputs: Any, weights: list[int], reader: Reader, float_bits: bool, of_array: bool = False
) -> Batch:
    read_one = reader.read_row if of_array else reader.read
    shapes: dict[Shape, int] = {}
    shape_of, rows = [], []
    for output in outputs:
        cells: list[float] = []
        shape_of.append(shapes.setdefault(read_one(output, cells), len(shapes)))
        rows.append(cells)
    width = max(map(len, rows))
    rows = [cells + [ABSENT] * (width - len(cells)) for cells in rows]
    raw, counts = np.array(rows, dtype=np.float64), np.array(weights, dtype=np.int64)
    wide = None
    for row, place in np.argwhere((np.abs(raw) > WHOLE) & (np.abs(raw) < INFINITE)).tolist():
        if type(exact := rows[row][place]) is int:
            wide = np.zeros(raw.shape, np.uint64) if wide is None else wide
            wide[row, place] = exact % 2**64
    return Batch(list(shapes), np.array(shape_of), raw, counts, reader.texts, float_bits, wide)


def joined(batches: Sequence[Batch]) -> Batch:
    """The rows of all, in order."""
    shapes: dict[Shape, int] = {}
    shape_of, texts = [], {}
    raw = np.full((sum(map(len, batches)), max(each.raw.shape[1] for each in batches)), ABSENT)
    wide = np.zeros(raw.shape, np.uint64) if any(b.wide is not None for b in batches) else None
    start = 0
    for each in batches:
        shape_of.append(each.by_shape([shapes.setdefault(s, len(shapes)) for s in each.shapes]))
        raw[start : start + len(each), : each.raw.shape[1]] = each.raw
        if wide is not None and each.wide is not None:
            wide[start : start + len(each), : each.raw.shape[1]] = each.wide
        start += len(each)
        texts.update(each.texts)
    weights = np.concatenate([each.weights for each in batches])
    float_bits = batches[0].float_bits
    return Batch(list(shapes), np.concatenate(shape_of), raw, weights, texts, float_bits, wide)
