"""Writes a result to files, whole or not at all, and reads one back."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import Any

from pydantic import ValidationError

import reports
from neighbors.errors import InputError
from neighbors.files import read_json
from neighbors.schema import explain

from ..model.document import SCHEMA, Result
from ..model.errors import AuditError
from ..model.options import Outputs
from ..model.results import with_outcome

STANDARD_OUTPUT = Path("-")


def check_outputs(outputs: Outputs, *inputs: Path) -> None:
    """Called before the work, so that none is lost to a mistyped path, and no input either."""
    paths = list(outputs.paths().values())
    for path in paths:
        if paths.count(path) > 1:
            raise InputError(f"two outputs go to {path}; give each its own file")
        if path.is_file() and path.resolve() in map(Path.resolve, inputs):
            raise InputError(f"{path} is an input of this run; give the output another name")
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}; choose another") from None


def write_outputs(outputs: Outputs, result: Result) -> None:
    """The result as it is. Redacting it is for the caller, who may also show it."""
    document = as_document(result)
    for form, path in outputs.paths().items():
        if form == "json":
            content = json.dumps(document, ensure_ascii=False, allow_nan=False) + "\n"
        else:
            content = getattr(reports, form)(document)
        write_whole(path, content)


def as_document(result: Result) -> dict[str, Any]:
    return _strict(result.model_dump(by_alias=True, warnings=False))


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    if isinstance(value, float):
        return str(value) if abs(value) == float("inf") else float(value)
    return value


def write_whole(path: Path, content: str | bytes) -> None:
    # In JSON, the escape of a lone surrogate reads back as that surrogate.
    data = content if isinstance(content, bytes) else content.encode("utf-8", "backslashreplace")
    partial = None
    try:
        if path == STANDARD_OUTPUT:
            sys.stdout.buffer.write(data)
        elif path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device cannot be replaced
        else:
            path = path.resolve()
            partial = path.with_name(f".{path.name}.{os.getpid()}.part")
            partial.write_bytes(data)
            partial.replace(path)
    except OSError as error:
        raise AuditError(f"cannot write {path}: {error.strerror}; choose another path") from None
    finally:
        if partial and partial.exists():
            partial.unlink()


def read_result(path: Path) -> Result:
    document = read_json(path)
    schema = document.get("schema") if isinstance(document, dict) else None
    if not isinstance(schema, int) or schema < 1:
        raise InputError(f"{path} is not a result document; give a file written by --json")
    if schema > SCHEMA:
        raise InputError(
            f"{path} has schema {schema}, and this release reads up to {SCHEMA}; upgrade dp-audit"
        )
    try:
        result = Result.model_validate(document)
    except ValidationError as error:
        raise explain(error, Result, str(path)) from None
    return result.model_copy(update={"audits": [*map(with_outcome, result.audits)]})
