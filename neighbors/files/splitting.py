"""From delimited text to rows of cells. The `csv` module splits them, by RFC 4180."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from statistics import fmean

from .. import limits
from ..read_options import ReadOptions
from .faults import at_line
from .numerals import is_spreadsheet_error
from .source import COMMENT_MARKS, Source

Row = tuple[int, tuple[str, ...]]  # its line, and its cells
Comment = tuple[int, str]

SPACES = " "
_SAMPLE = 200
_REMARK = re.compile(r'\s#\s[^"]*$')
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]++|"")*+(?:"|\Z)')


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS) and not is_spreadsheet_error(line.lstrip())


def lines_and_delimiter(content: str, options: ReadOptions) -> tuple[list[str], str]:
    lines, delimiter = content.split("\n"), options.delimiter
    if told := re.fullmatch(r'"?sep=([^\w"])"?\W*', lines[0]):
        delimiter, lines[0] = delimiter or told[1], ""
    return lines, delimiter or _find_delimiter(lines, options)


def _find_delimiter(lines: list[str], options: ReadOptions) -> str:
    """Of the usual marks that split most records, the one that splits them most evenly."""
    head = list(islice(filter(str.strip, lines), 50 * _SAMPLE))
    content = "\n".join([line for line in head if not is_comment(line)] or head)
    records = _QUOTED.sub("q", content).split("\n")[:_SAMPLE] if content else []
    sample = [_REMARK.sub("", record.strip(" ")) for record in records]

    def share(mark: str) -> float:
        parted = [len(line.split(None if mark == SPACES else mark)) > 1 for line in sample]
        # A few lines of title may outnumber the rows of a small table, but come before them.
        return max(fmean(parted), fmean(parted[len(parted) // 2 :]))

    def evenness(mark: str) -> int:
        # A title's comma is no evidence.
        rows = [line for line in sample if ", " not in line or ", " in sample[-1]]
        return max(Counter(line.count(mark) for line in rows if mark in line).values(), default=0)

    if not sample:
        return SPACES
    marks = ["\t", ";", "|", ","]
    words = [word for line in sample for word in line.split() if "," in word]
    only_in_numbers = all(re.fullmatch(r"[-+]?[\d.]+,[\d.]+([eE][-+]?\d+)?", w) for w in words)
    if only_in_numbers and (options.decimal == "," or share(SPACES) == 1):
        marks.remove(",")
    # Numbers that are lined up with tabs and spaces.
    if all(re.fullmatch(r"[-+\d.,eE\s]*", line) for line in sample) and (
        len({len(line.split()) for line in sample}) == 1 and not re.search(r",\s", "".join(sample))
    ):
        marks.remove("\t")
    usual = [mark for mark in marks if share(mark) > 0.5]
    return max(usual, key=evenness, default=SPACES if share(SPACES) > 0.5 else ";")


def split(
    lines: list[str], delimiter: str, source: Source, skips: Callable[[str], bool] = is_comment
) -> tuple[list[Row], list[Comment]]:
    """The records, and the comment lines between them."""
    rows: list[Row] = []
    comments: list[Comment] = []
    start = 0
    taken: list[str] = []  # the lines of the record that is being read, from `start`

    def fed() -> Iterator[str]:
        nonlocal start
        for number, line in enumerate(lines, start=1):
            if not taken:
                start = number
                if not line or line.isspace():
                    continue
                if skips(line):
                    comments.append((number, line.strip()))
                    continue
                if delimiter == SPACES:
                    line = _REMARK.sub("", line).replace("\t", " ").strip()
                    line = line if '"' in line else " ".join(line.split())
            taken.append(line)
            yield line + "\n"

    reader = csv.reader(fed(), delimiter=delimiter, skipinitialspace=True, strict=True)
    with _long_cells():
        while True:
            try:
                for cells in reader:
                    rows.append((start, tuple(map(str.strip, cells))))
                    taken.clear()
                return rows, comments
            except csv.Error:
                rows.append((start, _loosely(start, taken, delimiter, source)))
                taken.clear()


def _loosely(line: int, record: list[str], delimiter: str, source: Source) -> tuple[str, ...]:
    """A record with something after a closing quote. Across lines, that may swallow rows."""
    reader = csv.reader([record[0] + "\n", ""], delimiter=delimiter, skipinitialspace=True)
    cells = next(reader)
    if reader.line_num > 1:
        raise at_line(line, "a quotation mark is never closed; close or remove it")
    note = "text follows a closing quotation mark; the marks are dropped"
    if re.search(rf'" *[^ {re.escape(delimiter)}]', _QUOTED.sub('"', record[0])) and not any(
        each.endswith(note) for each in source.notes
    ):
        source.notes.append(f"from line {line}, {note}")
    return tuple(map(str.strip, cells))


@contextmanager
def _long_cells() -> Iterator[None]:
    usual = csv.field_size_limit(limits.FILE_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def usual_width(rows: list[Row]) -> int:
    # The later rows win a tie, since titles come first.
    return Counter(len(cells) for _, cells in reversed(rows[:_SAMPLE])).most_common(1)[0][0]
