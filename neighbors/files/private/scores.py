"""Public candidates and their private scores."""

import re
import unicodedata
from itertools import chain, takewhile
from typing import Any

from ...errors import InputError
from ...read_options import FilePath, ReadOptions
from .. import columns
from ..detection import declared_format
from ..faults import at_line, counted, in_file, shown
from ..headers import extent
from ..json_toml import parse_json
from ..numerals import Numerals, is_number, is_text
from ..points import distinct_labels
from ..splitting import SPACES, Row
from ..text import read_bytes
from .lines import Line, cells_of, decoded, delimiters, is_comment, is_total, rows_of

_SCORE = "scores?|votes?|counts?|values?|utility|quality"
_CANDIDATE = "candidates?|labels?|names?|id"


def read_scores(path: FilePath, options: ReadOptions, notes: list[str]) -> Any:
    """A JSON value, or a table's scores as a list or by candidate."""
    with in_file(path):
        text = decoded(read_bytes(path), options, notes)
        if (options.format or declared_format(text)[0]) == "json":
            return parse_json(text)
        text = unicodedata.normalize("NFC", text)
        lines = [line for line in rows_of(text, options) if not is_comment(line[1])]
        if len(lines) <= bool(options.header):
            raise InputError("the table has no rows of data; save it again")
        return _scores(lines, options, notes)


def _scores(lines: list[Line], options: ReadOptions, notes: list[str]) -> Any:
    delimiter = _delimiter(lines, options)
    rows = [(line, tuple(cells_of(text, delimiter))) for line, text in lines]
    width = extent(rows[-1][1])
    if width > 2:
        raise InputError("the table has over two columns; give a candidate and a score in each row")
    start = _first_score(rows, options)
    if start > 1:
        notes.append(f"skipped {counted(start - 1, 'line')} of title")
    header, body = rows[start - 1][1] if start else (), rows[start:]
    if width == 2 and len(body) > 1 and is_total(body[-1][1][0]):
        notes.append(f"skipped the row of totals on line {body.pop()[0]}")
    body = [row for row in body if row[1] != header or any(map(is_number, header))]
    for line, cells in body:
        if len(cells) < width or extent(cells) > width:
            raise at_line(
                line,
                f"the rows are ragged: this one has {counted(len(cells), 'cell')} and the last "
                f"has {width}; make them equal, or check --delimiter and --decimal",
            )
        if width < 2 and "," in cells[0] and not (options.decimal or options.delimiter):
            raise _comma_in_doubt(line, cells[0])
    at = 0 if width < 2 else _score_column(header, body)
    scores = [_score(line, cells[at], options) for line, cells in body]
    commas = [(line, cells[at]) for line, cells in body if "," in cells[at]]
    if commas and not options.decimal and any("." in cells[at] for _, cells in body):
        raise at_line(commas[0][0], "the scores have both commas and points; give --decimal")
    if width < 2:
        return scores
    places, names = [line for line, _ in body], [cells[1 - at] for _, cells in body]
    return dict(zip(distinct_labels(places, names), scores, strict=True))


def _delimiter(lines: list[Line], options: ReadOptions) -> str:
    """The first that splits a number off the last row. It asks if a score's comma could decide."""
    line, last = lines[-1]
    marks = [mark for mark in delimiters(options) if len(cells_of(last, mark)) > 1]
    marks.sort(key=lambda mark: not any(map(is_number, cells_of(last, mark))))
    if "," in marks and options.decimal == "," and not options.delimiter and '"' not in last:
        marks.remove(",")
    if marks[:1] == [","] and not options.delimiter:
        words = [text for _, text in lines if not any(map(is_number, cells_of(text, ",")))]
        lone_name = bool(words) and re.fullmatch(r"\w+", words[-1]) and is_number(last)
        spaced = re.fullmatch(r"\S*[^\s,]\s+[-+]?[\d.]+,\d+\s*", last)
        if lone_name or (spaced and not any("," in text for text in words)):
            raise _comma_in_doubt(line, last)
    for rival in marks[1:]:
        if _is_table_by(rival, lines, rather_than=marks[0]):
            raise at_line(line, f"{shown(last)} can be split in two ways; give --delimiter")
    return options.delimiter or (marks[0] if marks else "\t")


def _is_table_by(mark: str, lines: list[Line], rather_than: str) -> bool:
    """Whether this mark gives the same rows a score, and fits the row above them too."""
    for _, text in reversed(lines):
        cells = cells_of(text, mark)
        if len(cells) != 2:
            return False
        scored = any(map(is_number, cells))
        if len(cells_of(text, rather_than)) < 2:
            return scored or (mark != SPACES and columns.find(cells, _SCORE) is not None)
        if not scored:
            return False
    return False


def _comma_in_doubt(line: int, text: str) -> InputError:
    return at_line(
        line,
        f"the comma in {shown(text)} may mark decimals or part two cells; "
        "give --decimal comma or --delimiter comma",
    )


def _first_score(rows: list[Row], options: ReadOptions) -> int:
    """Titles and the header hold words alone, which no row with a score does."""
    if options.header is False:
        return 0
    words = list(takewhile(lambda row: all(map(is_text, filter(None, row[1]))), rows))
    # Under the header, such a row is a candidate whose score is missing.
    named = (at for at, (_, cells) in enumerate(words) if columns.find(cells, _SCORE) is not None)
    full = (at for at, (_, cells) in enumerate(words) if len(cells) > 1 and all(cells))
    start = next(chain(named, full), len(words) - 1) + 1
    return min(max(start, bool(options.header)), len(rows) - 1)


def _score_column(header: tuple[str, ...], body: list[Row]) -> int:
    if (named := columns.find(header[:2], _SCORE)) is not None:
        return named
    # A score is always a number, so this looks at the candidates alone.
    named_second = any(is_text(cells[1]) for _, cells in body)
    if named_second and all(is_number(cells[0]) for _, cells in body):
        return 0
    return 0 if columns.find(header, _CANDIDATE) == 1 else 1


def _score(line: int, word: str, options: ReadOptions) -> float:
    numerals = Numerals(options.decimal) if options.decimal else Numerals.shown_by([(line, word)])
    return numerals.real(line, word, "the score")
