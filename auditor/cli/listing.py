"""`audit list`."""

import shutil
import textwrap
from collections.abc import Mapping


def list_all() -> None:
    """List the built-in mechanisms, the pair families and the paper's statements."""
    from ..lookup import listing

    for title, entries in listing().items():
        _section(title, entries)


def _section(title: str, entries: Mapping[str, str]) -> None:
    print(title)
    indent = min(max(map(len, entries), default=0) + 4, 36)
    for name, text in entries.items():
        lines = textwrap.fill(
            text,
            max(shutil.get_terminal_size().columns, indent + 30),
            initial_indent=f"  {name}  ".ljust(indent),
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
        )
        print(lines)
    print()
