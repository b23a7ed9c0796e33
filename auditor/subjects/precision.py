"""Whether an audit's arithmetic may be in single precision, whose last digit is the seventh."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

from neighbors.instances import Instance, Plain
from neighbors.tables.edited import Edited
from neighbors.tables.table import frame_kind

from .isolation import mentions, reached
from .user_function import UserFunction

_NAMES = frozenset({"float32", "Float32", "single"})
_TEXTS = "float32", "Float32", "f4", "<f4"


def is_single(subject: UserFunction, instance: Instance) -> bool:
    """By the names in the code, and the arrays in its input, its parameters and its reach."""
    data = instance.table.frame if isinstance(instance, Edited) else None
    data = instance.value if type(instance) is Plain else data
    values = map(reached, [subject.function, data, *subject.parameters.values()])
    return mentions(subject.function, _NAMES, _TEXTS) or any(map(_has_singles, chain(*values)))


def _has_singles(value: Any) -> bool:
    kind = type(value)
    is_series = kind.__name__ == "Series" and kind.__module__.startswith(("pandas", "polars"))
    if is_series or issubclass(kind, np.ndarray | np.generic):
        return _is_single(value.dtype)
    return any(map(_is_single, value.dtypes)) if frame_kind(value) else value is np.float32


def _is_single(dtype: Any) -> bool:
    return "float32" in str(dtype).lower()
