"""Notices a function that passes because it says nothing of its input, or raises instead."""

from __future__ import annotations

from contextlib import suppress

from neighbors.instances import Instance

from ..engines.measurement import Budget, block_rng
from ..model.claim import ABSOLUTE_TOLERANCE
from ..subjects.breakage import place_of_error
from ..subjects.isolation import seeded, snapshot
from ..subjects.user_function import BatchRaised, UserFunction
from .verdict import Findings

_STREAM = 0x4E4F  # keeps these seeds apart from those of the engines
_MOST_INPUTS, _RUNS, _TRIES = 32, 256, 64
_ONLY_NONE = (
    "The function returned None on every run that was checked, which keeps any claim. If it "
    "changes its input in place, or prints or stores its answer, return that instead."
)
_UNMOVED = (
    "No pair moves the output by more than δ, so they would keep any ε. If the function uses "
    "its input, these pairs do not reach that code; give some that do."
)
_RAISES = (
    "Some runs raise {}, which counts as an output. If that is a fault, mend it and audit again: "
    "what those runs should return was not audited."
)


def silence_notes(findings: Findings, budget: Budget) -> list[str]:
    """It makes a few runs of its own, so that no engine has to look out for this."""
    subject, inputs = findings.setup.subject, findings.setup.pairs.instances
    if not isinstance(subject, UserFunction):
        return []
    tasks = [(inputs[:: -(-len(inputs) // _MOST_INPUTS)], budget.seed)]
    moved = (findings.found.lower > ABSOLUTE_TOLERANCE).any()
    if not moved and all(budget.workers.map(_gives_only_none, subject, tasks)):
        return [_ONLY_NONE]
    # Sampling counts the exceptions that it meets.
    if findings.verdict != "verified" and not findings.is_unreached:
        return []
    (raised,) = budget.workers.map(_first_exception, subject, tasks)
    notes = [_RAISES.format(raised)] if raised else []
    return [*notes, _UNMOVED] if not moved and findings.is_unmoved else notes


def _gives_only_none(subject: UserFunction, task: tuple[list[Instance], int]) -> bool:
    inputs, rng = task[0], block_rng(task[1], _STREAM)
    with suppress(BatchRaised):
        # The first run is nearly always the last.
        for each, runs in [(inputs[0], 1), *((each, _RUNS // len(inputs)) for each in inputs)]:
            if any(output is not None for output in subject.sample(each, rng, runs)):
                return False
        return True
    return False


def _first_exception(subject: UserFunction, task: tuple[list[Instance], int]) -> str | None:
    """Its type and place. Its message could show the input."""
    inputs, rng = task[0], block_rng(task[1], _STREAM)
    with seeded(subject.function, rng):
        for call in [subject.caller(each, rng, 1) for each in inputs] * (_TRIES // len(inputs)):
            try:
                snapshot(call())
            except (Exception, SystemExit) as error:
                name, place = subject.raised(error).name, place_of_error(error)
                return f"{name} at {place}" if place else name
    return None
