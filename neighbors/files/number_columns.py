"""Named columns of numbers, from a table of any format and of many millions of rows."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..read_options import DEFAULTS, ReadOptions
from ..tables.forms import library
from ..tables.table import frame_kind
from .faults import in_file
from .long_text import read_long_text
from .number_cells import Floats, as_numbers, numbers_of, positions
from .source import Source
from .tables import binary_table, reading_as, text_table
from .text import as_text_bytes, is_parquet, unpacked_bytes


@dataclass(frozen=True)
class NumberColumns:
    columns: list[Floats]  # with no NaN; true and false are 1 and 0
    notes: tuple[str, ...] = ()


def read_numbers(
    table: Any, names: Sequence[str], options: ReadOptions = DEFAULTS
) -> NumberColumns:
    """`table` is a path, a pandas or polars frame, or a mapping of columns."""
    if isinstance(table, str | os.PathLike):
        with in_file(table):
            return _of_file(unpacked_bytes(table), names, options)
    if not (frame_kind(table) or isinstance(table, Mapping)):
        raise InputError(
            f"the table is of type {type(table).__name__}; "
            "give a path, a data frame or a mapping of columns"
        )
    header = list(table.columns if frame_kind(table) else table)
    found = zip(names, positions(header, names), strict=True)
    return _of_one_length([as_numbers(table[header[at]], name) for name, at in found])


def _of_file(data: bytes, names: Sequence[str], options: ReadOptions) -> NumberColumns:
    if options.format not in (None, "records", "json"):
        raise InputError(f"--format is {options.format}, but a table is needed; leave it out")
    if is_parquet(data):
        return _of_parquet(data, names)
    table = binary_table(data, options, None)
    if table is None and (long := read_long_text(as_text_bytes(data), names, options)):
        return NumberColumns(*long)
    table = table or text_table(Source.of(data, options))
    return NumberColumns(numbers_of(table, names), table.notes)


def _of_parquet(data: bytes, names: Sequence[str]) -> NumberColumns:
    with reading_as("Parquet"):
        file = library("pyarrow.parquet", "a Parquet file", "parquet").ParquetFile(io.BytesIO(data))
        limits.within(limits.LINES, file.metadata.num_rows, "rows")
        header = file.schema_arrow.names
        own = [header[at] for at in positions(header, names)]
        cells = [np.asarray(file.read([each]).column(0)) for each in own]
    return _of_one_length([as_numbers(*each) for each in zip(cells, names, strict=True)])


def _of_one_length(columns: list[Floats]) -> NumberColumns:
    if len(lengths := dict.fromkeys(map(len, columns))) > 1:
        sizes = " and ".join(f"{each:,}" for each in lengths)
        raise InputError(f"the columns have {sizes} rows; give them one length")
    if 0 in lengths:
        raise InputError("the table has no rows; give at least one")
    return NumberColumns(columns)
