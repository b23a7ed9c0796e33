"""The rows of a table, to be counted. Their cells are never looked at."""

import re
from contextlib import suppress
from typing import Any

from ...errors import InputError
from ...read_options import FilePath, ReadOptions
from ..faults import counted, in_file
from ..json_toml import parse_json
from ..text import read_bytes
from .lines import decoded, is_comment, rows_of


def read_rows(path: FilePath, options: ReadOptions, notes: list[str]) -> Any:
    """The text of each row, or the value of a file that is named or said to be JSON."""
    named_json = re.search(r"(?i)\.json(\.(gz|bz2|xz))?$", str(path))
    with in_file(path):
        text = decoded(read_bytes(path), options, notes)
        if options.format == "json" or (named_json and not options.format):
            return parse_json(text)
        if not options.format and _is_json_list(text):
            raise InputError(
                "this may be a JSON list or the rows of a table; "
                "give --format json or --format records"
            )
        lines = [row for _, row in rows_of(text, options)]
    rows = [row for row in lines if not is_comment(row)]
    if comments := len(lines) - len(rows):
        notes.append(f"skipped {counted(comments, 'comment')}")
    if options.header is None:
        notes.append("the first row is counted too; give --header if it names the columns")
    return rows[1:] if options.header else rows


def _is_json_list(text: str) -> bool:
    with suppress(InputError):
        return text.lstrip().startswith("[") and isinstance(parse_json(text), list)
    return False
