"""`audit list`."""

import shutil
import textwrap
from collections.abc import Mapping
from typing import Annotated

import typer

from neighbors.errors import unknown_name

_TITLES = {"mechanisms": "Mechanisms", "families": "Pair families", "claims": "Claims"}


def list_all(
    topic: Annotated[
        str | None,
        typer.Argument(metavar="[TOPIC]", help="mechanisms, families or claims, in detail."),
    ] = None,
) -> None:
    """List the built-in mechanisms, the pair families and the paper's statements."""
    from .topics import TOPICS

    width = shutil.get_terminal_size().columns
    if topic is None:
        print("\n\n".join(_names(name, TOPICS[name], width) for name in _TITLES))
    elif topic in TOPICS:
        print(_TITLES[topic], *_details(TOPICS[topic], width), sep="\n")
    else:
        raise unknown_name("topic", topic, TOPICS)


def _names(topic: str, entries: Mapping[str, str], width: int) -> str:
    names = _wrapped("  ".join(entries), width, "  ", 2)
    return f"{_TITLES[topic]} (in detail: audit list {topic})\n{names}"


def _details(entries: Mapping[str, str], width: int) -> list[str]:
    indent = min(max(map(len, entries)) + 4, 36)
    return [
        _wrapped(text, width, f"  {name}  ".ljust(indent), indent) for name, text in entries.items()
    ]


def _wrapped(text: str, width: int, start: str, indent: int) -> str:
    return textwrap.fill(
        text,
        max(width, indent + 36),
        initial_indent=start,
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
    )
