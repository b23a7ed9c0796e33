"""A gate config as pytest sees it: a file with one test for each audit."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any

import pytest

from neighbors.errors import InputError
from reports import traces, wording

from ..model.document import Audit
from ..model.errors import AuditError
from ..model.options import Outputs
from ..output.storage import as_document
from ..output.summary import printable, summary
from .finding import PROJECT_FILE
from .plan import Overrides, Planned, plan_for
from .reading import has_section
from .run import Run
from .sandbox import Sandbox


class ConfigFile(pytest.File):
    def collect(self) -> Iterator[AuditItem]:
        # Commands and paths are told from where pytest was started, wherever a test has moved to.
        self.start = self.config.invocation_params.dir
        inside = self.path.is_relative_to(self.start)
        path = self.path.relative_to(self.start) if inside else self.path
        try:
            with chdir(self.start):
                if path.name == PROJECT_FILE and not has_section(path):
                    return
                plan = plan_for(path, Overrides())
                plan.check_outputs(Outputs())
        except InputError as error:
            raise self.CollectError(printable(error)) from None
        self.run, self.sandbox = Run(plan), Sandbox(plan.quiet)
        self.config.add_cleanup(self.sandbox.close)
        for planned in plan.audits:
            yield AuditItem.from_parent(self, name=printable(planned.name), planned=planned)


class AuditItem(pytest.Item):
    parent: ConfigFile
    audit: Audit

    def __init__(self, *, planned: Planned, **node: Any) -> None:
        super().__init__(**node)
        self.planned = planned
        self.add_marker("dp_audit")

    def setup(self) -> None:
        # pytest calls a fault in this phase an error, and one in `runtest` a failure.
        with chdir(self.parent.start):
            self.audit = self.parent.run.audit(self.planned, self.parent.sandbox)
        if self.planned.outputs.paths():
            record = [str(self.parent.run.plan.path), self.audit.model_dump(warnings=False)]
            self.dp_audit_record = json.dumps(record)
        if self.audit.outcome == "error":
            pytest.fail(self._evidence(), pytrace=False)

    def runtest(self) -> None:
        if self.audit.outcome == "failed":
            pytest.fail(self._evidence(), pytrace=False)
        if self.audit.expected_failure:
            pytest.xfail(printable(self.audit.expected_failure))

    def _evidence(self) -> str:
        result = self.parent.run.result([self.planned], [self.planned.name])
        document = as_document(result)
        # The first line is all that pytest's short summary shows.
        (audit,) = document["audits"]
        found = f"claimed {wording.claim(audit)}, measured {wording.measured(audit)}"
        first = printable(audit["error"] or f"{traces.verdict(audit)}: {found}")
        return f"{first}\n\n{summary(document)}"

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"audit: {self.name}"


def write_records(records: list[str], start: Path) -> list[str]:
    """Writes the entries' own files, from the audits of all processes. Returns what went wrong."""
    by_config: dict[str, dict[str, Audit]] = {}
    for path, audit in map(json.loads, records):
        by_config.setdefault(path, {})[audit["id"]] = Audit.model_validate(audit)
    faults = []
    for path, finished in by_config.items():
        try:
            with chdir(start):
                Run(plan_for(Path(path), Overrides()), finished=finished).write_own_outputs()
        except (AuditError, InputError) as error:
            faults.append(printable(error))
    return faults
