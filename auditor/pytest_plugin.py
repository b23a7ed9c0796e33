"""Runs a project's gate configs under pytest. Switch it off with `-p no:dp-audit`.

Every pytest run loads this module, so it imports no library until it has found a config.
"""

from __future__ import annotations

import os
import shlex
from collections import Counter
from collections.abc import Generator, Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import pytest

from .gate.finding import NAMES, is_another_tools, may_be_config
from .hosting import siblings


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "dp_audit: an audit from the gate's config")
    if hasattr(pytest, "StashKey"):
        config.pluginmanager.register(_Audits(config))
    elif any(may_be_config(Path(name)) for name in NAMES):
        raise pytest.UsageError("audits need pytest 7 or later; upgrade, or give -p no:dp-audit")


class _Audits:
    def __init__(self, config: pytest.Config) -> None:
        self.config, self.start = config, config.invocation_params.dir
        # `testpaths` and `addopts` say where the Python tests are. Only a typed path narrows a run.
        standing = config.getini("addopts") + shlex.split(os.environ.get("PYTEST_ADDOPTS", ""))
        typed = Counter(config.getoption("file_or_dir") or []) - Counter(standing)
        self.asked = [(self.start / each.partition("::")[0]).resolve() for each in typed]
        self.collected: set[Path] = set()
        self.to_write: list[str] = []
        self.faults: list[str] = []

    def pytest_collect_file(self, file_path: Path, parent: pytest.Collector) -> Any:
        # pytest also offers the files that it passes on its way down to `tests/`.
        if file_path.name not in NAMES:
            return None
        named = parent.session.isinitpath(file_path)
        within = any(map(parent.session.isinitpath, file_path.parents))
        wanted = named or (within and not is_another_tools(file_path))
        return _collector(file_path, parent) if wanted and may_be_config(file_path) else None

    def pytest_collectstart(self, collector: pytest.Collector) -> None:
        if collector.path.name in NAMES:
            self.collected.add(collector.path.resolve())
        # pytest puts a test's folder on the path only as it imports the test, which may want a
        # `mechanisms` of its own from there.
        siblings.withdraw()

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(
        self, session: pytest.Session, items: list[Any]
    ) -> Generator[None, Any, None]:
        """Adds the configs that pytest's own walk did not reach, before any test is deselected."""
        for file in () if self.asked else self._configs_under(self.start):
            if file.resolve() not in self.collected:
                items.extend(session.genitems(_collector(file, session)))
        yield

    def _configs_under(self, top: Path) -> Iterator[Path]:
        skipped = [*self.config.getini("norecursedirs"), "__pycache__", "site-packages"]
        walked: set[str] = set()
        # As pytest's own walk does, it follows links.
        for folder, below, files in os.walk(top, followlinks=True):
            if (real := os.path.realpath(folder)) in walked:
                below.clear()
                continue
            walked.add(real)
            is_environment = folder != str(top) and ("pyvenv.cfg" in files or "conda-meta" in below)
            below[:] = sorted(
                name
                for name in below
                if not is_environment
                and not _leads_back(Path(folder, name), top)
                and not any(fnmatch(name, each) for each in skipped)
                and not any(Path(folder, name).match(each) for each in skipped if "/" in each)
            )
            for file in (Path(folder, name) for name in NAMES if name in files):
                if may_be_config(file) and not is_another_tools(file) and not self._ignored(file):
                    yield file

    def _ignored(self, file: Path) -> bool:
        """By `--ignore`, or by a conftest's `collect_ignore`."""
        paths = [file, *(each for each in file.parents if self.start in each.parents)]
        ignored = self.config.hook.pytest_ignore_collect
        return any(ignored(collection_path=each, config=self.config) for each in paths)

    def pytest_collection_finish(self) -> None:
        siblings.yield_to_user()

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self, item: pytest.Item, call: Any) -> Generator[None, Any, None]:
        # Under xdist, reports are what reaches the one process that sees every audit.
        report = (yield).get_result()
        if call.when == "setup" and (record := getattr(item, "dp_audit_record", None)):
            report.dp_audit_record = record

    def pytest_runtest_logreport(self, report: Any) -> None:
        if record := getattr(report, "dp_audit_record", None):
            self.to_write.append(record)

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self.to_write and not hasattr(self.config, "workerinput"):
            from .gate.pytest_items import write_records

            self.faults = write_records(self.to_write, self.start)
        if self.faults and not session.exitstatus:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        for line in [*self.faults, *self._left_out()]:
            terminalreporter.write_line(f"dp-audit: {line}")

    def _left_out(self) -> Iterator[str]:
        folders = dict.fromkeys(each.resolve() for each in (self.start, self.config.rootpath))
        files = [folder / name for folder in folders for name in NAMES]
        files += map(Path.resolve, self._configs_under(self.start) if self.asked else ())
        for file in filter(may_be_config, dict.fromkeys(files)):
            shown = os.path.relpath(file, self.start)
            if is_another_tools(file):
                yield f"{shown} lists no audit, so it is taken for another tool's"
            elif not any(map(file.is_relative_to, self.asked or [self.start.resolve()])):
                yield f"any audits in {shown} were not run; add it to the command to run them"


def _leads_back(folder: Path, top: Path) -> bool:
    """A link to a folder that the walk reaches or skips by its own name, or that holds them all."""
    if not folder.is_symlink():
        return False
    real, start = Path(os.path.realpath(folder)), top.resolve()
    return real.is_relative_to(start) or start.is_relative_to(real)


def _collector(file: Path, parent: pytest.Collector) -> pytest.Collector:
    from .gate.pytest_items import ConfigFile

    return ConfigFile.from_parent(parent, path=file)
