"""Loads a user's function from `file.py:function` or `package.module:function`."""

from __future__ import annotations

import contextlib
import hashlib
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from neighbors.errors import InputError, unknown_name

from ..model.errors import AuditError, on_one_line
from . import edits, siblings
from .shipping import Reference


@dataclass(frozen=True)
class Target:
    module: str  # a dotted name, or a path that ends in .py
    function: str
    folder: Path  # the project's root, which goes on the import path

    @classmethod
    def parse(cls, text: str, folder: Path) -> Target:
        module, _, function = text.rpartition(":")
        if not module or not all(part.isidentifier() for part in function.split(".")):
            raise InputError(
                f"{text!r} names no function; write file.py:function or module:function"
            )
        return cls(module, function, folder)

    @property
    def file(self) -> Path | None:
        return self.folder / self.module if self.module.endswith(".py") else None

    def __str__(self) -> str:
        return f"{self.file or self.module}:{self.function}"

    def load(self) -> Callable[..., Any]:
        if self.file and not self.file.is_file():
            raise InputError(f"there is no file {self.file}; check the path")
        found: Any = self._import()
        for name in self.function.split("."):
            if not hasattr(found, name):
                known = [each for each in dir(found) if callable(getattr(found, each, None))]
                public = [each for each in known if not each.startswith("_")]
                raise unknown_name(f"function in {self.module}", name, public)
            found = getattr(found, name)
        if not callable(found):
            raise InputError(f"{self.function} in {self.module} cannot be called; name a function")
        return found

    def reference(self) -> Reference:
        """For a target that has been loaded."""
        module = _import_file(self.file.resolve(), self.roots()[0]) if self.file else None
        return Reference(module.__name__ if module else self.module, self.function)

    def roots(self) -> list[Path]:
        """What goes on the import path, as under pytest: the top of the file's package first."""
        roots = [self.folder.resolve()]
        if self.file:
            top = self.file.resolve().parent
            while (top / "__init__.py").is_file() and top != top.parent:
                top = top.parent
            roots.insert(0, top)
        return list(dict.fromkeys(roots))

    def _import(self) -> ModuleType:
        for root in map(str, reversed(self.roots())):
            if root in sys.path:
                sys.path.remove(root)
            sys.path.insert(0, root)
        importlib.invalidate_caches()
        siblings.yield_to_user()
        # Cached bytecode is matched by the second and the size, so it could outlive a quick edit.
        before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            with edits.kept_current(self.roots()):
                if self.file:
                    return _import_file(self.file.resolve(), self.roots()[0])
                return importlib.import_module(self.module)
        except (Exception, SystemExit) as error:
            lacking = error.name if isinstance(error, ModuleNotFoundError) else None
            if not self.file and lacking and f"{self.module}.".startswith(f"{lacking}."):
                raise InputError(
                    f"there is no module {self.module!r}; install it, or give file.py:function"
                ) from None
            cause = on_one_line(error)
            raise AuditError(f"{self.module} does not import: {cause}", _trace(error)) from error
        finally:
            sys.dont_write_bytecode = before


def _import_file(file: Path, root: Path) -> ModuleType:
    parts = file.relative_to(root).with_suffix("").parts
    name = ".".join(parts[:-1] if parts[-1] == "__init__" else parts)
    try:
        usual = importlib.util.find_spec(name)
    except (ModuleNotFoundError, ValueError):
        usual = None
    if usual and usual.origin and Path(usual.origin).resolve() == file:
        return importlib.import_module(name)
    # Another module has that name already.
    name = f"_audited_{hashlib.sha256(bytes(file)).hexdigest()[:12]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, file)
        assert spec
        assert spec.loader
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _trace(error: BaseException) -> str:
    """The traceback without the frames of the import machinery."""
    report = traceback.TracebackException.from_exception(error)
    machinery = (__file__, edits.__file__, contextlib.__file__, importlib.__file__, "<frozen")
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(machinery)]
    return "".join(report.format())
