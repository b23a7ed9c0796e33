"""Which columns of some outputs are worth a look."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..measurement import Floats
from .batch import Batch
from .cells import ABSENT, LABELS, MEMBER
from .features import Column, Operation, entries, text_of
from .partitions import distinct, heaviest

_MOST_COLUMNS = 96
_MOST_LOOKUPS = 500_000  # paths times shapes
_MOST_SEQUENCES = 4
_MOST_SOUGHT = 64  # values whose position or count is a column
_MOST_TEXTS = 4
_CHARACTERS = 64
_NUMBERS_IN_TEXT = 8


def columns(batch: Batch, signed: Floats) -> list[Column]:
    """Columns that vary, none twice. `signed` weighs one input's rows up and the other's down."""
    found: dict[int, Column] = {}
    for column in _candidates(batch, signed):
        cells = column(batch)
        if cells.min() < cells.max():
            found.setdefault(hash(cells.tobytes()), column)
    return _most_telling(list(found.values()), batch, signed, _MOST_COLUMNS)


def _candidates(batch: Batch, signed: Floats) -> Iterator[Column]:
    mass = np.bincount(batch.shape_of, batch.weights, len(batch.shapes)).tolist()
    leaves: Counter[str] = Counter()
    containers: Counter[str] = Counter()
    for each, weight in zip(batch.layouts, mass, strict=True):
        leaves.update(dict.fromkeys(each.cells, weight))
        containers.update(dict.fromkeys(each.lengths, weight))
    most = max(_MOST_COLUMNS, _MOST_LOOKUPS // len(batch.shapes))
    values = [Column("value", path) for path, _ in leaves.most_common(most)]
    values = _most_telling(values, batch, signed, _MOST_COLUMNS)
    paths = [path for path, _ in containers.most_common(_MOST_COLUMNS)]

    if len(batch.shapes) > 1:
        yield from (Column("has", path) for path in [each.path for each in values] + paths)
        yield from (Column("length", path) for path in paths)
    yield from (each for each in values if not each.path.startswith(MEMBER))  # `has` says it
    for path in paths[:_MOST_SEQUENCES]:
        yield from _of_sequence(batch, path)
    for value in [each for each in values if _holds_text(each, batch)][:_MOST_TEXTS]:
        yield (length := Column("text length", value.path))
        longest = int(length(batch).max(where=length(batch) < LABELS, initial=0))
        yield from (Column("character", value.path, at) for at in range(min(longest, _CHARACTERS)))
        yield from (Column("number in text", value.path, at) for at in range(_NUMBERS_IN_TEXT))
    for value in islice((each for each in values if _holds_integers(each, batch)), _MOST_TEXTS):
        cells = np.abs(value(batch))
        width = int(cells.max(where=cells < LABELS, initial=0)).bit_length()
        yield from (Column("bit", value.path, at) for at in range(min(width, 64)))
    if batch.float_bits:
        for value in values:
            yield from (Column("finest bit", value.path), Column("last bits", value.path))


def _of_sequence(batch: Batch, path: str) -> Iterator[Column]:
    places = entries(batch, path)
    if len(places) < 2:
        return
    folds: tuple[Operation, ...] = ("last", "total", "least", "greatest")
    yield from (Column(fold, path) for fold in folds)
    for at in range(1, min(len(places), _MOST_COLUMNS)):
        if _move_together(places[at - 1][:1024], places[at][:1024]):
            yield Column("rise", path, at)
    head = np.concatenate([each[:256] for each in places[:1024]])
    head = head[head != ABSENT]
    values, counts = distinct(head, np.ones(len(head)))
    common = counts >= max(2, min(256, len(batch)) / 4)
    for value in heaviest(values[common], counts[common], _MOST_SOUGHT).tolist():
        yield from (Column("position", path, value), Column("count", path, value))


def _move_together(first: Floats, second: Floats) -> bool:
    """As running totals do. A gap that only rounding varies is of no use."""
    if max(np.abs(first).max(), np.abs(second).max()) > 1e100:
        return False
    return bool(1e-12 < np.var(second - first) / (first.var() + second.var() + 1e-200) < 0.5)


def _holds_integers(column: Column, batch: Batch) -> bool:
    """Whether it has so many that a table of them would miss a pattern in their bits."""
    cells = column(batch)
    return bool((cells == np.rint(cells)).all()) and len(np.unique(cells[cells < LABELS])) > 32


def _holds_text(column: Column, batch: Batch) -> bool:
    """Whether it has so many strings that a table of them would miss a pattern."""
    cells = column(batch)
    codes = np.unique(cells[cells >= LABELS]).tolist()
    return len(codes) > 16 and any(text_of(code, batch) for code in codes[:64])


def _most_telling(found: list[Column], batch: Batch, signed: Floats, most: int) -> list[Column]:
    if len(found) <= most:
        return found
    gaps = np.array([_gap(column(batch), signed) for column in found])
    return [found[each] for each in np.sort(np.argsort(-gaps, kind="stable")[:most])]


def _gap(cells: Floats, signed: Floats) -> float:
    """The greatest standardised gap between the inputs' distribution functions."""
    which = np.unique(cells, return_inverse=True)[1]
    gap = np.cumsum(np.bincount(which, signed))[:-1]
    below = np.cumsum(np.bincount(which, np.abs(signed)))
    return float((gap**2 / (below[:-1] * (below[-1] - below[:-1]))).max(initial=0))
