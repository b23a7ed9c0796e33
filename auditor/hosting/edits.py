"""Runs again the modules that an earlier audit imported, once one of them has been edited."""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import resolve_name
from itertools import dropwhile
from pathlib import Path
from typing import Any, NamedTuple

from .copies import Source, loaded_sources
from .origins import is_module, namespace_of, users_files


class _Imported(NamedTuple):
    spec: Any  # a module that the user imports afresh or reloads gets another
    source: Source


_by_project: dict[Path, dict[str, _Imported]] = {}


@contextmanager
def kept_current(roots: list[Path]) -> Iterator[None]:
    """Brings the modules of the first root's project up to date, and adds the block's imports."""
    project = roots[0]
    for root in roots:  # A late import may come from any of them.
        _by_project.setdefault(root, {})
    for name in _in_the_way(roots):
        _unload(name)
    own = {name: _by_project[project][name] for name in _loaded(project)}
    known = _by_project[project] = _shared_with(roots) | own
    before = users_files()
    try:
        _refresh(known, roots)
        yield
        _refuse_strays(roots)
    finally:
        for name, source in loaded_sources(users_files().keys() - before.keys()).items():
            known.pop(name, None)
            known[name] = _Imported(_spec(name), source)


@contextmanager
def noting_late_imports() -> Iterator[None]:
    """Adds the projects' modules that a function imports only as it runs."""
    # By spec, as a name may pass to another project's module in the meantime.
    before = {name: _spec(name) for name in users_files()}
    try:
        yield
    finally:
        new = {name for name in users_files() if before.get(name) is not _spec(name)}
        for name, source in loaded_sources(new).items() if new else ():
            folders = Path(source.file).resolve().parents
            known = next((_by_project[each] for each in folders if each in _by_project), {})
            if name not in known or known[name].spec is not _spec(name):
                known[name] = _Imported(_spec(name), source)


def _refuse_strays(roots: list[Path]) -> None:
    """A package anywhere on the path goes before a folder with no __init__.py."""
    others = _by_project.keys() - {*roots}
    for name, path in users_files().items() if others else ():
        file, own = Path(path).resolve(), _file_among(roots, name)
        if "." in name and own not in (None, file) and not others.isdisjoint(file.parents):
            raise ImportError(f"{name} came from {file}, and not {own}; add an __init__.py there")


def _spec(name: str) -> Any:
    return namespace_of(sys.modules.get(name)).get("__spec__")


def _loaded(project: Path) -> dict[str, Path]:
    return {
        name: Path(each.source.file).resolve()
        for name, each in _by_project.get(project, {}).items()
        if _spec(name) is each.spec
    }


def _in_the_way(roots: list[Path]) -> set[str]:
    """If these stayed, `import helper` would give the helper of a project audited earlier."""
    found = set()
    for other in _by_project.keys() - {roots[0]}:
        loaded = _loaded(other)
        taken = {name for name in loaded if _file_among(roots, name) not in (None, loaded[name])}
        if taken:
            found |= taken | {name for name in loaded if loaded[name].is_relative_to(other)}
    # Those that finished after a module may hold it, whichever project they belong to.
    later = dropwhile(lambda name: name not in found, users_files())
    return {name for project in _by_project for name in _loaded(project)}.intersection(later)


def _unload(name: str) -> None:
    sys.modules.pop(name, None)
    parent, _, member = name.rpartition(".")
    namespace_of(sys.modules.get(parent)).pop(member, None)
    # An emptied package with no __init__.py would go on looking in the other project's folder.
    is_bare = parent and not namespace_of(sys.modules.get(parent)).get("__file__")
    if is_bare and not any(each.startswith(f"{parent}.") for each in sys.modules.copy()):
        _unload(parent)


def _file_among(roots: list[Path], name: str) -> Path | None:
    stems = [root.joinpath(*name.split(".")) for root in roots]
    files = (file for stem in stems for file in (stem / "__init__.py", Path(f"{stem}.py")))
    return next((file.resolve() for file in files if file.is_file()), None)


def _shared_with(roots: list[Path]) -> dict[str, _Imported]:
    """What other projects' audits imported first, from where this project may import too."""
    known = _loaded(roots[0])
    return {
        name: _by_project[other][name]
        for other in _by_project
        for name, file in _loaded(other).items()
        if name not in known and (other in roots or not file.is_relative_to(other))
    }


def _refresh(known: dict[str, _Imported], roots: list[Path]) -> None:
    now = loaded_sources({name for name, each in known.items() if _spec(name) is each.spec})
    # A module finishes after those that it imports, so the later ones may hold stale values.
    stale = list(dropwhile(lambda name: now[name] == known[name].source, now))
    if not stale:
        return
    later = list(dropwhile(lambda name: name != stale[0], users_files()))
    order = _imported_first(stale, now, known, roots)
    finished = []
    for name in order:
        loaded = set(sys.modules)
        _run_again(name, now[name])
        # A new module may hold values of those that have just been run, so it stays after them.
        finished += [*(each for each in sys.modules.copy() if each not in loaded), name]
    for name in order:
        known[name] = known[name]._replace(source=now[name])
    # They follow what they have just imported, and the modules of other projects follow them.
    for name in finished + [each for each in later if each not in order]:
        if name in sys.modules:
            sys.modules[name] = sys.modules.pop(name)


def _imported_first(
    names: list[str], now: dict[str, Source], known: dict[str, _Imported], roots: list[Path]
) -> list[str]:
    """Their order, changed where an edit added an import of a later one."""
    waiting, order = set(names), []

    def place(name: str) -> None:
        waiting.remove(name)
        imports, earlier = _imports(name, now[name]), set(names[: names.index(name)])
        # An old import of a later module closes a cycle, as does one of its own package.
        added = _through_new_modules(imports - _imports(name, known[name].source), roots)
        needed = (imports & earlier) | {each for each in added if not name.startswith(f"{each}.")}
        for other in names:
            if other in waiting and other in needed:
                place(other)
        order.append(name)

    for name in names:
        if name in waiting:
            place(name)
    return order


def _through_new_modules(names: set[str], roots: list[Path]) -> set[str]:
    """With their packages, and all that is imported by those that have yet to be loaded."""
    found, waiting = set(), list(names)
    while waiting:
        if (name := waiting.pop()) and name not in found:
            found.add(name)
            waiting.append(name.rpartition(".")[0])
            if name not in sys.modules and (file := _file_among(roots, name)):
                waiting += _imports(name, Source(str(file), file.read_bytes()))
    return found


def _imports(name: str, source: Source) -> set[str]:
    """The names that may be modules which this text imports outside its functions."""
    found: set[str] = set()
    package = name if Path(source.file).stem == "__init__" else name.rpartition(".")[0]
    package = namespace_of(sys.modules.get(name)).get("__package__", package)
    nodes: list[ast.AST] = []
    with suppress(SyntaxError):  # Running it gives the error.
        nodes.append(ast.parse(source.text))
    for node in nodes:
        if isinstance(node, ast.Import):
            found |= {each.name for each in node.names}
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                found |= {base, *(f"{base}.{each.name}" for each in node.names)}
        elif not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            nodes += ast.iter_child_nodes(node)
    return found


def _run_again(name: str, source: Source) -> None:
    """In place, so that whoever holds the module sees the code that is audited."""
    code = compile(source.text, source.file, "exec", dont_inherit=True)
    scope = namespace_of(sys.modules[name])
    for key, value in list(scope.items()):
        if not (key.startswith("__") or is_module(value)):
            del scope[key]
    exec(code, scope)
