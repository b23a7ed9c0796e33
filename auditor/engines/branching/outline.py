"""A real output with its numbers left out, which shows what a followed one cannot.

pandas and numpy hold stand-ins as objects. Real numbers may be converted to a common type, or
share a block of memory with columns that are dropped later.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from ...subjects.outputs.lazy import Yielded
from ...subjects.outputs.state import State, Unreadable
from .kinds import REAL_KINDS


def outline_of(output: Any, noisy: list[Any]) -> Hashable:
    """With the numbers behind its arrays, but for the `noisy` ones that are accounted for."""
    outline = _Outline(lambda value: True)
    try:
        key = outline(output)
    except Unreadable as error:
        return error.name
    behind = [x for x in outline.unread() if not any(math.isclose(x, own) for own in noisy)]
    return key, repr(behind)


class _Outline(State):
    def __call__(self, value: Any) -> Hashable:
        kind: Any = type(value)
        return kind if kind in REAL_KINDS else super().__call__(value)

    def unread(self) -> list[Any]:
        found = []
        for root, read in self._behind.values():
            if root.dtype.kind in "biuf" and not read.all():
                found += root.ravel("K")[~read[:: root.itemsize]].tolist()
        return found

    def _object(self, value: Any, kind: Any) -> Hashable:
        return self(value.items) if kind is Yielded else super()._object(value, kind)

    def _cells(self, value: Any) -> Hashable:
        array = np.asarray(value)
        is_numeric = array.dtype.kind in "biuf"
        return (array.dtype.str, array.shape) if is_numeric else super()._cells(value)
