"""Carries out a plan one audit at a time, for the command and for pytest alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from reports import markdown, wording

from ..model.document import Audit, Result
from ..model.options import Chance
from ..model.results import gather, redacted, redacted_audit, with_outcome
from ..output.storage import as_document, write_outputs
from .advice import traced_for_config
from .baseline import Baseline
from .plan import Plan, Planned
from .sandbox import Sandbox
from .witnesses import OLD_PAIR

_OVERWRITTEN = "This run replaces its baseline. To repeat these figures, put the old one back."


@dataclass
class Run:
    plan: Plan
    baseline: Baseline | None = None
    finished: dict[str, Audit] = field(default_factory=dict)

    def audit(self, planned: Planned, sandbox: Sandbox) -> Audit:
        job, entry, required = planned.job, planned.entry, planned.required.require_verified
        if self.baseline:
            job = replace(job, stored=self.baseline.worth_trying(job))
        found = traced_for_config(sandbox.run(job))
        expected = entry.expected_failure or found.expected_failure
        settled: dict[str, Any] = {
            "id": planned.name,
            "confidence": 1 - job.error if found.confidence < 1 else 1.0,
            "require_verified": required,
            "expected_failure": None if required else expected,
            "change": self.baseline and self.baseline.change(job, found),
            "command": self.plan.command([job.name]),
        }
        # The figures depend on the baseline if its witness settled the audit, or used its samples.
        settled_early = found.scope == OLD_PAIR
        if self.baseline and job.stored and (settled_early or job.options.get("samples")):
            settled["command"] = self.plan.command([job.name], self.baseline.path)
            if self.baseline.overwritten and not settled_early and found.samples:
                settled["notes"] = [*found.notes, _OVERWRITTEN]
        if job.statement:
            settled["statement_id"] = job.statement
        audit = with_outcome(found.model_copy(update=settled))
        audit = redacted_audit(audit) if planned.outputs.redact else audit
        self.finished[planned.name] = audit
        return audit

    def result(self, chosen: Sequence[Planned], only: Sequence[str] = ()) -> Result:
        plan = self.plan
        audits = [self.finished[each.name] for each in chosen if each.name in self.finished]
        notes = [*plan.notes, budget_note(plan.chance, len(plan.audits))]
        if len(chosen) < len(plan.audits):
            notes.append(f"This result has {len(chosen):,} of those {len(plan.audits):,} audits.")
        if self.baseline:
            notes += self.baseline.vanished([each.job for each in plan.audits])
        notes += unfinished([each.name for each in chosen if each.name not in self.finished])
        command = plan.command(only, self.baseline.path if self.baseline else None)
        complete = len(audits) == len(chosen)
        result = gather(audits, plan.chance, command, complete=complete, notes=notes)
        return redacted(result) if all(each.outputs.redact for each in chosen) else result

    def write_own_outputs(self) -> None:
        """The files that entries name for themselves."""
        by_entry: dict[int, list[Planned]] = {}
        for each in self.plan.audits:
            by_entry.setdefault(id(each.entry), []).append(each)
        for audits in by_entry.values():
            names = [each.name for each in audits]
            if audits[0].outputs.paths() and not self.finished.keys().isdisjoint(names):
                write_outputs(audits[0].outputs, self.result(audits, names))


def add_step_summary(result: Result, file: Path) -> None:
    """Appends, because other commands of the same CI step write there too."""
    with file.open("ab") as stream:
        stream.write(f"\n{markdown(as_document(result))}".encode(errors="backslashreplace"))


def budget_note(chance: Chance, audits: int) -> str:
    return (
        f"False-alarm budget: {wording.number(1 - chance.confidence)} for the whole run "
        f"(confidence {chance.confidence!r}), over {wording.count(audits, 'audit')}. "
        f"Seed {chance.seed}."
    )


def unfinished(names: Sequence[str]) -> list[str]:
    quoted = ", ".join(f'"{name}"' for name in names)
    return [f"Not finished: {quoted}."] if names else []
