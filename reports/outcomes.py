"""The one rule for pass or fail. The auditor's exit status and every report go by it."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

Outcome = Literal["passed", "failed", "error"]
UNPROVED = "not proved"


def of_audit(audit: Mapping[str, Any]) -> Outcome:
    verdict = audit.get("verdict")
    if verdict not in ("verified", "violated", "not-refuted"):
        return "error"
    if (verdict == "violated") != bool(audit.get("expected_failure")):
        return "failed"
    return "error" if unmet(audit) else "passed"


def unmet(audit: Mapping[str, Any]) -> str | None:
    """What was required of an audit with no violation, and is missing."""
    proof = dict(audit.get("proof") or {})
    if proof.get("required") and not proof.get("holds") and audit.get("verdict") != "violated":
        return UNPROVED
    if audit.get("verdict") != "not-refuted":
        return None
    if audit.get("require_verified"):
        return "verified is required"
    is_accounted = dict(audit.get("trace") or {}).get("accounted")
    return (
        "a trace must account for it"
        if audit.get("require_accounted") and not is_accounted
        else None
    )


def of_run(outcomes: Iterable[str], complete: bool) -> Outcome:
    """A failure outranks an error, and a run that is unfinished or empty never passes."""
    seen = set(outcomes)
    if "failed" in seen:
        return "failed"
    return "passed" if seen == {"passed"} and complete else "error"
