"""A value with all its state, as strict JSON. `values` gives the form that people read.

A type is stored only if all its state is known. A document is a JSON scalar, or a list of a
form's name and its parts. Only the forms listed here are built, so none can run code.
"""

from __future__ import annotations

import datetime as dt
import math
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import chain
from types import SimpleNamespace
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np

from . import library_forms
from .errors import InputError
from .library_forms import Form, Unstorable
from .sets import Recipe, recipe_of

_FACTORIES: dict[str, Callable[[], Any] | None] = {
    "None": None,
    **{kind.__name__: kind for kind in (bool, int, float, str, list, set, dict)},
}
# Code may know a NaN by its identity, as `in` and a set do.
_NANS = {"math": math.nan, "numpy": np.nan}
_CLOCK = ("hour", "minute", "second", "microsecond", "tzinfo", "fold")
_DAY = ("year", "month", "day")


def _of_members(kind: type) -> Form:
    return Form(list, lambda *members: kind(members))


def _set(kind: type, at_once: bool, *members: Any) -> Any:
    return Recipe(list(members), at_once).built(kind)


def _check_inner_sets(members: Any) -> None:
    """A copy shares these, so each must come back in the very order that it has."""
    for each in members:
        if type(each) is frozenset and list(recipe_of(each).built()) != list(each):
            raise Unstorable("the order of a set within a set")
        if type(each) in (frozenset, tuple):
            _check_inner_sets(each)


def _of_fields(kind: type, *names: str) -> Form:
    return Form(
        lambda value: [getattr(value, name) for name in names],
        lambda *fields: kind(**dict(zip(names, fields, strict=True))),
    )


def _of_text(kind: Callable[[str], Any]) -> Form:
    return Form(lambda value: [str(value)], kind)


def _flat(mapping: Any) -> list[Any]:
    if getattr(mapping, "__dict__", None):
        raise Unstorable(f"the attributes of a {type(mapping).__name__}")
    return list(chain.from_iterable(mapping.items()))


def _paired(*flat: Any) -> dict[Any, Any]:
    return dict(zip(flat[::2], flat[1::2], strict=True))


def _with_default(mapping: defaultdict[Any, Any]) -> list[Any]:
    for name, factory in _FACTORIES.items():
        if mapping.default_factory is factory:
            return [name, *_flat(mapping)]
    raise Unstorable("the default of a defaultdict")


_PYTHON: dict[type, Form] = {
    list: _of_members(list),
    tuple: _of_members(tuple),
    deque: Form(lambda queue: [queue.maxlen, *queue], lambda most, *members: deque(members, most)),
    dict: Form(_flat, _paired),
    OrderedDict: Form(_flat, lambda *flat: OrderedDict(_paired(*flat))),
    Counter: Form(_flat, lambda *flat: Counter(_paired(*flat))),
    defaultdict: Form(
        _with_default, lambda name, *flat: defaultdict(_FACTORIES[name], _paired(*flat))
    ),
    SimpleNamespace: Form(lambda value: [dict(vars(value))], lambda own: SimpleNamespace(**own)),
    float: _of_text(float),
    complex: _of_text(complex),
    Decimal: _of_text(Decimal),
    UUID: _of_text(UUID),
    Fraction: _of_fields(Fraction, "numerator", "denominator"),
    range: Form(lambda value: [value.start, value.stop, value.step], range),
    bytes: Form(lambda value: [value.hex()], bytes.fromhex),
    bytearray: Form(lambda value: [value.hex()], bytearray.fromhex),
    dt.date: _of_fields(dt.date, *_DAY),
    dt.time: _of_fields(dt.time, *_CLOCK),
    dt.datetime: _of_fields(dt.datetime, *_DAY, *_CLOCK),
    dt.timedelta: _of_fields(dt.timedelta, "days", "seconds", "microseconds"),
    dt.timezone: Form(lambda zone: list(zone.__getinitargs__()), dt.timezone),
    ZoneInfo: _of_fields(ZoneInfo, "key"),
}
_FORMS = {kind.__name__: form for kind, form in _PYTHON.items()} | library_forms.FORMS
_SETS = {
    (kind, at_once): f"presized {kind.__name__}" if at_once else kind.__name__
    for kind in (set, frozenset)
    for at_once in (False, True)
}
_FORMS |= {
    name: Form(lambda members: recipe_of(members).order, partial(_set, *key))
    for key, name in _SETS.items()
}
# A function that changes one of these sees the change wherever else the input holds it.
_CHANGEABLE = {"list", "set", "deque", "dict", "OrderedDict", "Counter", "defaultdict", "ndarray"}
_CHANGEABLE |= {"SimpleNamespace", "bytearray", "presized set"}


def encode(value: Any) -> Any:
    """Raises `Unstorable`, which names the part, unless `decode` would give the value back."""
    try:
        document = _Writer().write(value)
        if _Writer().write(decode(document)) == document:
            return document
    except (InputError, RecursionError):
        pass
    raise Unstorable(f"some state of a {type(value).__name__}")


class _Writer:
    def __init__(self) -> None:
        # Each value is kept, so that its id is not used again.
        self.written: dict[int, tuple[Any, list[Any]]] = {}
        self.shared = 0

    def write(self, value: Any) -> Any:
        kind = type(value)
        if kind in (type(None), bool, int, str) or (kind is float and math.isfinite(value)):
            return value
        for library, nan in _NANS.items():
            if value is nan:
                return ["nan", library]
        if id(value) in self.written:
            _, first = self.written[id(value)]
            if first[0] != "shared":
                first[:], self.shared = ["shared", self.shared, list(first)], self.shared + 1
            return ["again", first[1]]
        if kind in (set, frozenset):
            _check_inner_sets(value)
            name = _SETS[kind, recipe_of(value).at_once]
        else:
            name = kind.__name__ if kind in _PYTHON else library_forms.name_of(value)
        document = [name, *map(self.write, _FORMS[name].parts(value))]
        if name in _CHANGEABLE or (kind is float and math.isnan(value)):
            self.written[id(value)] = value, document
        return document


def decode(document: Any) -> Any:
    shared: dict[int, Any] = {}

    def read(part: Any) -> Any:
        match part:
            case ["shared", number, first]:
                return shared.setdefault(number, read(first))
            case ["again", number]:
                return shared[number]
            case ["nan", library]:
                return _NANS[library]
            case [name, *parts]:
                return _FORMS[name].build(*map(read, parts))
        return part

    try:
        return read(document)
    except ImportError as error:
        raise InputError(f"a stored input needs {error.name or 'a library'}; install it") from None
    except Exception as error:
        raise InputError(f"a stored input is malformed ({error!r}); run the audit again") from None
