"""A user's function that workers load by name, from its own files or from copies of them."""

from __future__ import annotations

import atexit
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from ..hosting import siblings
from ..hosting.targets import Target
from .user_function import UserFunction


class NamedFunction(UserFunction):
    """Its pickle holds no object of the user's, so what cannot be pickled still runs anywhere."""

    def __init__(self, target: Target, function: Callable[..., Any], *settings: Any) -> None:
        super().__init__(function, *settings)
        self.target, self.settings = target, settings

    def __copy__(self) -> UserFunction:
        return UserFunction(self.function, *self.settings)

    def __reduce__(self) -> tuple[Any, ...]:
        target, roots = self.target, self.target.roots()
        module = str(target.file.resolve()) if target.file else target.module
        sources = {file: file.read_bytes() for file in _project_files(roots)}
        return _rebuild, (Target(module, target.function, roots[-1]), sources, self.settings)


def _project_files(roots: list[Path]) -> list[Path]:
    """The user's own modules that are loaded now: not ours, and not installed libraries."""
    files = set()
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if not isinstance(file, str) or not file.endswith(".py") or siblings.is_ours(file):
            continue
        path = Path(file).resolve()
        depth = name.count(".") + 1 + (path.name == "__init__.py")
        top = path.parents[min(depth, len(path.parents)) - 1]
        if top in roots or name.startswith("_audited_"):
            files.add(path)
    return sorted(files)


def _rebuild(target: Target, sources: dict[Path, bytes], settings: tuple[Any, ...]) -> UserFunction:
    return UserFunction(_load_elsewhere(target, sources), *settings)


def _load_elsewhere(target: Target, sources: dict[Path, bytes]) -> Callable[..., Any]:
    """Loads from the same files where this machine has them, and otherwise from copies."""
    if all(file.is_file() and file.read_bytes() == text for file, text in sources.items()):
        return target.load()
    copies = Path(tempfile.mkdtemp(prefix="dp-audit-"))
    atexit.register(shutil.rmtree, copies, ignore_errors=True)

    def moved(path: Path) -> Path:
        return copies.joinpath(*path.parts[1:])

    for file, text in sources.items():
        moved(file).parent.mkdir(parents=True, exist_ok=True)
        moved(file).write_bytes(text)
    module = str(moved(target.file)) if target.file else target.module
    return Target(module, target.function, moved(target.folder)).load()
