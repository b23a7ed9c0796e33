"""The error that bad input raises."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad usage or input. The message is one line that names the cause and the fix."""


def unknown_name(what: str, name: str, known: Iterable[str]) -> InputError:
    """An error for a misspelt name, with the nearest valid spelling."""
    names = sorted(known)
    if nearest := difflib.get_close_matches(name, names, n=1):
        return InputError(f"unknown {what} {name!r}; did you mean {nearest[0]!r}?")
    if not names:
        return InputError(f"unknown {what} {name!r}; there is none here, so leave it out")
    return InputError(f"unknown {what} {name!r}; choose from {', '.join(names)}")
