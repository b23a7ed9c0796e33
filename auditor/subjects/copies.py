"""Gives each call a copy of its input that acts as the input does."""

from __future__ import annotations

import copy
import io
import pickle
from collections.abc import Callable
from contextlib import suppress
from datetime import date, time, timedelta
from functools import partial
from numbers import Number
from typing import Any
from uuid import UUID

import numpy as np

from neighbors.errors import InputError
from neighbors.sets import recipe_of

from ..hosting.shipping import PICKLED_NANS
from .isolation import IMMUTABLE, is_flat

Copier = Callable[[], Any]

_VALUES = Number, date, time, timedelta, UUID, np.generic
# How a NaN or a set starts in a pickle.
_MARKS = *PICKLED_NANS, pickle.EMPTY_SET, pickle.FROZENSET


def copier(value: Any) -> Copier:
    """The quickest way to make copies that share nothing mutable."""
    kind = type(value)
    if kind in IMMUTABLE or (kind is tuple and is_flat(value)):
        return lambda: value
    if kind is list and is_flat(value):
        return value.copy
    if kind is np.ndarray and value.dtype != object:
        return partial(value.copy, "K")
    if kind in (set, frozenset) and (own := _past_a_pickle(value)):
        return own
    with suppress(Exception):
        if type((load := _unpickler(value))()) is kind:
            return load
    try:
        copy.deepcopy(value)
    except Exception as error:
        raise InputError(
            f"an input of type {kind.__name__} cannot be copied ({error}); give plain data, "
            "and build that object inside the function"
        ) from None
    return partial(copy.deepcopy, value)


def _past_a_pickle(value: Any) -> Copier | None:
    """For what a pickle changes: a set's order, and a NaN's identity, which `in` goes by."""
    kind = type(value)
    if kind is float and value != value:
        return lambda: value
    if kind in (set, frozenset) and _is_fixed(value):
        return partial(recipe_of(value).built, kind)
    return None


def _is_fixed(value: Any) -> bool:
    if type(value) in (set, frozenset, tuple):
        return all(map(_is_fixed, value))
    is_pandas_scalar = str(type(value).__module__).startswith("pandas")  # as it is hashable
    return type(value) in IMMUTABLE or isinstance(value, _VALUES) or is_pandas_scalar


def _unpickler(value: Any) -> Copier:
    packed = pickle.dumps(value)
    if not any(each in packed for each in _MARKS):
        return partial(pickle.loads, packed)
    apart: dict[int, tuple[Copier, Any]] = {}  # Each value is kept, so that its id stays its own.

    class Pickler(pickle.Pickler):
        def persistent_id(self, each: Any) -> int | None:
            if id(each) not in apart and (own := _past_a_pickle(each)):
                apart[id(each)] = own, each
            return id(each) if id(each) in apart else None

    class Unpickler(pickle.Unpickler):
        def __init__(self) -> None:
            super().__init__(io.BytesIO(buffer.getvalue()))
            self.made: dict[int, Any] = {}

        def persistent_load(self, key: int) -> Any:
            if key not in self.made:
                self.made[key] = apart[key][0]()
            return self.made[key]

    Pickler(buffer := io.BytesIO()).dump(value)
    return (lambda: Unpickler().load()) if apart else partial(pickle.loads, packed)
