"""Tells an exception that shows broken code or a broken set-up from one that is an output."""

from __future__ import annotations

import difflib
import os
import re
import sysconfig
import traceback
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import FrameType, ModuleType

import numpy as np

from ..hosting.siblings import is_ours
from ..model.errors import BrokenFunction, on_one_line

_BAD_CALL = re.compile(
    r"unexpected keyword argument|invalid keyword argument|takes no keyword|multiple values for"
    r"|missing \d+ required|missing required argument|\) takes .*given|object is not callable"
)
_CODE = "fix the code"
_SET_UP = "give it what it needs wherever the audit runs"
_STRICT = "a filter turns this warning into an error, so mend its cause or let it through"


def refuse_if_broken(name: str, error: BaseException) -> None:
    """Such an exception, counted as an output, would hide the code that was meant to run."""
    for cause in _causes(error):
        if fix := _fix_for(cause):
            place = place_of_error(cause) or place_of_error(error)
            where = place and f" at {place}"
            message = f"{name} is broken{where} ({on_one_line(cause)[:200]}); {fix}"
            raise BrokenFunction(message, users_traceback(error)) from None


def _fix_for(error: BaseException) -> str | None:
    if any(
        action == "error" and isinstance(error, kind) for action, _, kind, *_ in warnings.filters
    ):
        return _STRICT
    return _CODE if _shows_bad_code(error) else _SET_UP if _shows_bad_set_up(error) else None


def users_traceback(error: BaseException) -> str:
    frames = error.__traceback__
    while frames and is_ours(frames.tb_frame.f_code.co_filename):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def _causes(error: BaseException) -> Iterator[BaseException]:
    """The error, and those that the function met on the way to it."""
    causes = [error]
    for each in causes:
        yield each
        earlier = [each.__cause__, *(each.exceptions if isinstance(each, ExceptionGroup) else ())]
        # A context that was caught outside these frames belongs to whoever called the audit.
        if each.__context__ and set(_frames(each.__context__)[:1]) & set(_frames(each)):
            earlier.append(each.__context__)
        causes += [one for one in earlier if one is not None and one not in causes]


def _frames(error: BaseException) -> list[FrameType]:
    return [frame for frame, _ in traceback.walk_tb(error.__traceback__)]


def _shows_bad_code(error: BaseException) -> bool:
    if isinstance(error, AttributeError):
        # Other missing attributes may depend on the data, as when a cell is None.
        fixed = isinstance(error.obj, ModuleType | type | np.random.Generator)
        misspelt = error.name and difflib.get_close_matches(error.name, dir(error.obj), 1, 0.8)
        return fixed or bool(misspelt) or str(error).startswith("module ")
    if isinstance(error, TypeError):
        return bool(_BAD_CALL.search(str(error)))
    return isinstance(error, NameError | SyntaxError | SystemError)


def _shows_bad_set_up(error: BaseException) -> bool:
    if isinstance(error, OSError):
        # Code raises these two itself, with no error number, to turn a query down.
        return error.errno is not None or not isinstance(error, PermissionError | TimeoutError)
    if isinstance(error, KeyError):
        return any(frame.f_globals is vars(os) for frame in _frames(error)[-1:])  # os.environ
    unreachable_database = type(error).__name__ == "OperationalError"
    return unreachable_database or isinstance(error, ImportError | MemoryError | RecursionError)


def place_of_error(error: BaseException) -> str:
    lines = traceback.walk_tb(error.__traceback__)
    return place_among([(frame.f_code.co_filename, line) for frame, line in lines])


def place_among(lines: list[tuple[str, int]]) -> str:
    """The last line of the user's own that ran, or else the first of a library's."""
    lines = [each for each in lines if _is_theirs(each[0])]
    own = [each for each in lines if not each[0].startswith(_libraries())] or lines[:1]
    return f"{_relative(own[-1][0], os.getcwd())}:{own[-1][1]}" if own else ""


@cache
def _is_theirs(file: str) -> bool:
    return file.endswith((".py", ">")) and not is_ours(file)


@cache
def _libraries() -> tuple[str, ...]:
    return (*(sysconfig.get_path(key) for key in ("stdlib", "purelib", "platlib")), "<frozen")


@cache
def _relative(file: str, folder: str) -> Path:
    return Path(file).relative_to(folder) if Path(file).is_relative_to(folder) else Path(file)
