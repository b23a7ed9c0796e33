"""Tells a project's own code from everything else that a document could name."""

from __future__ import annotations

import ast
import builtins
import inspect
import sys
import sysconfig
from functools import partial
from inspect import Parameter
from pathlib import Path
from typing import Any

from ..hosting import siblings
from ..hosting.targets import Target


def is_own(file: Path, project: Path) -> bool:
    """Whether the file lies in the project, and not in an environment that is kept there."""
    file = file.resolve()
    installed = not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
    standard = file.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())
    foreign = installed or standard or siblings.is_ours(str(file))
    return file.is_relative_to(project.resolve()) and not foreign


def file_of(target: Target, pythonpath: list[str]) -> Path | None:
    """The source file that the target names, found without importing anything."""
    if target.file:
        return target.file
    for root in [*(target.folder / each for each in [".", *pythonpath]), *map(Path, sys.path)]:
        stem = root.joinpath(*target.module.split("."))
        for file in (stem / "__init__.py", Path(f"{stem}.py")):
            if file.is_file():
                return file
    return None


def outline(target: Target, pythonpath: list[str]) -> Any:
    """Something with the function's first parameter, if its file plainly defines it."""
    file = file_of(target, pythonpath)
    try:
        body = ast.parse(file.read_bytes()).body if file else []
    except (OSError, SyntaxError, ValueError):
        return None
    found = [each for each in body if getattr(each, "name", None) == target.function]
    if len(found) != 1 or not isinstance(found[0], ast.FunctionDef) or found[0].decorator_list:
        return None
    first = next(iter(found[0].args.posonlyargs + found[0].args.args), None)
    annotation = ast.unparse(first.annotation) if first and first.annotation else ""
    # A bare name may be an alias, which only an import resolves.
    if first is None or (annotation.isidentifier() and not hasattr(builtins, annotation)):
        return None

    def stand_in() -> None: ...

    parameter = Parameter(first.arg, Parameter.POSITIONAL_OR_KEYWORD, annotation=annotation)
    vars(stand_in)["__signature__"] = inspect.Signature([parameter])
    return stand_in


def is_defined_in(function: Any, project: Path) -> bool:
    """False for `mine.py:system`, where mine.py has only imported it from os."""
    function = inspect.unwrap(function)
    if isinstance(function, partial):
        return is_defined_in(function.func, project)
    if not inspect.isroutine(function):
        function = type(function).__call__
    code = getattr(function, "__code__", None)
    file = Path(code.co_filename) if code else None
    return file is not None and file.is_file() and is_own(file, project)
