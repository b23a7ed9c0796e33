"""Runs the statements' checks, and makes an audit of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module

from neighbors.errors import unknown_name

from ..auditing.samplers import held_to_definition
from ..engines.measurement import Budget
from ..hosting.workers import Workers
from ..model.document import Audit, Statement
from ..model.errors import AuditError
from ..model.options import Chance
from ..model.progress import Progress
from ..model.results import errored
from ..subjects.catalogue import BUILTINS
from .readings import Check
from .statements import STATEMENTS


def chosen(ids: Sequence[str]) -> list[str]:
    """These statements once each, or all of them if none is named."""
    for name in ids:
        if name not in STATEMENTS:
            raise unknown_name("statement", name, STATEMENTS)
    return list(dict.fromkeys(ids or STATEMENTS))


def command(ids: Sequence[str], chance: Chance) -> str:
    usual = chance.confidence == Chance.confidence
    level = [] if usual else ["--confidence", repr(chance.confidence)]
    return " ".join(["audit", "claims", *ids, *level, "--seed", str(chance.seed)])


def check(name: str, chance: Chance | None = None, budget: Budget | None = None) -> Audit:
    """One row, computed now. One that cannot be done has the verdict `error`."""
    entry, chance = STATEMENTS[chosen([name])[0]], chance or Chance()
    measure: Check = import_module(f".{entry.module}", __package__).CHECKS[name]
    said = Statement(text=entry.text, topic=entry.topic)
    try:
        findings = measure(entry.mechanism, budget or _budget(chance))
        relied_on = findings.audit.verdict != "violated" and not entry.expected_failure
        if entry.module == "privacy" and relied_on:
            note = held_to_definition(BUILTINS[entry.mechanism], chance.seed)
            findings = findings.with_note(note)
    except AuditError as error:
        audit = errored(name, entry.mechanism, error)
    else:
        audit, said = findings.audit, said.model_copy(update=vars(findings.figures))
    return audit.model_copy(
        update={
            "id": name,
            "mechanism": entry.mechanism,
            "statement": said,
            "confidence": chance.confidence if audit.samples else 1.0,
            "seed": chance.seed,
            "expected_failure": entry.expected_failure,
            "command": command([name], chance),
        }
    )


def check_each(
    ids: Sequence[str], chance: Chance, workers: Workers, progress: Progress
) -> Iterator[Audit]:
    """Workers take whole rows, or the parts of a row that runs alone."""
    if len(ids) == 1:
        yield check(ids[0], chance, replace(_budget(chance), workers=workers, progress=progress))
        return
    for done, audit in enumerate(workers.map(_task, chance, ids), start=1):
        yield audit
        progress(audit.id, done, len(ids))


def _budget(chance: Chance) -> Budget:
    """A row has the same share alone as among the rest, so that its bounds are the same too."""
    return Budget(error=(1 - chance.confidence) / len(STATEMENTS), seed=chance.seed)


def _task(chance: Chance, name: str) -> Audit:
    return check(name, chance)
