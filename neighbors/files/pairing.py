"""The pairs that a file gives: those that it lists, or its instance against its neighbours."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..documents import from_document
from ..errors import InputError
from ..instances import Plain
from ..pairs import Pairs, listed
from ..read_options import DEFAULTS, FilePath, ReadOptions
from ..schema import PairDocument, explain
from .faults import in_file
from .json_toml import parse_json
from .nearby import around
from .reading import identify, load
from .records import Table, table_of
from .source import Source


def read_pairs(
    path: FilePath,
    options: ReadOptions = DEFAULTS,
    *,
    size: int | None = None,
    seed: int = 0,
    records: Callable[[Table], Pairs] | None = None,
    form: str | None = None,
) -> Pairs:
    """The pairs of a pairs file, or at most `size` pairs around the instance in any other file.

    That instance, seen as `form` if one is given, is `instances[0]`. A table of records goes to
    `records`.
    """
    form = None if form == Plain.form else form
    source = Source.open(path, options, form)
    name = Path(path).name
    with in_file(path):
        kind, grid = identify(source, takes_records=records is not None and form is None)
        if grid and kind == "records" and records:
            pairs = records(table_of(grid))
        elif kind == "json" and not _is_instance(document := parse_json(source.content)):
            pairs = _listed(document, name)
        else:
            loaded = load(source, kind, grid)
            pairs = replace(around(loaded.instance, name, size, seed), parameters=loaded.parameters)
    return replace(pairs, notes=tuple(dict.fromkeys([*source.notes, *pairs.notes])))


def _is_instance(document: Any) -> bool:
    return isinstance(document, dict) and "kind" in document


def _listed(document: Any, name: str) -> Pairs:
    entries = document if isinstance(document, list) else [document]
    scope = f"the pair in {name}" if len(entries) == 1 else f"the {len(entries):,} pairs in {name}"
    return listed((_pair(entry, at) for at, entry in enumerate(entries, start=1)), scope)


def _pair(entry: Any, number: int) -> list[Any]:
    if not isinstance(entry, dict):
        raise InputError(f'pair {number} is not an object; write {{"a": ..., "b": ...}}')
    try:
        PairDocument.model_validate(dict.fromkeys(entry))
    except ValidationError as error:
        raise explain(error, PairDocument, f"pair {number}") from None
    sides = []
    for side in "ab":
        try:
            sides.append(from_document(entry[side]))
        except InputError as error:
            raise InputError(f"pair {number}, side {side}: {error}") from None
    return sides
