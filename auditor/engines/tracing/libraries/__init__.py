"""Adapters, which tell a run of the noise that a library draws. Each module has the same names.

`TESTED` is the versions that it knows, and `patches(run)` gives each attribute to replace.
"""

from __future__ import annotations

import functools
import importlib
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import metadata
from typing import Any

from ..run import Run

# Each package, with the name of its distribution.
PACKAGES: dict[str, str] = {}

_replaced: dict[Any, Any] = {}


def replacement(function: Any) -> Any:
    """For a function that the user imported by name, before it was patched."""
    return _replaced.get(function, function)


@contextmanager
def adapted(run: Run) -> Iterator[None]:
    """Patches each library that is loaded, for the length of one run."""
    loaded = [package for package in PACKAGES if package in sys.modules]
    with ExitStack() as restore:
        restore.callback(_replaced.clear)
        for package in loaded:
            adapter, version = importlib.import_module(f".{package}", __name__), _version(package)
            if not version.startswith(adapter.TESTED):
                run.unseen(f"{package} {version} is not a version whose noise the trace knows")
                continue
            for owner, name, new in adapter.patches(run):
                _replaced[old := vars(owner)[name]] = new
                restore.callback(setattr, owner, name, old)
                setattr(owner, name, new)
        yield
    for package in PACKAGES.keys() & sys.modules.keys() - {*loaded}:
        run.unseen(f"{package} was first imported during a run; import it with the module")


@functools.cache
def _version(package: str) -> str:
    try:
        return metadata.version(PACKAGES[package])
    except metadata.PackageNotFoundError:
        return "(not installed)"
