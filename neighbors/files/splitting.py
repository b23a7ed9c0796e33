"""From delimited text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from statistics import fmean

from ..read_options import ReadOptions
from .faults import at_line
from .numerals import SPREADSHEET_ERRORS
from .source import COMMENT_MARKS

Row = tuple[int, tuple[str, ...]]  # its line, and its cells

SPACES = " "
_SAMPLE = 200
_REMARK = re.compile(r'\s#\s[^"]*$')


def find_delimiter(lines: list[str], options: ReadOptions) -> str:
    """The first of the usual marks that splits most lines."""
    content = (line for line in lines if line.strip() and not _is_comment(line))
    sample = [
        _REMARK.sub("", re.sub(r'"[^"]*"', "q", line.strip(" ")))
        for line in islice(content, _SAMPLE)
    ]

    def share(mark: str) -> float:
        parted = [len(line.split(None if mark == SPACES else mark)) > 1 for line in sample]
        # A few lines of title may outnumber the rows of a small table, but come before them.
        return max(fmean(parted), fmean(parted[len(parted) // 2 :]))

    if not sample:
        return SPACES
    marks = ["\t", ";", "|", ",", SPACES]
    words = [word for line in sample for word in line.split() if "," in word]
    only_in_numbers = all(re.fullmatch(r"[-+]?[\d.]+,[\d.]+([eE][-+]?\d+)?", w) for w in words)
    if only_in_numbers and (options.decimal == "," or share(SPACES) == 1):
        marks.remove(",")
    # Numbers that are lined up with tabs and spaces.
    if all(re.fullmatch(r"[-+\d.,eE\s]*", line) for line in sample) and (
        len({len(line.split()) for line in sample}) == 1 and not re.search(r",\s", "".join(sample))
    ):
        marks.remove("\t")
    return next((mark for mark in marks if share(mark) > 0.5), ";")


def split(lines: list[str], delimiter: str) -> tuple[list[Row], list[tuple[int, str]]]:
    """The rows that hold something, and the comment lines."""
    rows: list[Row] = []
    comments: list[tuple[int, str]] = []
    numbered = enumerate(lines, start=1)
    separator = None if delimiter == SPACES else delimiter
    for number, line in numbered:
        if _is_comment(line):
            comments.append((number, line.strip()))
            continue
        if separator is None and "#" in line:
            line = _REMARK.sub("", line)
        cells = _quoted(number, line, numbered, delimiter) if '"' in line else line.split(separator)
        if any(row := tuple(map(str.strip, cells))):
            rows.append((number, row))
    return rows, comments


def usual_width(rows: list[Row]) -> int:
    # The later rows win a tie, since titles come first.
    return Counter(len(cells) for _, cells in reversed(rows[:_SAMPLE])).most_common(1)[0][0]


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS) and not line.startswith(SPREADSHEET_ERRORS)


def _quoted(number: int, line: str, rest: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """One record, which takes further lines while a quotation is open."""

    def lines() -> Iterator[str]:
        yield line.replace("\t", " ").strip() + "\n" if delimiter == SPACES else line + "\n"
        yield from (text + "\n" for _, text in rest)
        raise csv.Error

    try:
        return next(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise at_line(number, "a quotation mark is never closed; close or remove it") from None
