"""Compares a run with an earlier result."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reports import wording

from ..model.document import Audit
from ..model.options import Outputs
from ..output.storage import read_result
from .job import Job
from .witnesses import OLD_PAIR, holds_inputs


@dataclass(frozen=True)
class Baseline:
    path: Path
    audits: dict[str, Audit]
    overwritten: bool  # by this run's own result

    @classmethod
    def read(cls, path: Path, outputs: Outputs) -> Baseline:
        audits = {audit.id: audit for audit in read_result(path).audits}
        return cls(path, audits, path.resolve() in map(Path.resolve, outputs.paths().values()))

    def earlier(self, job: Job) -> Audit | None:
        """By name, or as `audit mechanism` and `audit claims` would have named it."""
        return self.audits.get(job.name) or self.audits.get(job.subject)

    def worth_trying(self, job: Job) -> dict[str, Any] | None:
        """A witness that violated, or the worst pair of a search, which may not be met again."""
        old = self.earlier(job)
        if job.statement or old is None or not holds_inputs(old.witness):
            return None
        if old.verdict != "violated" and job.options["pairs"] != "search":
            return None
        return old.model_dump(include={"id", "mechanism", "verdict", "witness"})

    def change(self, job: Job, audit: Audit) -> str | None:
        if (old := self.earlier(job)) is None:
            return "New: the baseline has no audit of this name."
        before, now = old.model_dump(), audit.model_dump()
        figures = {
            "the verdict": (old.verdict, audit.verdict),
            "the claim": (wording.claim(before), wording.claim(now)),
        }
        # Two sampled bounds for one witness differ by chance, so that is no news.
        if not (audit.scope == OLD_PAIR and audit.confidence < 1 and old.verdict == audit.verdict):
            figures["the measurement"] = wording.measured(before), wording.measured(now)
        moves = [
            f"{what} was {then}, and is now {today}"
            for what, (then, today) in figures.items()
            if then != today and "-" not in (then, today)
        ]
        return f"T{'; '.join(moves)[1:]}." if moves else None

    def vanished(self, jobs: list[Job]) -> list[str]:
        kept = {old.id for old in map(self.earlier, jobs) if old}
        return [
            f'Gone since the baseline: "{old.id}", which was {old.verdict}.'
            for old in self.audits.values()
            if old.id not in kept
        ]
