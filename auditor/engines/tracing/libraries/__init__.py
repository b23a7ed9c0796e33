"""Adapters, which tell a run of the noise that a library draws. Each has the name of its package.

`TESTED` is the versions that it knows, and `patches(reporter)` gives each attribute to replace.
"""

from __future__ import annotations

import functools
import importlib
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import metadata
from types import FunctionType
from typing import Any

from ..run import Run
from .reporter import Reporter

PACKAGES = ("diffprivlib", "opendp", "pipeline_dp")

_replaced: dict[Any, Any] = {}


def replacement(function: Any) -> Any:
    """For a function that the user imported by name, before it was patched."""
    return _replaced.get(function, function)


def is_stand_in(function: Any) -> bool:
    return type(function) is FunctionType and function.__globals__ is globals()


def loaded() -> list[str]:
    return [package for package in PACKAGES if sys.modules.get(package)]


@contextmanager
def adapted(run: Run, is_fresh: Callable[[Any], bool]) -> Iterator[None]:
    """Patches each library that is loaded, for the length of one run."""
    packages, reporter = loaded(), Reporter(run, is_fresh)
    running = [threading.get_ident()]
    with ExitStack() as restore:
        restore.callback(_replaced.clear)
        restore.callback(running.clear)
        for package in packages:
            adapter = importlib.import_module(f".{package}", __name__)
            if unknown := _unknown(adapter.TESTED):
                # It may be loaded and never called, so the rest is still compared.
                run.unseen(f"{unknown} is not a version whose noise the trace knows")
                continue
            for owner, name, handler in adapter.patches(reporter):
                new = _standing_in(getattr(owner, name), handler, reporter, running)
                if type(old := vars(owner)[name]) is FunctionType:
                    _replaced[old] = new
                restore.callback(setattr, owner, name, old)
                setattr(owner, name, new)
        yield
    for package in {*loaded()} - {*packages}:
        run.unseen(f"{package} was first imported during a run; import it with the module")


def _standing_in(original: Any, handler: Any, reporter: Reporter, running: list[int]) -> Any:
    """A module that is imported during the run may keep it, so it also works after the run."""

    def call(*args: Any, **kwargs: Any) -> Any:
        if threading.get_ident() in running:
            return handler(original, *args, **kwargs)
        if running:
            reporter.lose("a library draws noise in another thread")
        return (original if (now := _latest(original)) is call else now)(*args, **kwargs)

    return call


def _latest(original: Any) -> Any:
    return replacement(original) if type(original) is FunctionType else original


def _unknown(tested: dict[str, tuple[str, ...]]) -> str | None:
    found = (f"{name} {_version(name)}" for name in tested if _version(name) not in tested[name])
    return next(found, None)


@functools.cache
def _version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "(not installed)"
