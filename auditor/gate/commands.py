"""The commands that repeat a run, and how their `--only` finds an audit again."""

from __future__ import annotations

import shlex
from collections.abc import Sequence

from neighbors.errors import unknown_name

from ..output.spelling import in_ascii
from ..output.summary import printable


def command(start: list[str], only: Sequence[str], **options: object) -> str:
    """Options that are None or False are left out."""
    words = ["audit", *start]
    for option, value in [*(("only", printable(name)) for name in only), *options.items()]:
        if value is True:
            words.append(f"--{option}")
        elif value is not None and value is not False:
            joined = str(value).startswith("-")
            words += [f"--{option}={value}"] if joined else [f"--{option}", str(value)]
    return shlex.join(words)


def select(only: Sequence[str], names: Sequence[str]) -> set[str]:
    """Some of the names, each as typed or as a terminal showed it. With none asked for, all."""
    shown = {in_ascii(printable(name)): name for name in names}
    shown |= {printable(name): name for name in names}
    # In an ASCII locale, what was typed as UTF-8 arrives as escaped bytes.
    only = [each.encode(errors="surrogateescape").decode(errors="surrogateescape") for each in only]
    for asked in only:
        if printable(asked) not in shown:
            raise unknown_name("audit", asked, names)
    return {shown[printable(asked)] for asked in only} or set(names)
