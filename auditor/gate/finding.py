"""Tells from its text whether a file may be a gate config. It loads no library."""

from __future__ import annotations

import re
from pathlib import Path

OWN_FILE, PROJECT_FILE = NAMES = ("audit.toml", "pyproject.toml")

_KEY = rb"""\b(mechanism|pairs|statement)["']?\s*="""
_SECTION = rb"""tools?["']?\s*\.\s*["']?(dp[-_]?)?audits?(?![\w-])"""
_HEADING = rb"""^\s*\[*\s*["']?audits?["']?\s*(\]\]|=\s*\[)"""
_SIGNS = re.compile(rb"(?mi)^[^#\n]*(%b|%b)|%b|^\s*\[tool\]" % (_KEY, _SECTION, _HEADING))


def may_be_config(file: Path) -> bool:
    return file.is_file() and (file.name == OWN_FILE or bool(_SIGNS.search(_text(file))))


def is_another_tools(file: Path) -> bool:
    """cargo-audit, for one, also has an audit.toml. An empty one is ours, and an error."""
    text = _text(file)
    return bool(re.search(rb"(?m)^\s*\[", text)) and not _SIGNS.search(text)


def _text(file: Path) -> bytes:
    try:
        # Without its zero bytes and its mark, UTF-16 can be searched as ASCII.
        return file.read_bytes().replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    except OSError:
        return b""
