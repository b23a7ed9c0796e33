"""A file on its way to becoming an instance."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..errors import InputError
from ..read_options import FilePath, ReadOptions
from .faults import at_line, in_file
from .numerals import Numerals
from .text import read_bytes, text_of

COMMENT_MARKS = ("#", "%", "//")
_PROSE = ("c", "comment", "name", "remark", "date")  # keywords of lines that hold no data


@dataclass
class Source:
    """The text, what the caller wants of it, and what its parser has to report."""

    content: str
    options: ReadOptions
    form: str | None = None
    notes: list[str] = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def open(cls, path: FilePath, options: ReadOptions, form: str | None = None) -> "Source":
        with in_file(path):
            return cls.of(read_bytes(path), options, form)

    @classmethod
    def of(cls, data: bytes, options: ReadOptions, form: str | None = None) -> "Source":
        text = text_of(data, options)
        # Over public vertices, an empty file is the graph with no edge.
        if not text.content.strip() and options.vertices is None:
            raise InputError("the file is empty; save it again")
        return cls(text.content, options, form, list(text.notes))

    def words(self) -> Iterator[tuple[int, list[str]]]:
        """The number and the words of each line that is neither blank nor a comment."""
        for number, line in enumerate(self.content.replace(";", " ").split("\n"), start=1):
            if (words := line.partition("#")[0].split()) and not words[0].startswith(COMMENT_MARKS):
                yield number, words

    @cached_property
    def numerals(self) -> Numerals:
        """How this file writes numbers, if it is a format of words and not a table."""
        if self.options.decimal or not re.search(r"\d,\d", self.content):
            return Numerals(self.options.decimal or ".")
        return Numerals.shown_by(
            (line, word)
            for line, words in self.words()
            if words[0].lower().partition(":")[0] not in _PROSE
            for word in words
        )


def expect(line: int, words: list[str], shape: str) -> list[str]:
    """The words of a line that must look like `shape`, in which [these] may be left out."""
    most = len(shape.split())
    if not most - shape.count("[") <= len(words) <= most:
        raise at_line(line, f"the line has {len(words)} fields; write it as '{shape}'")
    return words


def check_count(line: int, declared: int, found: int, what: str) -> None:
    if declared != found:
        raise at_line(
            line,
            f"{declared:,} {what} are declared and {found:,} are given; "
            "check that the file is whole, or correct the count",
        )
