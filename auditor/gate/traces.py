"""Undoes what an audit did to its process, and tells whether anything is left."""

from __future__ import annotations

import decimal
import importlib
import linecache
import operator
import os
import random
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import EXTENSION_SUFFIXES
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ..hosting import siblings

# The engines load these on demand, and they are too slow to load again for each audit.
_LIBRARIES = frozenset({"auditor", "hypothesis", "joblib", "networkx", "pandas", "sklearn"})
_LIBRARIES |= {"mechanisms", "neighbors", "numpy", "pydantic", "scipy", "statsmodels"}
_STANDARD = os.path.dirname(os.__file__)
# Libraries keep their caches under private names, and networkx compiles wrappers on first use.
_CACHES = ("_", "argmap_")


class Pristine:
    """The process as it is before any user code has run in it."""

    def __init__(self) -> None:
        self.modules = dict(sys.modules)
        self.packages = {name.partition(".")[0] for name in self.modules}
        self.threads = threading.active_count()
        self.namespaces = _namespaces(self.modules)
        self.contents = [_public(each) for each in self.namespaces]
        self.settings = _settings()
        self.wanted: list[str] = []  # libraries that the next process should load at its start
        self.intact = True

    @contextmanager
    def borrowed(self) -> Iterator[None]:
        folder, environment = os.getcwd(), dict(os.environ)
        lists: list[Any] = [sys.path, sys.meta_path, sys.path_hooks]
        copies = [list(each) for each in lists]
        random.seed(0)
        np.random.seed(0)
        try:
            with warnings.catch_warnings(), np.errstate(**np.geterr()), decimal.localcontext():
                yield
        finally:
            os.chdir(folder)
            os.environ.clear()
            os.environ.update(environment)
            for each, copy in zip(lists, copies, strict=True):
                each[:] = copy
            self._forget_modules()
            self.intact = self.intact and not self.wanted and self._unchanged()

    def _forget_modules(self) -> None:
        for name, module in sys.modules.copy().items():
            if self.modules.get(name) is module:
                continue
            file = getattr(module, "__dict__", {}).get("__file__") or ""
            if self._is_library(name, file):
                self.wanted.append(name)
            else:
                # Compiled code cannot be loaded afresh.
                self.intact &= not file.endswith(tuple(EXTENSION_SUFFIXES))
                del sys.modules[name]
        sys.path_importer_cache.clear()
        importlib.invalidate_caches()
        linecache.clearcache()
        siblings.yield_to_user()

    def _is_library(self, name: str, file: str) -> bool:
        package = name.partition(".")[0]
        if package in ("mechanisms", "neighbors", "reports"):
            return bool(file) and siblings.is_ours(file)
        standard = package in sys.stdlib_module_names and (not file or file.startswith(_STANDARD))
        return standard or package in _LIBRARIES or package in self.packages

    def _unchanged(self) -> bool:
        return (
            threading.active_count() == self.threads
            and _settings() == self.settings
            and all(sys.modules.get(name) is module for name, module in self.modules.items())
            and all(map(_same, map(_public, self.namespaces), self.contents))
        )


def _namespaces(modules: dict[str, Any]) -> list[Any]:
    """Where a patch would go: each module, and each class or object that one holds."""
    found = {id(each): each for each in modules.values() if issubclass(type(each), ModuleType)}
    for module in list(found.values()):
        found |= {id(each): each for each in _public(_own(module)).values()}
    held = (_own(each) for each in found.values() if type(each) is not FunctionType)
    return [each for each in held if each is not None]


def _own(value: Any) -> Any:
    """The value's attributes, read without waking a lazy module or a proxy."""
    try:
        kind = type if issubclass(type(value), type) else object
        return kind.__getattribute__(value, "__dict__")
    except (AttributeError, TypeError):
        return None


def _public(namespace: Any) -> dict[str, Any]:
    items = list((namespace or {}).items())
    return {
        name: each for name, each in items if type(name) is str and not name.startswith(_CACHES)
    }


def _same(now: dict[str, Any], before: dict[str, Any]) -> bool:
    return now.keys() == before.keys() and all(map(operator.is_, now.values(), before.values()))


def _settings() -> list[Any]:
    """What libraries keep where `_namespaces` does not look."""
    settings: list[Any] = [sys.getrecursionlimit(), sys.gettrace(), np.get_printoptions()]
    if sklearn := sys.modules.get("sklearn"):
        settings.append(sklearn.get_config())
    if pandas := sys.modules.get("pandas"):
        settings.append(repr(_own(pandas.options)))
    return settings
