"""From bytes to rows of text, so that one row more leaves every other row as it was."""

import codecs
import csv
import re
from collections.abc import Iterator

from ...errors import InputError
from ...read_options import ReadOptions
from ..faults import at_line, counted
from ..splitting import SPACES
from ..splitting import is_comment as is_comment
from ..text import marked_encoding, with_plain_lines

Line = tuple[int, str]  # its number, and its text

_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_NOT_A_ROW = re.compile(r'[\s,;|]*|"?sep=\W+|\s*```[\w-]*\s*')
_OPENS_AT_A_SPACE = re.compile(r'(?:.*\s)?"(?:[^"]++|"")*+')
_CLOSES_AT_A_SPACE = re.compile(r'(?:[^"]++|"")*+"(?!\S)')


def decoded(data: bytes, options: ReadOptions, notes: list[str]) -> str:
    """In the encoding that is given or marked. Otherwise each line is UTF-8, or else cp1252."""
    encoding = options.encoding
    # Without a NUL, a mark of UTF-16 is only the letters ÿþ.
    if not encoding and b"\0" in data and not data.startswith(codecs.BOM_UTF8):
        encoding = marked_encoding(data)
    try:
        if encoding and "\n".encode(encoding) not in (b"\n", codecs.BOM_UTF8 + b"\n"):
            text = data.decode(encoding, "replace")
        else:
            text = "".join(_by_line(data, encoding, notes))
    except (LookupError, ValueError):
        raise InputError(f"the encoding {encoding!r} is unknown; check --encoding") from None
    if "\0" in text or "\ufffd" in text:
        notes.append("some bytes are not text; check the file, or give --encoding")
    return with_plain_lines(re.sub("[\0\ufeff\x1a]", "", text))


def _by_line(data: bytes, encoding: str | None, notes: list[str]) -> Iterator[str]:
    others = 0
    for line in data.splitlines(keepends=True):
        # A broken character must not take the line's end with it.
        body = line.rstrip(b"\r\n")
        body, end = body.removeprefix(codecs.BOM_UTF8), line[len(body) :].decode()
        try:
            yield body.decode(encoding or "utf-8") + end
        except UnicodeDecodeError:
            others += not encoding
            yield body.decode(encoding or "cp1252", "replace") + end
    if others:
        notes.append(f"read {counted(others, 'line')} as cp1252; if that is wrong, give --encoding")


def delimiters(options: ReadOptions) -> tuple[str, ...]:
    """Those to try on a row, in order."""
    return (options.delimiter,) if options.delimiter else _DELIMITERS


def rows_of(text: str, options: ReadOptions) -> Iterator[Line]:
    """The rows that hold something, comments included. A quoted cell may span lines.

    A line with an odd number of quotes that could open such a cell, or close one, must do so. Such
    lines then come in pairs, and one more cannot swallow the rows between itself and another.
    Between spaces, a lone quote is too often text for that, so a cell that spans lines is refused.
    """
    marks = re.escape("".join({*_DELIMITERS, *delimiters(options)} - {SPACES}))
    cell = f'(?: *+"(?:[^"]++|"")*+" *+|[^"\n{marks}]*+)'
    is_whole = re.compile(f"{cell}(?:[{marks}]{cell})*+").fullmatch
    lines = enumerate(text.split("\n"), start=1)
    open_since = 0
    for number, row in lines:
        if row.count('"') % 2:
            if open_since and _CLOSES_AT_A_SPACE.match(row):
                raise at_line(
                    open_since,
                    "a quoted cell spans lines in a row that spaces split; "
                    "put it on one line, or part the cells with commas",
                )
            if is_whole(f'{row}"'):
                row = "\n".join([row, *_up_to_a_quote(lines)])
                if not is_whole(row):
                    raise at_line(number, "a quotation mark is never closed; close or remove it")
            elif is_whole(f'"{row}'):
                raise at_line(
                    number, 'a quotation mark closes nothing; remove it, or write 5" as "5"""'
                )
            else:
                open_since = number if _OPENS_AT_A_SPACE.fullmatch(row) else 0
        if not _NOT_A_ROW.fullmatch(row):
            yield number, row


def _up_to_a_quote(lines: Iterator[Line]) -> Iterator[str]:
    for _, line in lines:
        yield line
        if line.count('"') % 2:
            return


def cells_of(row: str, delimiter: str) -> list[str]:
    if '"' not in row:
        return row.split() if delimiter == SPACES else [*map(str.strip, row.split(delimiter))]
    if delimiter == SPACES:
        row = row.replace("\t", " ").strip()
    try:
        return [*map(str.strip, *csv.reader([row], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [row]


def is_total(cell: str) -> bool:
    return bool(re.fullmatch(r"(grand )?totals?:?|sum", cell.lower()))
