"""Finds a gate config and reads it, with one clear line for each kind of slip."""

from __future__ import annotations

import configparser
import difflib
import os
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from neighbors.errors import InputError, unknown_name
from neighbors.files import read_text, read_toml

from ..model.options import Method
from .config import Config, Entry
from .finding import OWN_FILE, PROJECT_FILE

Table = TypeVar("Table", bound=BaseModel)

# Words that people try, and that spelling alone would not lead to the key.
_SYNONYMS = {
    "require-verified": "require required verified verify must-verify strict",
    "expected-failure": "xfail expect expected expect-fail should-fail allow-failure reason",
    "mechanism": "target function module algorithm",
    "pairs": "family data inputs file neighbors neighbours",
    "statement": "theorem lemma ledger",
    "timeout": "time-limit seconds deadline",
    "name": "id title",
    "epsilon": "eps ε",
    "delta": "δ",
    "param": "parameters args kwargs",
    "samples": "runs trials budget",
    "jobs": "workers n-jobs",
    "confidence": "alpha",
    "audit": "claims entries mechanisms",
}
_MEANT = {word: key for key, words in _SYNONYMS.items() for word in words.split()}

_PYTEST_FILES = [
    ("pytest.toml", "pytest"),
    (".pytest.toml", "pytest"),
    ("pytest.ini", "pytest"),
    (".pytest.ini", "pytest"),
    (PROJECT_FILE, "pytest", "ini_options"),
    (PROJECT_FILE, "pytest"),
    ("tox.ini", "pytest"),
    ("setup.cfg", "tool:pytest"),
]


def find_config(folder: Path) -> Path:
    if (folder / OWN_FILE).exists():
        return folder / OWN_FILE
    if has_section(folder / PROJECT_FILE):
        return folder / PROJECT_FILE
    raise InputError(
        f"there is no {OWN_FILE} here, and no [tool.audit] in {PROJECT_FILE}; "
        "write one, or give --config"
    )


def has_section(project_file: Path) -> bool:
    document = read_toml(project_file) if project_file.is_file() else {}
    _refuse_misplaced(document, project_file)
    return _tool(document, "audit") is not None


def _refuse_misplaced(table: dict[str, Any], path: Path, above: tuple[str, ...] = ()) -> None:
    """Other tools' tables are free, so audits under a misspelt heading would never run."""
    for key, value in table.items():
        keys = (*above, key)
        if keys == ("tool", "audit"):
            continue
        members = value if isinstance(value, list) else [value]
        if any(isinstance(each, dict) and _is_meant_as_audit(keys, each) for each in members):
            raise InputError(
                f"{path} has an audit under [{'.'.join(keys)}], where it would never run; "
                "write [[tool.audit]]"
            )
        if isinstance(value, dict):
            _refuse_misplaced(value, path, keys)


def _is_meant_as_audit(keys: tuple[str, ...], table: dict[str, Any]) -> bool:
    names = [key.lower().replace("_", "").replace("-", "") for key in keys]
    if names[:-1] == ["tool"] and names[-1].removeprefix("dp") in ("audit", "audits"):
        return True
    signs = len(table.keys() & {"mechanism", "pairs", "statement"})
    return signs + bool(difflib.get_close_matches("audit", names, cutoff=0.6)) >= 2


def read_config(path: Path, notes: list[str]) -> Config:
    document: Any = read_toml(path, notes=notes)
    heading = "[[audit]]"
    if path.name == PROJECT_FILE or "tool" in document:
        if "audit" in document:
            raise InputError(f"{path} has [[audit]] outside [tool]; write [[tool.audit]]")
        _refuse_misplaced(document, path)
        for key in document.keys() - {"tool"} if path.name != PROJECT_FILE else ():
            if key.replace("-", "_") in Config.model_fields:
                raise InputError(f"{path} has {key} outside [tool]; put it under [tool.audit]")
        document, heading = _tool(document, "audit") or {}, "[[tool.audit]]"
    if path.name == OWN_FILE and has_section(path.with_name(PROJECT_FILE)):
        raise InputError(
            f"both {path} and [tool.audit] in {PROJECT_FILE} list audits; move them to one file"
        )
    if not isinstance(document, dict):
        document = {"audit": document}
    if "pairs" in document or isinstance(document.get("audit"), dict):
        raise InputError(f"in {path}: an audit lacks its heading; start each with {heading}")

    top = _keys(document, Config, str(path))
    if not top.get("audit"):
        raise InputError(f"{path} lists no audit; add a table headed {heading}")
    if isinstance(top["audit"], list):
        top["audit"] = [_entry(each, path, number) for number, each in enumerate(top["audit"], 1)]
    return _validated(top, Config, str(path))


def place(path: Path, number: int, name: object) -> str:
    return f"{path}, audit {name!r}" if name else f"{path}, audit {number}"


def _entry(table: Any, path: Path, number: int) -> Entry:
    if not isinstance(table, dict):
        raise InputError(f"in {path}: audit {number} is not a table; start it with [[audit]]")
    where = place(path, number, table.get("name"))
    return _validated(_keys(table, Entry, where), Entry, where)


def _keys(table: dict[str, Any], model: type[BaseModel], where: str) -> dict[str, Any]:
    """The table with hyphens in its keys, all of which the model has."""
    known = _descriptions(model)
    spelt: dict[str, Any] = {}
    for typed, value in table.items():
        key = typed.replace("_", "-")
        if key in spelt:
            raise InputError(f"in {where}: {key!r} is given twice; keep one")
        if key not in known:
            raise InputError(f"in {where}: {_unknown_key(typed, list(known))}")
        spelt[key] = value
    return spelt


def _unknown_key(typed: str, known: list[str]) -> str:
    key = typed.lower().replace("_", "-")
    if key not in known and key in _descriptions(Entry):
        return f"{typed!r} has no default for all audits; put it in each audit's own table"
    words = {word: meant for word, meant in _MEANT.items() if meant in known}
    if nearest := difflib.get_close_matches(key, [*known, *words], n=1):
        return f"unknown key {typed!r}; did you mean {words.get(nearest[0], nearest[0])!r}?"
    return str(unknown_name("key", typed, known))


def _descriptions(model: type[BaseModel]) -> dict[str, str | None]:
    return {
        name.removesuffix("_").replace("_", "-"): field.description
        for name, field in model.model_fields.items()
    }


def _validated(table: dict[str, Any], model: type[Table], where: str) -> Table:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
    if key == "method":
        raise InputError(f"in {where}: {unknown_name(key, str(table[key]), get_args(Method))}")
    # Inline pairs may be private, so they are not quoted.
    given = "not valid" if key == "pairs" else repr(table[key])[:60]
    raise InputError(f"in {where}: {key} is {given}; give {_descriptions(model)[key]}")


def _tool(document: Any, *keys: str) -> Any:
    for key in ("tool", *keys):
        document = document.get(key) if isinstance(document, dict) else None
    return document


def pytest_path(folder: Path) -> list[str]:
    """pytest's `pythonpath` for this folder, so that imports mean the same with pytest or not."""
    start = folder.resolve()
    if (found := _pytest_path_in(start)) is not None:
        return found
    for above in start.parents:
        with suppress(InputError):  # a file up there may be a template, or another project's
            if (found := _pytest_path_in(above)) is not None:
                steps = Path(os.path.relpath(above, start))
                return [(steps / each).as_posix() for each in found]
    return []


def _pytest_path_in(folder: Path) -> list[str] | None:
    """None if no file there sets pytest up, which then looks in the folder above."""
    is_set_up = False
    for name, *section in _PYTEST_FILES:
        if (folder / name).is_file():
            table = _tool(_settings(folder / name), *section)
            found = table.get("pythonpath") if isinstance(table, dict) else None
            if isinstance(found, str | list):
                return shlex.split(found) if isinstance(found, str) else list(map(str, found))
            is_set_up |= table is not None or "pytest" in name
    return [] if is_set_up else None


def _settings(file: Path) -> dict[str, Any]:
    """Any of pytest's files, in the shape of pyproject.toml."""
    if file.suffix == ".toml":
        return read_toml(file) if file.name == PROJECT_FILE else {"tool": read_toml(file)}
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        parser.read_string(read_text(file, None).content)
    except (configparser.Error, InputError):
        return {}  # such a file may be another tool's
    return {"tool": {name: dict(section) for name, section in parser.items()}}
