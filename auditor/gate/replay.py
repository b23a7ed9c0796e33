"""Checks the witnesses of a stored result against today's code. The document is only data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from neighbors.errors import InputError

from ..hosting.targets import Target
from ..ledger.statements import STATEMENTS
from ..model.document import Audit, Result
from ..model.errors import AuditError
from ..model.options import Chance, Effort, Hosts
from ..model.results import errored, gather
from ..output.storage import read_result
from ..subjects.catalogue import BUILTINS
from .commands import command, select
from .job import Job
from .project import file_of, is_own
from .reading import pytest_path
from .run import budget_note, unfinished
from .sandbox import Sandbox
from .witnesses import holds_inputs

_ONE_PAIR = "A replay covers the stored pair alone. Run the audit again for its other pairs."
_WHOLE = "This statement has no pair as its witness, so the whole of it was checked again."
_STORED = {"id", "mechanism", "verdict", "claim", "parameters", "relation", "witness", "smallest"}
_STORED |= {"samples", "patient", "command"}


@dataclass(frozen=True)
class Terms:
    """The options of `audit replay`."""

    path: Path
    trust: bool
    timeout: float
    effort: Effort
    chance: Chance
    hosts: Hosts
    redact: bool

    def __post_init__(self) -> None:
        if not self.timeout > 0:
            raise InputError(
                f"timeout is {self.timeout:g}; give the seconds that an audit may take"
            )

    def command(self, only: list[str]) -> str:
        path = f"./{self.path}" if str(self.path).startswith("-") else str(self.path)
        return command(
            ["replay", path],
            only,
            confidence=self.chance.confidence,
            samples=self.effort.samples,
            seed=self.chance.seed,
            trust=self.trust,
            redact=self.redact,
        )


@dataclass(frozen=True)
class Step:
    """A stored audit, with the job that checks it again or else the obstacle to one."""

    stored: Audit
    job: Job | None = None
    obstacle: str = ""
    code: str = ""  # what the job imports, in words

    @property
    def name(self) -> str:
        return self.stored.id


class Replay:
    """Making one imports nothing that the document names."""

    def __init__(self, terms: Terms, only: list[str]) -> None:
        self.terms, self.only = terms, only
        audits = read_result(terms.path).audits
        if any(audit.attack for audit in audits):
            raise AuditError(
                f"{terms.path} is from scores, so there is no code to replay; "
                "run audit scores on the scores of new training"
            )
        self.count = len(audits)
        wanted = select(only, [audit.id for audit in audits])
        error = (1 - terms.chance.confidence) / max(self.count, 1)
        steps = [_step(audit, terms, error) for audit in audits if audit.id in wanted]
        if not any(step.job or step.stored.verdict == "violated" for step in steps):
            reason = steps[0].obstacle if steps else "it has no audit; give another result"
            raise InputError(f"{terms.path} has nothing to replay: {reason}")
        # A violation that cannot be checked must not pass for one that is mended.
        self.steps = [step for step in steps if step.job or step.stored.verdict == "violated"]
        self.skipped = [
            step for step in steps if not step.job and step.stored.verdict != "violated"
        ]

    def imports(self) -> list[str]:
        code = dict.fromkeys(step.code for step in self.steps if step.code)
        return [f"Will import {each}." for each in code] or [
            "Will import built-in mechanisms only."
        ]

    def check(self, step: Step, sandbox: Sandbox) -> Audit:
        stored, job = step.stored, step.job
        if job is None:
            return errored(stored.id, stored.mechanism, AuditError(step.obstacle))
        audit = sandbox.run(job)
        violates, holds = audit.verdict == "violated", audit.verdict in ("verified", "not-refuted")
        notes = list(audit.notes)
        if job.statement:
            notes.append(_WHOLE)
        elif holds:
            notes.append(_ONE_PAIR)
        if holds and stored.expected_failure:
            notes.append(f"It was expected to fail: {stored.expected_failure}")
        moved = holds if stored.verdict == "violated" else violates
        settled = {
            "id": stored.id,
            "notes": notes,
            "confidence": 1 - job.error if audit.confidence < 1 else 1.0,
            "expected_failure": stored.expected_failure if violates else None,
            "change": f"The stored verdict was {stored.verdict}." if moved else None,
            "command": self.terms.command([stored.id]),
        }
        return audit.model_copy(update=settled)

    def result(self, finished: list[Audit], complete: bool) -> Result:
        terms, left = self.terms, self.steps[len(finished) :]
        reasons: dict[str, list[str]] = {}
        for step in self.skipped:
            reasons.setdefault(step.obstacle, []).append(f'"{step.stored.id}"')
        notes = [
            f"A replay of {terms.path}: each verdict covers one stored witness.",
            budget_note(terms.chance, self.count),
            *(f"Not replayed ({reason}): {', '.join(ids)}." for reason, ids in reasons.items()),
            *unfinished([step.stored.id for step in left]),
        ]
        command = terms.command(self.only)
        return gather(finished, terms.chance, command, complete=complete, notes=notes)


def _step(stored: Audit, terms: Terms, error: float) -> Step:
    job = Job(stored.id, error, terms.chance.seed, terms.timeout)
    job = replace(job, jobs=terms.hosts.jobs, scheduler=terms.hosts.scheduler)
    if stored.measured_at is not None:
        return Step(stored, obstacle="it was measured with no claim; give the result of an audit")
    if stored.witness is None or stored.claim is None:
        statement = stored.statement_id or stored.id
        if stored.statement and stored.verdict == "violated" and statement in STATEMENTS:
            return Step(stored, replace(job, statement=statement))
        return Step(stored, obstacle="no witness is stored; only a new audit can check it")
    if not holds_inputs(stored.witness):
        return Step(stored, obstacle="the inputs were redacted; use a result without --redact")

    samples = terms.effort.samples
    options = {"mechanism": stored.mechanism, "samples": samples, "float_bits": stored.float_bits}
    options["as_"] = stored.handed_as
    job = replace(job, options=options, stored=stored.model_dump(include=_STORED), replay=True)
    if ":" in stored.mechanism:
        return _of_function(stored, job, terms.trust)
    # A function audited from Python is stored by its bare name, which a built-in may have too.
    if stored.mechanism in BUILTINS and (stored.command or not stored.mechanism.isidentifier()):
        return Step(stored, job)
    reason = (
        f'the result does not say where {stored.mechanism!r} is; audit it as "file.py:function"'
    )
    return Step(stored, obstacle=reason)


def _of_function(stored: Audit, job: Job, trust: bool) -> Step:
    folder, pythonpath = stored.folder or ".", stored.pythonpath
    if not all(text.isprintable() for text in [stored.mechanism, folder, *pythonpath]):
        raise InputError(f"the place of {stored.id!r} is malformed; run the audit again")
    # The result may come from another checkout, or from the folder above.
    folder = folder if Path(folder).is_dir() else "."
    target, project = Target.parse(stored.mechanism, Path(folder)), Path.cwd()
    file = file_of(target, pythonpath)
    # What pytest's own settings give here is not the document's word.
    local = pytest_path(Path(folder)) if is_own(Path(folder), project) else []
    places = [Path(folder, each) for each in [".", *pythonpath] if each not in local or each == "."]
    if not trust and not (file and all(is_own(each, project) for each in [file, *places])):
        raise InputError(
            f"the result names {target}, which is not code under the current folder, so nothing "
            "was imported; replay from its project, or add --trust if you trust the document"
        )
    if target.file and not target.file.is_file():
        return Step(stored, obstacle=f"there is no file {file}; replay where the audit was run")
    confined_to = None if trust else str(project)
    job = replace(job, folder=folder, pythonpath=pythonpath, confined_to=confined_to)
    return Step(stored, job, code=f"{file or target.module}, and call its {target.function}")
