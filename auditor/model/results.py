"""Gathers audits into a result document."""

from __future__ import annotations

import platform
from collections.abc import Sequence
from importlib import metadata

from reports import outcomes

from .document import SCHEMA, Audit, Result, Trace, Verdict, Witness
from .errors import AuditError
from .options import Chance
from .version import VERSION

_WORST_FIRST: tuple[Verdict, ...] = ("violated", "error", "not-refuted", "verified")


def gather(
    audits: Sequence[Audit],
    chance: Chance,
    command: str | None,
    *,
    complete: bool = True,
    notes: Sequence[str] = (),
) -> Result:
    verdicts = {audit.verdict for audit in audits} | (set() if complete and audits else {"error"})
    return Result(
        schema=SCHEMA,
        verdict=next(verdict for verdict in _WORST_FIRST if verdict in verdicts),
        audits=[with_outcome(audit) for audit in audits],
        complete=complete,
        confidence=chance.confidence,
        seed=chance.seed,
        versions=_versions(),
        notes=list(notes),
        command=command,
    )


def with_outcome(audit: Audit) -> Audit:
    outcome = outcomes.of_audit(dict(audit))
    return audit.model_copy(update={"outcome": outcome})


def exit_status(result: Result) -> int:
    outcome = outcomes.of_run((audit.outcome for audit in result.audits), result.complete)
    return {"passed": 0, "failed": 1, "error": 3}[outcome]


def errored(name: str, mechanism: str, error: Exception, seed: int = 0) -> Audit:
    """The record of an audit that could not be done."""
    details = error.details if isinstance(error, AuditError) else ""
    return Audit(
        id=name,
        mechanism=mechanism,
        verdict="error",
        error=str(error),
        traceback=details or None,
        seed=seed,
    )


def redacted(result: Result) -> Result:
    """Without the instances, or any text that may quote them."""
    audits, command = [*map(redacted_audit, result.audits)], _discreet(result.command)
    return result.model_copy(update={"audits": audits, "redacted": True, "command": command})


def redacted_audit(audit: Audit) -> Audit:
    # A density is centred on the true answer.
    profile = audit.profile and audit.profile.model_copy(update={"densities": None})
    return audit.model_copy(
        update={
            "witness": _bare(audit.witness),
            "smallest": _bare(audit.smallest),
            "profile": profile,
            "trace": audit.trace and _without_values(audit.trace),
            "notes": [],
            "error": audit.error and "The audit could not be done. The cause is left out.",
            "traceback": None,
            "command": _discreet(audit.command),
        }
    )


def _without_values(trace: Trace) -> Trace:
    sites = [each.model_copy(update={"moved": None, "scale": None}) for each in trace.sites]
    return trace.model_copy(update={"pair": "", "sites": sites})


def _bare(witness: Witness | None) -> Witness | None:
    hidden = {"a": None, "b": None, "difference": "", "event": "(left out)", "test": None}
    return witness and witness.model_copy(update=hidden | {"whole": None, "lacks": None})


def _discreet(command: str | None) -> str | None:
    return command and command.removesuffix(" --redact") + " --redact"


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "scikit-learn")}
    return {"dp-audit": VERSION, "python": platform.python_version(), **libraries}
