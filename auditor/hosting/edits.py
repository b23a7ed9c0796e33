"""Runs again the modules that an earlier audit imported, once one of them has been edited."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from .copies import Source, loaded_sources
from .origins import is_module, namespace_of, users_files


class _Imported(NamedTuple):
    spec: Any  # a module that the user imports afresh or reloads gets another
    source: Source


_by_project: dict[Path, dict[str, _Imported]] = {}


@contextmanager
def kept_current(project: Path) -> Iterator[None]:
    """Brings the project's modules up to date, and adds those that the block imports."""
    known = _by_project.setdefault(project, {})
    before = users_files()
    try:
        _refresh(known)
        yield
    finally:
        for name, source in loaded_sources(users_files().keys() - before.keys()).items():
            known.pop(name, None)
            known[name] = _Imported(_spec(name), source)


@contextmanager
def noting_late_imports() -> Iterator[None]:
    """Adds the projects' modules that a function imports only as it runs."""
    before = users_files()
    try:
        yield
    finally:
        for name, source in loaded_sources(users_files().keys() - before.keys()).items():
            folders = Path(source.file).resolve().parents
            known = next((_by_project[each] for each in folders if each in _by_project), {})
            if name not in known or known[name].spec is not _spec(name):
                known[name] = _Imported(_spec(name), source)


def _spec(name: str) -> Any:
    return namespace_of(sys.modules.get(name)).get("__spec__")


def _refresh(known: dict[str, _Imported]) -> None:
    now = loaded_sources({name for name, each in known.items() if _spec(name) is each.spec})
    names = [name for name in known if name in now]
    while names and now[names[0]] == known[names[0]].source:
        del names[0]
    # A module finishes after those that it imports, so the later ones may hold stale values.
    for name in names:
        _run_again(name, now[name])
    for name in names:
        known[name] = known[name]._replace(source=now[name])


def _run_again(name: str, source: Source) -> None:
    """In place, so that whoever holds the module sees the code that is audited."""
    code = compile(source.text, source.file, "exec", dont_inherit=True)
    scope = namespace_of(sys.modules[name])
    for key, value in list(scope.items()):
        if not (key.startswith("__") or is_module(value)):
            del scope[key]
    exec(code, scope)
