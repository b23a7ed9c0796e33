"""Keeps our `mechanisms`, `neighbors` and `reports` apart from a user's modules of those names.

While a module of `auditor` is being imported, the three names mean our packages. At all other
times they mean whatever the user's path says. So our code imports them at module level only.
"""

from __future__ import annotations

import functools
import importlib
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

_NAMES = ("mechanisms", "neighbors", "reports")
ROOT = os.path.abspath(os.path.join(__file__, os.pardir, os.pardir, os.pardir))

_lock = threading.RLock()
_active = threading.local()
_set_aside: dict[str, dict[str, ModuleType]] = {name: {} for name in _NAMES}


def install() -> None:
    sys.meta_path.insert(0, _Finder())


@contextmanager
def ours() -> Iterator[None]:
    """Within this block the three names are our packages. No user code may run in it."""
    with _lock:
        if getattr(_active, "inside", False):
            yield
            return
        theirs = {name: _remove(name) for name in _NAMES if _user_has_loaded(name)}
        for modules in _set_aside.values():
            sys.modules.update(modules)
            modules.clear()
        _active.inside = True
        try:
            yield
        finally:
            _active.inside = False
            for name in _NAMES:
                if name in theirs or _users_spec(name):
                    _set_aside[name] = _remove(name)
                    sys.modules.update(theirs.get(name, {}))


def yield_to_user() -> None:
    """Gives up any name that the user's path has claimed since we were imported."""
    with ours():
        pass


def withdraw() -> None:
    """Frees the three names for a path that is about to change. An import may bring ours back."""
    with _lock:
        for name in _NAMES:
            if name in sys.modules and not _user_has_loaded(name):
                _set_aside[name] = _remove(name)


def means_ours(module: str) -> bool:
    """Whether an import of this name, just now, must find one of our packages."""
    return getattr(_active, "inside", False) and module.partition(".")[0] in _NAMES


def is_ours(file: str) -> bool:
    folders = (os.path.join(os.path.realpath(ROOT), name, "") for name in (*_NAMES, "auditor"))
    return os.path.realpath(file).startswith(tuple(folders))


def member(module: str, name: str) -> Any:
    """A class or function from one of our three packages."""
    with ours():
        return functools.reduce(getattr, name.split("."), importlib.import_module(module))


def holds(module: str | None, name: str, value: Any) -> bool:
    """Whether `member` would give this very value."""
    if not module or module.partition(".")[0] not in _NAMES:
        return False
    try:
        return member(module, name) is value
    except (ImportError, AttributeError):
        return False


def _user_has_loaded(name: str) -> bool:
    if name not in sys.modules:
        return False
    file = getattr(sys.modules[name], "__file__", None)
    return file is None or not is_ours(file)


def _is_root(folder: str) -> bool:
    """True of any copy of ours too, such as an installed one behind a checkout."""
    return os.path.isfile(os.path.join(folder, "auditor", "pytest_plugin.py"))


def _remove(name: str) -> dict[str, ModuleType]:
    members = [each for each in list(sys.modules) if each.partition(".")[0] == name]
    return {each: sys.modules.pop(each) for each in members}


def _users_spec(name: str) -> ModuleSpec | None:
    for entry in sys.path:
        spec = PathFinder.find_spec(name, [entry])
        if spec is None or _is_root(entry):
            continue
        if spec.origin is not None:
            return spec
        # A folder with no __init__.py would lose to our package. With code in it, it should win.
        folder = os.path.join(os.path.abspath(entry), name)
        files = [file for file in os.listdir(folder) if not file.startswith(("test_", "conftest"))]
        if any(file.endswith(".py") for file in files):
            spec.submodule_search_locations = [folder]
            return spec
    return None


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        with ours():
            super().exec_module(module)


class _Restorer(SourceFileLoader):
    """Gives back the modules that were set aside, so that none is loaded twice."""

    def exec_module(self, module: ModuleType) -> None:
        with _lock:
            sys.modules.update(_set_aside[module.__name__])
            _set_aside[module.__name__].clear()


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in _NAMES:
            if getattr(_active, "inside", False):
                return PathFinder.find_spec(name, [ROOT])
            return _users_spec(name) or (
                ModuleSpec(name, _Restorer(name, ROOT)) if _set_aside[name] else None
            )
        if not name.startswith("auditor."):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin and type(spec.loader) is SourceFileLoader:
            spec.loader = _Loader(name, spec.origin)
        return spec
