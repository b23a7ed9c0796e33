"""A private file of points. Nothing is guessed from one row about another."""

import csv
import re

from ...errors import InputError
from ...read_options import FilePath, ReadOptions
from ..faults import counted, in_file
from ..numerals import Numerals
from ..text import read_bytes
from .lines import decoded, is_comment, rows_of

_LARGEST = 1e100  # so that a sum of distances stays finite


def read_coordinates(
    path: FilePath, options: ReadOptions, dimension: int, notes: list[str]
) -> list[list[float]]:
    """A row is a point if it holds `dimension` finite numbers, beside any text."""
    if options.format not in (None, "points") or options.vertices is not None:
        raise InputError("private points are read one to a line; leave out --format and --vertices")
    with in_file(path):
        text = decoded(read_bytes(path), options, notes)
        rows = [row for row in rows_of(text, options) if not is_comment(row[1])]
    points, skipped = [], []
    for number, row in rows[1:] if options.header else rows:
        point = _numbers(row, options)
        if len(point) == dimension and all(abs(each) < _LARGEST for each in point):
            points.append(point)
        else:
            skipped.append(number)
    notes.append(f"read {counted(len(points), 'point')}")
    if skipped:
        notes.append(
            f"skipped {counted(len(skipped), 'line')}, from line {skipped[0]}: a point has exactly "
            f"{counted(dimension, 'finite number')}, as the centre does"
        )
    return points


def _numbers(row: str, options: ReadOptions) -> list[float]:
    numerals = Numerals(options.decimal or ".")
    unquoted = re.sub(r'"[^"]*"', "", row)
    marks = (mark for mark in "\t;|," if mark in unquoted and mark != numerals.decimal)
    delimiter = options.delimiter or next(marks, " ")
    try:
        cells = next(csv.reader([row.strip()], delimiter=delimiter, skipinitialspace=True))
        values = [numerals.parse(cell.strip()) for cell in cells]
        return [float(value) for value in values if value is not None]
    except (csv.Error, OverflowError):
        return []
