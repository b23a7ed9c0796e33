"""The pairs that a file gives: those that it lists, or its instance against its neighbours."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..documents import from_document
from ..errors import InputError
from ..pairs import Pairs, listed
from ..read_options import DEFAULTS, TABLE_FORMS, FilePath, ReadOptions
from ..schema import PairDocument, explain
from ..tables.table import Table
from .detection import declared_format, marked_format, unstated_format
from .faults import in_file
from .grid import Grid
from .json_tables import holds_a_table, parse_json_or_lines, table_of_json
from .nearby import around
from .reading import identify, load
from .source import Source
from .tables import binary_table, text_table, with_origin
from .text import as_text_bytes, unpacked_bytes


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

    That instance is `instances[0]`. A table of records goes to `records`. `form` is what the
    mechanism is known to take: a form of instance, or of table.
    """
    name, takes_table = Path(path).name, form in TABLE_FORMS
    with in_file(path):
        data = unpacked_bytes(path)
        records = records if takes_table or form is None else None
        if records and (table := binary_table(data, options, form)):
            return records(with_origin(table, path, data, options))
        source = Source.of(as_text_bytes(data), options, None if takes_table else form)
        kind, grid = _identify(source, takes_table) if records else identify(source)
        document = parse_json_or_lines(source.content) if kind == "json" else None
        if records and kind == "records":
            pairs = records(with_origin(text_table(source), path, data, options))
        elif records and kind == "json" and holds_a_table(document, takes_table):
            pairs = records(with_origin(table_of_json(document), path, data, options))
        elif kind == "json" and not (isinstance(document, dict) and "kind" in document):
            pairs = _listed(document, name)
        else:
            loaded = load(source, kind, grid)
            pairs = replace(around(loaded.instance, name, size, seed), parameters=loaded.parameters)
    own = [] if kind == "records" and grid else source.notes
    return replace(pairs, notes=tuple(dict.fromkeys([*own, *pairs.notes])))


def _identify(source: Source, takes_table: bool) -> tuple[str, Grid | None]:
    """As `identify`, where the file may also hold records."""
    stated = source.options.format
    if stated == "records":
        return stated, None
    if stated or source.options.vertices is not None:
        return identify(source)
    if takes_table:
        return declared_format(source.content)[0] or "records", None
    return (name, None) if (name := marked_format(source)) else unstated_format(source)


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
