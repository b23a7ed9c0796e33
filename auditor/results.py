"""Gathers audits into a result document, and decides what passes."""

from __future__ import annotations

import platform
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from . import __version__
from .document import Audit, Outcome, Result, Verdict, Witness
from .errors import AuditError

_WORST_FIRST: tuple[Verdict, ...] = ("violated", "error", "not-refuted", "verified")


def gather(audits: Sequence[Audit], *, complete: bool = True, **fields: Any) -> Result:
    """`fields` are those of `Result`: the confidence, the seed, the command, notes."""
    audits = [audit.model_copy(update={"outcome": outcome(audit)}) for audit in audits]
    verdicts = {audit.verdict for audit in audits} | (set() if complete and audits else {"error"})
    return Result(
        verdict=next(verdict for verdict in _WORST_FIRST if verdict in verdicts),
        audits=audits,
        complete=complete,
        versions=_versions(),
        **fields,
    )


def outcome(audit: Audit) -> Outcome:
    if audit.verdict == "error":
        return "error"
    if (audit.verdict == "violated") != (audit.expected_failure is not None):
        return "failed"
    return "error" if audit.require_verified and audit.verdict == "not-refuted" else "passed"


def exit_status(result: Result) -> int:
    outcomes = {audit.outcome for audit in result.audits}
    if "failed" in outcomes:
        return 1
    return 0 if outcomes == {"passed"} and result.complete else 3


def errored(name: str, mechanism: str, error: Exception, **fields: Any) -> Audit:
    """The record of an audit that could not be done."""
    details = error.details if isinstance(error, AuditError) else ""
    return Audit(
        id=name,
        mechanism=mechanism,
        verdict="error",
        error=str(error),
        traceback=details or None,
        **fields,
    )


def redacted(result: Result) -> Result:
    """Without the instances, or any text that may quote them."""

    def bare(witness: Witness | None) -> Witness | None:
        hidden = {"a": None, "b": None, "difference": "", "event": "(left out)", "test": None}
        return witness and witness.model_copy(update=hidden)

    def discreet(command: str | None) -> str | None:
        return command and command.removesuffix(" --redact") + " --redact"

    audits = [
        audit.model_copy(
            update={
                "witness": bare(audit.witness),
                "smallest": bare(audit.smallest),
                "notes": [],
                "error": audit.error and "The audit could not be done. The cause is left out.",
                "traceback": None,
                "command": discreet(audit.command),
            }
        )
        for audit in result.audits
    ]
    command = discreet(result.command)
    return result.model_copy(update={"audits": audits, "redacted": True, "command": command})


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "scikit-learn")}
    return {"dp-audit": __version__, "python": platform.python_version(), **libraries}
