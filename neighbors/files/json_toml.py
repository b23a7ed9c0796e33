"""JSON and TOML, with limits, and with errors that name the line."""

import json
import re
import tomllib
from collections import Counter
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..read_options import FilePath, ReadOptions
from .faults import at_line, in_file, line_of, shown
from .text import read_text

# An unclosed string matches too, so that a damaged file is scanned once.
_JSON_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_TOML_TEXT = rf"""(?s:\"\"\".*?(?:\"\"\"|\Z)|'''.*?(?:'''|\Z))|{_JSON_STRING}|'[^'\n]*'?|#.*"""


def read_json(
    path: FilePath, options: ReadOptions | None = None, *, notes: list[str] | None = None
) -> Any:
    """The value in a JSON file. What the decoding step has to say is added to `notes`."""
    content = _content(path, options, notes)
    with in_file(path):
        return parse_json(content)


def read_toml(
    path: FilePath, options: ReadOptions | None = None, *, notes: list[str] | None = None
) -> dict[str, Any]:
    """The table in a TOML file. What the decoding step has to say is added to `notes`."""
    content = _content(path, options, notes)
    with in_file(path):
        check_nesting(content, _TOML_TEXT)
        # The parser takes quadratic time over a long dotted key.
        for line in re.sub(_TOML_TEXT, "", content).split("\n"):
            if "=" in line or re.fullmatch(r"\s*\[[^,]*", line):
                limits.within(
                    limits.NESTING, line.partition("=")[0].count("."), "levels of nesting"
                )
        try:
            return tomllib.loads(content)
        except (ValueError, RecursionError) as error:
            cause, _, place = str(error).partition(" (at ")
            found = re.match(r"line (\d+)", place)
            line_number = int(found[1]) if found else line_of(content, len(content.rstrip()))
            raise _syntax(content, line_number, cause, "TOML") from None


def parse_json(content: str) -> Any:
    if not content.strip():
        raise InputError("the file is empty; save it again")
    check_nesting(content, _JSON_STRING)

    def unique(entries: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(table := dict(entries)) < len(entries):
            key = Counter(key for key, _ in entries).most_common(1)[0][0]
            raise at_line(
                _line_of_repeat(content, key), f"the key {shown(key)} is given twice; keep one"
            )
        return table

    try:
        return json.loads(content, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at column {error.colno}"
        if re.match(r"\s*(//|/\*|#)", content[error.pos :]):
            cause = "A comment"
        elif re.match(r",\s*[\]}]", content[len(content[: error.pos + 1].rstrip(" \n\t]}")) - 1 :]):
            cause = "A comma after the last item"
        raise _syntax(content, error.lineno, cause, "JSON") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a whole number has thousands of digits; shorten it") from None


def check_nesting(content: str, quoted: str) -> None:
    """Refuses brackets nested past the limit, outside of what the pattern `quoted` matches."""
    bare = re.sub(quoted, "", content).encode(errors="replace")
    others = bytes(set(range(256)) - set(b"[]{}"))
    brackets = np.frombuffer(
        bare.translate(bytes.maketrans(b"[{]}", b"\1\1\xff\xff"), others), "i1"
    )
    depth = np.cumsum(brackets, dtype=np.int32).max(initial=0)
    limits.within(limits.NESTING, int(depth), "levels of nesting")


def _content(path: FilePath, options: ReadOptions | None, notes: list[str] | None) -> str:
    text = read_text(path, options)
    if notes is not None:
        notes.extend(text.notes)
    return text.content


def _syntax(content: str, line: int, cause: str, language: str) -> InputError:
    text = "".join(content.split("\n", line)[line - 1 : line])
    if "\xa0" in text:
        return at_line(line, f"a no-break space is not valid {language}; type a plain space")
    return at_line(line, f"not valid {language} ({cause[:1].lower()}{cause[1:]}); correct it")


def _line_of_repeat(content: str, key: str) -> int:
    holds_key = [False]
    for token in re.finditer(rf"({_JSON_STRING})(\s*:)?|[{{}}]", content):
        if token[0] == "{":
            holds_key.append(False)
        elif token[0] == "}":
            holds_key.pop()
        elif token[2] and json.loads(token[1]) == key:
            if holds_key[-1]:
                break
            holds_key[-1] = True
    return line_of(content, token.start())
