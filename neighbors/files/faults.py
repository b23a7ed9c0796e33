"""Errors that say where in which file they arose."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError
from ..read_options import FilePath


class LineError(InputError):
    """A fault whose message opens with its line."""


def at_line(line: int, message: str) -> InputError:
    return LineError(f"line {line}: {message}")


def line_of(content: str, offset: int) -> int:
    return content.count("\n", 0, offset) + 1


def shown(text: object) -> str:
    """A piece of a file, short and safe enough for a one-line message."""
    whole = str(text)
    return repr(whole if len(whole) <= 40 else whole[:37] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


@contextmanager
def in_file(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        joint = "," if isinstance(error, LineError) else ":"
        raise InputError(f"{path}{joint} {error}") from None


@contextmanager
def on_line(line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise at_line(line, str(error)) from None
