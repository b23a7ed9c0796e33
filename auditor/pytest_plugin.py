"""Runs a project's gate config under pytest. Switch it off with `-p no:dp-audit`.

Every pytest run loads this module, so it imports nothing more until it has found a config.
"""

from __future__ import annotations

import re
from pathlib import Path

import pytest

from .hosting import siblings

_NAMES = ("audit.toml", "pyproject.toml")
_MAY_HAVE_SECTION = rb"""(?m)^[^#\n]*tool["']?\s*\.\s*["']?audit(?![\w-])|^\s*\[tool\]"""
_CONFIG = pytest.StashKey[Path | None]()


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "dp_audit: an audit from the gate's config")
    start = config.invocation_params.dir
    path = config.stash[_CONFIG] = _config_in(start) or _config_in(config.rootpath)
    # `testpaths` says where the Python tests are. A bare `pytest` still means the audits too.
    if path and config.args_source == pytest.Config.ArgsSource.TESTPATHS:
        covered = any(path.is_relative_to(start / each) for each in config.args)
        if not covered:
            config.args = [*config.args, str(path)]


def pytest_collectstart() -> None:
    # pytest puts a test's folder on the path only as it imports the test, which may want a
    # `mechanisms` of its own from there.
    siblings.withdraw()


def pytest_collection_finish() -> None:
    siblings.yield_to_user()


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.name not in _NAMES:
        return None
    # pytest also offers the files that it passes on its way down to `tests/`.
    asked_for = parent.session.isinitpath
    named = asked_for(file_path) and _may_be_config(file_path)
    within = file_path == parent.config.stash[_CONFIG] and any(map(asked_for, file_path.parents))
    if not (named or within):
        return None
    from .gate.pytest_items import ConfigFile

    return ConfigFile.from_parent(parent, path=file_path)


def _config_in(folder: Path) -> Path | None:
    return next((folder / name for name in _NAMES if _may_be_config(folder / name)), None)


def _may_be_config(file: Path) -> bool:
    if not file.is_file():
        return False
    # Without its zero bytes, UTF-16 can be searched as ASCII.
    return file.name == _NAMES[0] or bool(
        re.search(_MAY_HAVE_SECTION, file.read_bytes().replace(b"\0", b""))
    )
