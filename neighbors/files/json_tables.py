"""A table of records in JSON or JSON Lines."""

import json
import re
from contextlib import suppress
from typing import Any

from .. import limits
from ..errors import InputError
from ..tables.table import Table
from .faults import counted, shown
from .json_toml import parse_json


def parse_json_or_lines(content: str) -> Any:
    """JSON Lines give a list."""
    first, _, rest = content.strip().partition("\n")
    with suppress(json.JSONDecodeError, RecursionError):
        if re.match(r"\s*[{\[]", rest) and len(first) < 1 << 20 and json.loads(first):
            # The lines keep their numbers, for an error to name.
            content = "[" + re.sub(r"(?<=[}\]])(?=[ \t]*\n\s*\S)", ",", content) + "]"
    return parse_json(content)


def holds_a_table(document: Any, wanted: bool) -> bool:
    """Whether it is no instance and no list of pairs, even a misspelt one."""
    first = document[0] if isinstance(document, list) and document else document
    if not isinstance(first, dict):
        return bool(document) and (wanted or (not isinstance(first, list) and len(document) > 2))
    if first is document and isinstance(first.get("kind"), str):
        return False
    if first.keys() <= {"a", "b"}:
        return False
    if first is document and not all(isinstance(each, list | dict) for each in first.values()):
        return wanted
    return wanted or not {"a", "b"} <= first.keys()


def table_of_json(document: Any) -> Table:
    """From a list of objects, of lists or of values, or from an object of columns."""
    rows = _rows(document) if isinstance(document, dict) else document
    if not isinstance(rows, list) or not rows:
        raise InputError("the JSON holds no rows; give a list of objects")
    shapes = [(type(row) is dict, type(row) is list and len(row)) for row in rows]
    if len(set(shapes)) > 1:
        odd = next(at for at, shape in enumerate(shapes, start=1) if shape != shapes[0])
        raise InputError(f"row {odd} has another shape than row 1; give a list of objects")
    if isinstance(rows[0], list):
        return Table(None, [_of_one_type(list(cells)) for cells in zip(*rows, strict=True)])
    if not isinstance(rows[0], dict):
        return Table(None, [_of_one_type(rows)])
    names = tuple(dict.fromkeys(name for row in rows for name in row))
    limits.within(limits.CELLS, len(names) * len(rows), "cells")
    cells = [_of_one_type([row.get(name) for row in rows]) for name in names]
    notes = [
        f"column {shown(name)} lacks {counted(lacking, 'value')}, from row {column.index(None) + 1}"
        for name, column in zip(names, cells, strict=True)
        if (lacking := column.count(None))
    ]
    return Table(names, cells, tuple(notes))


def _rows(document: dict[str, Any]) -> Any:
    """As pandas and web services write a table in one object."""
    parts = list(document.values())
    if document.keys() - {"index"} == {"columns", "data"}:
        with suppress(TypeError, ValueError):
            return [dict(zip(document["columns"], row, strict=True)) for row in document["data"]]
    if document.keys() == {"schema", "data"}:
        return document["data"]
    if len(parts) == 1 and isinstance(parts[0], list) and set(map(type, parts[0])) == {dict}:
        return parts[0]
    if all(isinstance(part, dict) for part in parts):
        if all(map(str.isdecimal, document)):
            return parts
        labels = dict.fromkeys(label for part in parts for label in part)
        return [{name: part.get(label) for name, part in document.items()} for label in labels]
    if not any(isinstance(part, list | dict) for part in parts):
        return [document]
    if all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    raise InputError("the object is not columns of one length; give a list of objects, one a row")


def _of_one_type(cells: list[Any]) -> list[Any]:
    """JSON does not tell 3 from 3.0."""
    if set(map(type, cells)) - {type(None)} == {int, float}:
        with suppress(OverflowError):
            return [None if cell is None else float(cell) for cell in cells]
    return cells
