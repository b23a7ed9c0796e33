"""The form in which a function takes a table."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from neighbors.documents import to_argument
from neighbors.instances import Instance, Plain
from neighbors.networks import is_network
from neighbors.tables.edited import Edited
from neighbors.tables.forms import library, table_of_frame, table_of_list, taken
from neighbors.tables.table import frame_kind

# A function that takes several of these gets the first.
_ANNOTATIONS = {
    "list": r"(typing\.|collections\.abc\.)?([lL]ist|Sequence)",
    "polars": r"(pl|polars)\.(\w+\.)*DataFrame",
    "pandas": r"(\w+\.)*DataFrame",
    "numpy": r"(\w+\.)*(ndarray|NDArray)",
    "graph": r"(nx|networkx)\.(\w+\.)*Graph",
}
_OF_FRAMES = re.compile(
    r"'list' object has no attribute|list indices must be integers or slices, not (str|tuple|list)"
    r"|(supported between instances of|unsupported operand type\(s\) for .+:) 'list' and"
)


def annotated_form(function: Any) -> str | None:
    """A form of table, or "graph", if the annotation of the first argument names one."""
    try:
        annotation = next(iter(inspect.signature(function).parameters.values())).annotation
    except (StopIteration, TypeError, ValueError):
        return None
    if isinstance(annotation, str):
        inner = inspect.unwrap(function.func if isinstance(function, partial) else function)
        module = sys.modules.get(getattr(inner, "__module__", ""))
        with suppress(Exception):  # a name may be imported for type checkers alone
            annotation = eval(annotation, dict(getattr(inner, "__globals__", None) or vars(module)))
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = re.sub(r"^(typing\.)?(Optional|Union|Annotated)\[(.*)\]$", r"\3", text.strip("'\""))
    while (bare := re.sub(r"\[[^][]*\]", "", text)) != text:
        text = bare
    names = re.split(r"\s*[|,]\s*", text)
    forms = (
        form for form, name in _ANNOTATIONS.items() if any(map(re.compile(name).fullmatch, names))
    )
    return next(forms, None)


@dataclass(frozen=True)
class Handing:
    """Turns the lists and frames of any pairs into one form. With none, they stay as they are."""

    form: str | None = None
    example: tuple[Any, ...] = ()  # a row, which gives its columns to an empty list

    @classmethod
    def of(cls, form: str | None, instances: Iterable[Instance]) -> Handing:
        values = (each.value for each in instances if type(each) is Plain) if form else ()
        return cls(form, next((tuple(v[:1]) for v in values if type(v) is list and v), ()))

    def argument(self, instance: Instance) -> Any:
        value, form = to_argument(instance), self.form
        held = "list" if type(value) is list else frame_kind(value)
        if not form or held in (None, form) or isinstance(instance, Edited):
            return value
        if held != "list":
            if not len(value):
                return [] if form == "list" else _empty(form, list(value.columns))
            return taken(table_of_frame(value), [], np.arange(len(value)), form)
        if not (rows := value or list(self.example)):
            return _empty(form, [])
        table = table_of_list(rows)
        made = taken(table, [], np.arange(len(value)), form)
        nested = form == "numpy" and isinstance(rows[0], list | tuple)
        return made.reshape(len(value), len(table.cells)) if nested else made


def _empty(form: str, columns: list[Any]) -> Any:
    return (
        np.empty(0) if form == "numpy" else library(form).DataFrame({name: [] for name in columns})
    )


def advice(given: Any, error: BaseException) -> str | None:
    """For a function that failed as if it wanted another form."""
    if type(given) is list and _OF_FRAMES.search(str(error)):
        return (
            "it was given a list, so if it takes a data frame or an array, annotate its first "
            "argument or give --as pandas, --as polars or --as numpy"
        )
    if is_network(given) and isinstance(error, AttributeError | KeyError | TypeError):
        return "fix it, or if it takes a table and no graph, give --as list or --as pandas"
    return None
