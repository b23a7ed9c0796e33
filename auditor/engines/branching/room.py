"""Makes room for noise in a plain array of numbers, as `counts += noise` needs."""

from __future__ import annotations

import sys
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import DTYPES, StandInArray
from .path import Path


def making_room(path: Callable[[], Path]) -> Callable[[Any], Any]:
    """Python hands a plain function its argument, where for a method it would keep hold of it."""

    def with_room(value: Any) -> Any:
        """A stand-in can replace an array only if nothing else holds that, or its memory."""
        if type(value) is not np.ndarray or value.dtype not in DTYPES[1:] or value.dtype.metadata:
            return value
        if not value.flags.writeable or (value.base is not None and not _is_sole_view(value)):
            return value
        cells, dtype, original = value.astype(object), value.dtype, weakref.ref(value)
        path().work += value.size
        del value
        held = original()
        return StandInArray(path(), cells, dtype) if held is None else held

    return with_room


def _is_sole_view(view: Any) -> bool:
    owns = type(view.base) is np.ndarray and view.base.flags.owndata
    is_whole = owns and view.flags.c_contiguous and view.nbytes == view.base.nbytes
    return is_whole and sys.getrefcount(view.base) == 2  # the view's, and the argument
