"""Arrays whose cells are terms."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..noise.terms import Term
from . import ordering
from .operations import apply, as_integer, decide, force
from .path import Path
from .reals import StandIn, StandInNumber, check_quiet, is_for_pandas, is_pandas, number

DTYPES = (np.dtype(bool), np.dtype(np.int64), np.dtype(float))
_PYTHONS = dict(zip(DTYPES, (bool, int, float), strict=True))
_WORK_PER_CALL, _WORK_PER_CELL = 30, 3


class StandInArray(StandIn, NDArrayOperatorsMixin):
    """Its cells are an array of objects, so views share them just as a real array's would."""

    __slots__ = ("_cells", "_path", "dtype")

    def __init__(self, path: Path, cells: Any, dtype: Any) -> None:
        self._path, self._cells, self.dtype = path, cells, dtype

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """pandas would keep what it takes for an array, and hand it to native code."""
        asker = sys._getframe(1)
        is_kept = is_pandas(asker) and asker.f_code.co_name != "_align_for_op"
        return StandInArray if is_kept else np.ndarray

    shape = property(lambda self: self._cells.shape)
    ndim = property(lambda self: self._cells.ndim)
    size = property(lambda self: self._cells.size)
    T = property(lambda self: self.with_cells(self._cells.T))

    def with_cells(self, cells: Any) -> Any:
        if type(cells) is np.ndarray:
            return StandInArray(self._path, cells, self.dtype)
        return self._scalar(cells, self.dtype.type)

    def _scalar(self, cell: Any, kind: type) -> Any:
        if type(cell) is Term and cell.op in _PLACES:
            cell = self._path.aside(_WORK_PER_CALL, force, self._path, cell)
        return number(self._path, cell, kind)

    def plain(self, use: str) -> Any:
        """Its values, where branching leaves only one for each cell. They cannot be written to."""
        path = self._path
        cells = path.aside(0, each_cell, path, partial(decide, path), self._cells)
        if Term in map(type, cells.flat):
            self.refuse(use)
        values = cells.astype(self.dtype)
        values.flags.writeable = False
        return values

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        wanted = np.dtype(self.dtype if dtype is None else dtype)
        is_open = wanted.kind == "f" or (wanted.kind == "i" and is_for_pandas())
        is_open = is_open and Term in map(type, self._cells.flat)
        if wanted.kind == "O" or (dtype is None and is_open):
            return each_cell(self._path, partial(self._scalar, kind=self.dtype.type), self._cells)
        whole = self.astype(int) if wanted.kind == "i" else self
        values = whole.plain("turned into a plain array") if isinstance(whole, StandIn) else whole
        return values.astype(wanted)

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[Any]:
        return map(self.with_cells, self._cells)

    def __getitem__(self, index: Any) -> Any:
        return self.with_cells(self._cells[plain(index, "used as an index")])

    def __setitem__(self, index: Any, value: Any) -> None:
        is_mask = type(index) is StandInArray and (index.dtype, index.shape) == (bool, self.shape)
        if is_mask and not np.ndim(value):
            index, value = ..., np.where(index, value, self)
        cells = self._path.aside(0, cells_as, self, value, self.dtype)
        self._cells[plain(index, "used as an index")] = cells if cells.ndim else cells[()]

    def __contains__(self, value: Any) -> bool:
        return bool(np.any(self == value))

    def __bool__(self) -> bool:
        return bool(self.item()) if self.size == 1 else bool(self._cells)

    def __int__(self) -> int:
        return int(self.item()) if not self.ndim else int(self.plain("made a plain int"))

    def __hash__(self) -> int:
        return hash(self._cells)

    def __copy__(self, memo: Any = None) -> Any:
        return self.with_cells(self._cells.copy("K"))

    __deepcopy__ = __copy__

    def item(self, *index: Any) -> Any:
        return self._scalar(self._cells.item(*index), _PYTHONS[self.dtype])

    def tolist(self) -> Any:
        scalar = partial(self._scalar, kind=_PYTHONS[self.dtype])
        return self._path.aside(0, each_cell, self._path, scalar, self._cells).tolist()

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        wanted = np.dtype(dtype)
        if wanted == self.dtype:
            return self.__copy__() if copy else self
        if wanted not in DTYPES:
            if self.dtype.kind == "f" and wanted.kind in "iu":
                return self.astype(int).astype(wanted)
            return (
                self.__array__(wanted)
                if wanted.kind == "O"
                else self.plain(f"converted to {wanted}").astype(wanted)
            )
        return array_of(self._path, self._path.aside(0, cells_as, self, self, wanted), wanted)

    def sort(self, axis: int = -1, kind: Any = None) -> None:
        self[...] = np.sort(self, axis)

    def fill(self, value: Any) -> None:
        self[...] = value


_PLACES = (*ordering.PLACES, ordering.first_greatest, ordering.first_least)


def array_of(path: Path, cells: Any, dtype: Any) -> Any:
    """A new array, which is a plain one if no term is left."""
    if Term in map(type, cells.flat):
        if np.dtype(dtype).kind == "i":
            cells = boxed(np.frompyfunc(partial(as_integer, path), 1, 1)(cells))
        return StandInArray(path, cells, np.dtype(dtype))
    return cells.astype(dtype)


def result_of(path: Path, cells: Any, dtype: Any) -> Any:
    """Like `array_of`, but with no dimensions it is a scalar, as numpy's results are."""
    return array_of(path, cells, dtype)[()] if not cells.ndim else array_of(path, cells, dtype)


def boxed(cells: Any) -> Any:
    if type(cells) is np.ndarray:
        return cells
    box = np.empty((), object)
    box[()] = cells
    return box


def each_cell(path: Path, function: Any, *cells: Any) -> Any:
    with np.errstate(all="ignore"):
        results = boxed(np.frompyfunc(function, len(cells), 1)(*cells))
    path.work += _WORK_PER_CALL + _WORK_PER_CELL * results.size
    check_quiet(path, results.flat)
    return results


def plain(value: Any, use: str) -> Any:
    """A value with each stand-in in it forced to its own value."""
    if issubclass(type(value), StandIn):
        return value.plain(use)
    return (
        type(value)([plain(each, use) for each in value]) if type(value) in (tuple, list) else value
    )


def unpacked(draw: StandIn, value: Any) -> tuple[Any, Any]:
    """Any operand as an array of objects, and the dtype that it would have in a real run."""
    kind = type(value)
    if issubclass(kind, StandIn) and value._path is not draw._path:
        draw._path.refuse("the function kept a draw from an earlier call; make each stand alone")
    if kind is StandInArray:
        return value._cells, value.dtype
    if kind is StandInNumber:
        return boxed(value._term), np.dtype(value.__class__)
    if hasattr(kind, "__array_ufunc__") and kind is not np.ndarray:
        draw.refuse(f"combined with a {kind.__name__}", "convert that with np.asarray first")
    if (kind is np.ndarray and value.dtype == object and value.size) or holds_stand_ins(value):
        parts = [unpacked(draw, each) for each in (value.flat if kind is np.ndarray else value)]
        dtype = np.result_type(*[each for _, each in parts])
        cells = np.stack([cast(draw._path, *each, dtype) for each in parts])
        return cells.reshape(value.shape) if kind is np.ndarray else cells, dtype
    array = np.asarray(value)
    if array.dtype.kind not in "biu" and array.dtype != float:
        draw.refuse(f"combined with {array.dtype} values", "use float64")
    return array.astype(object), array.dtype


def holds_stand_ins(value: Any) -> bool:
    kind = type(value)
    if kind is list or kind is tuple:
        return not _ATOMS.issuperset(map(type, value)) and any(map(holds_stand_ins, value))
    if kind is np.ndarray and value.dtype == object:
        return StandInNumber in map(type, value.flat)
    return issubclass(kind, StandIn)


def first_stand_in(value: Any) -> Any:
    while not issubclass(type(value), StandIn):
        value = next(filter(holds_stand_ins, value.flat if type(value) is np.ndarray else value))
    return value


_ATOMS = frozenset({bool, int, float, str, np.float64, np.int64})


def cast(path: Path, cells: Any, dtype: Any, wanted: Any) -> Any:
    return cells if dtype == wanted else each_cell(path, partial(apply, path, wanted.type), cells)


def cells_as(draw: StandIn, value: Any, dtype: Any) -> Any:
    return cast(draw._path, *unpacked(draw, value), dtype)
