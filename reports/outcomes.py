"""The one rule for pass or fail. The auditor's exit status and every report go by it."""

from collections.abc import Iterable
from typing import Literal

Outcome = Literal["passed", "failed", "error"]


def of_audit(verdict: str | None, expected_failure: str | None, require_verified: bool) -> Outcome:
    if verdict not in ("verified", "violated", "not-refuted"):
        return "error"
    if (verdict == "violated") != bool(expected_failure):
        return "failed"
    return "error" if verdict == "not-refuted" and require_verified else "passed"


def of_run(outcomes: Iterable[str], complete: bool) -> Outcome:
    """A failure outranks an error, and a run that is unfinished or empty never passes."""
    seen = set(outcomes)
    if "failed" in seen:
        return "failed"
    return "passed" if seen == {"passed"} and complete else "error"
