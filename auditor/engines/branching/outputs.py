"""Outputs as keys that are equal only when nobody could tell the outputs apart."""

from __future__ import annotations

import collections
import dataclasses
import datetime
import decimal
import enum
import fractions
import math
import reprlib
import struct
import sys
import types
from collections.abc import Hashable
from typing import Any

import numpy as np

from ...model.errors import OutOfReach
from ...subjects.subject import Raised
from .reals import StandIn, unfollowed
from .sources import is_native

_ATOMS = frozenset({type(None), bool, int, str, bytes, np.bool_, np.int64})
_BY_REPR = (
    range,
    bytearray,
    decimal.Decimal,
    fractions.Fraction,
    datetime.date,
    datetime.time,
    datetime.timedelta,
)
_SEQUENCES: tuple[Any, ...] = (
    list,
    tuple,
    type({}.keys()),
    type({}.values()),
    type({}.items()),
    collections.deque,
)
# numpy's codes of the scalars that Python has too.
_SCALARS = np.typecodes["AllInteger"] + "?efdUS"
_DIGITS = 12
_LONGEST_TEXT = 120


class Outputs:
    """Numbers the outputs of one audit, twice over.

    A fine number tells apart everything that can be seen. A coarse one ignores the order in which
    a set iterates, whether a scalar is numpy's, the width of a text array and, unless `float_bits`,
    the last digits of floats. Upper bounds use the first and lower bounds the second, so neither
    verdict rests on such a detail.
    """

    def __init__(self, float_bits: bool, batched: bool = False) -> None:
        # In a batch, the width of a text array depends on the other outputs.
        self._fine_key = _Keys(fine=True, float_bits=True, text_width=not batched)
        self._coarse_key = _Keys(fine=False, float_bits=float_bits, text_width=False)
        self._fine: dict[Hashable, int] = {}
        self._coarse: dict[Hashable, int] = {}
        self.coarse: list[int] = []  # for each fine number
        self.texts: list[str] = []  # for each coarse number

    def number(self, output: Any) -> int:
        """The fine number."""
        try:
            return self._number(output)
        except OutOfReach:
            raise
        except Exception as error:  # such as an output that contains itself
            raise _valueless(output) from error

    def _number(self, output: Any) -> int:
        key = self._fine_key(output)
        if (number := self._fine.get(key)) is None:
            number = self._fine[key] = len(self._fine)
            self.coarse.append(self._coarse.setdefault(self._coarse_key(output), len(self._coarse)))
            if self.coarse[-1] == len(self.texts):
                self.texts.append(_text(output))
        return number

    def text(self, number: int) -> str:
        return self.texts[self.coarse[number]]


@dataclasses.dataclass(frozen=True)
class _Keys:
    fine: bool
    float_bits: bool
    text_width: bool

    def __call__(self, value: Any) -> Hashable:
        if not self.fine and issubclass(type(value), np.generic) and value.dtype.char in _SCALARS:
            value = value.item()
        kind: Any = type(value)
        if kind in _ATOMS:
            return kind, value
        if kind is list or kind is tuple:
            return kind, tuple(map(self, value))
        if issubclass(kind, StandIn):
            raise OutOfReach(unfollowed("part of the output"))
        # By name, because a class that is defined inside the function is new on each call.
        return kind.__module__, kind.__qualname__, self._contents(value)

    def _contents(self, value: Any) -> Hashable:
        if isinstance(value, enum.Flag):  # Some have no name.
            return value.value
        if isinstance(value, Raised | enum.Enum):
            return value.name
        if isinstance(value, np.ma.MaskedArray):
            return self(value.data), self(np.ma.getmaskarray(value))
        if isinstance(value, np.ndarray | np.generic):
            return self._array(np.asarray(value))
        if type(value).__module__.partition(".")[0] == "pandas":
            return self._pandas(value)
        if "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph):
            return self([value.graph, dict(value.nodes(data=True)), dict(value.adjacency())])
        if isinstance(value, _BY_REPR):
            return repr(value)
        built_in = self._built_in(value)
        if built_in is None and not _has_value(value):
            raise _valueless(value)
        # Subclasses and dataclasses show all their attributes, whatever their == looks at.
        return built_in, self(object.__getstate__(value))

    def _built_in(self, value: Any) -> Hashable:
        if isinstance(value, float):
            return struct.pack("d", value if self.float_bits else _rounded(value))
        if isinstance(value, complex):
            return self(value.real), self(value.imag)
        if isinstance(value, set | frozenset):
            return (tuple if self.fine else frozenset)(map(self, value))
        if isinstance(value, dict | types.MappingProxyType):
            return tuple(map(self, value.items()))
        if issubclass(type(value), _SEQUENCES):
            return tuple(map(self, value))
        return next(
            (each.__repr__(value) for each in (int, str, bytes) if isinstance(value, each)), None
        )

    def _array(self, array: Any) -> Hashable:
        kind = array.dtype.kind
        if array.dtype.names:
            return tuple((name, self._array(array[name])) for name in array.dtype.names)
        if kind in "OUST":
            return kind, self.text_width and array.itemsize, array.shape, self(array.tolist())
        if kind in "fc" and (array.itemsize > 8 or not self.float_bits):
            plain = array.astype(complex if kind == "c" else float)
            return array.dtype.str, array.shape, self(plain.tolist())
        return array.dtype.str, array.shape, array.tobytes()

    def _pandas(self, value: Any) -> Hashable:
        pd = sys.modules["pandas"]
        if isinstance(value, pd.DataFrame):
            return self([value.columns, value.index, value.attrs, [c for _, c in value.items()]])
        if isinstance(value, pd.Series):
            return self([value.name, value.index, value.attrs, value.array])
        if isinstance(value, pd.Index):
            return self([list(value.names), value.array])
        if isinstance(value, pd.Categorical):
            return self([value.categories, value.ordered, value.codes])
        if isinstance(value, pd.api.extensions.ExtensionArray):
            return str(value.dtype), self(list(value))
        if pd.api.types.is_scalar(value):
            return repr(value)
        raise _valueless(value)


def exact_key(value: Any) -> Hashable:
    return _Keys(fine=True, float_bits=True, text_width=True)(value)


def _has_value(value: Any) -> bool:
    """Whether this is a plain record that means to be compared, and holds nothing natively."""
    if type(value) is types.SimpleNamespace:
        return True
    kind: Any = type(value)
    compared = dataclasses.is_dataclass(kind) or kind.__eq__ is not object.__eq__
    return compared and not any(map(is_native, kind.__mro__[:-1]))


def _valueless(value: Any) -> OutOfReach:
    return OutOfReach(
        f"the output holds a {type(value).__name__}, which cannot be compared by value; "
        "return plain data or a dataclass"
    )


def _rounded(value: float) -> float:
    if math.isnan(value):
        return math.nan
    if value == 0 or abs(value) >= 10.0 ** (_DIGITS - 1):
        return value
    return float(f"{round(value, _DIGITS):.{_DIGITS}g}") + 0.0


_brief = reprlib.Repr()
_brief.maxlist = _brief.maxtuple = _brief.maxset = _brief.maxfrozenset = 24
_brief.maxstring = _brief.maxother = _brief.maxlong = _LONGEST_TEXT


def _text(output: Any) -> str:
    if isinstance(output, Raised):
        return f"a raised {output.name}"
    if isinstance(output, np.generic) and output.dtype.kind in "biufU":
        output = output.item()
    elif type(output).__name__ == "DataFrame":
        output = output.to_dict("list")
    # reprlib would sort the keys of a dict, and their order may be the leak.
    text = repr(output) if isinstance(output, list | tuple | dict) else _brief.repr(output)
    if not isinstance(output, str):
        text = " ".join(text.split())
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."
