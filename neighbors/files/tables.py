"""A table of records in any format: delimited text, JSON, JSON Lines, Parquet or Excel."""

import hashlib
import io
import os
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from .. import limits
from ..errors import InputError
from ..read_options import DEFAULTS, FilePath, ReadOptions
from ..tables.forms import library, table_of_frame
from ..tables.table import Origin, Table
from .cell_types import Typed
from .detection import declared_format
from .faults import in_file, shown
from .json_tables import parse_json_or_lines, table_of_json
from .records import parse_records, table_of
from .source import Source
from .splitting import Row
from .text import ZIP, as_text_bytes, is_parquet, unpacked_bytes


def read_table(
    path: FilePath, options: ReadOptions = DEFAULTS, form: str | None = None, digest: str = ""
) -> Table:
    """Parquet keeps the types of the library that `form` names. A `digest` must be the file's."""
    with in_file(path):
        data = unpacked_bytes(path)
        if digest and digest != hashlib.sha256(data).hexdigest():
            raise InputError("it has changed since the audit; restore it, or run the audit again")
        table = binary_table(data, options, form)
        table = table or text_table(Source.of(as_text_bytes(data), options))
        return with_origin(table, path, data, options)


def with_origin(table: Table, path: FilePath, data: bytes, options: ReadOptions) -> Table:
    return replace(table, origin=Origin(os.fspath(path), hashlib.sha256(data).hexdigest(), options))


def text_table(source: Source) -> Table:
    if declared_format(source.content)[0] == "json" and not source.options.delimiter:
        try:
            document = parse_json_or_lines(source.content)
        except InputError:
            # Delimited text may open with a bracket too.
            if source.options.format != "records" or source.content.rstrip()[-1] in "]}":
                raise
        else:
            return table_of_json(document)
    return parse_records(Source(source.content, source.options))


def binary_table(data: bytes, options: ReadOptions, form: str | None) -> Table | None:
    """None for a file that is neither Parquet nor a workbook."""
    if is_parquet(data):
        return _parquet(data, form)
    if data.startswith(ZIP) and b"xl/workbook.xml" in data:
        return _workbook(data, options)
    return None


@contextmanager
def reading_as(what: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own
        cause = " ".join(str(error).split())[:120]
        raise InputError(f"cannot be read as {what} ({cause}); save it again") from None


def _parquet(data: bytes, form: str | None) -> Table:
    with reading_as("Parquet"):
        file = library("pyarrow.parquet", "a Parquet file", "parquet").ParquetFile(io.BytesIO(data))
        limits.within(limits.LINES, file.metadata.num_rows, "rows")
        limits.within(limits.CELLS, file.metadata.num_rows * file.metadata.num_columns, "cells")
        if form in ("pandas", "polars"):
            return table_of_frame(library(form).read_parquet(io.BytesIO(data)))
        columns = file.read().to_pydict()
    names = tuple(name for name in columns if not name.startswith("__index_level_"))
    return Table(names, [columns[name] for name in names])


def _workbook(data: bytes, options: ReadOptions) -> Table:
    source, cells = Source("", options), 0
    sheets: dict[str, list[Row]] = {}
    with reading_as("an Excel workbook"):
        size = sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist())
        limits.within(limits.UNPACKED_BYTES, size, "unpacked bytes")
        reader = library("openpyxl", "an Excel workbook", "excel")
        for sheet in reader.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True
        ).worksheets:
            sheet.reset_dimensions()  # some writers declare too few
            rows = sheets[sheet.title] = []
            for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                cells = limits.within(limits.CELLS, cells + len(values) + 1, "cells")
                rows.append((line, tuple(map(_cell, values))))
        title = max(sheets, key=lambda name: len(_filled(sheets[name])))
    rows = sheets[title]
    if len(sheets) > 1:
        source.notes.append(f"of {len(sheets)} sheets, only the fullest is read: {shown(title)}")
    while rows and not any(rows[-1][1]):
        rows.pop()
    used = _filled(rows) or [0]
    first, end = min(used), max(used) + 1
    return table_of([(line, (row + ("",) * end)[first:end]) for line, row in rows], "", source)


def _filled(rows: list[Row]) -> list[int]:
    """The column of each cell that holds something."""
    return [at for _, row in rows for at, cell in enumerate(row) if cell]


def _cell(value: Any) -> str:
    if value is None or isinstance(value, str):
        return (value or "").strip()
    cell = Typed(value)
    cell.value = value
    return cell
