"""Notices a function that returns nothing, and so keeps any claim."""

from __future__ import annotations

from contextlib import suppress

from neighbors.instances import Instance

from ..engines.measurement import Budget, block_rng
from ..subjects.user_function import BatchRaised, UserFunction
from .verdict import Findings

_STREAM = 0x4E4F  # keeps these seeds apart from those of the engines
_MOST_INPUTS, _RUNS = 32, 256


def silence_notes(findings: Findings, budget: Budget) -> list[str]:
    """It makes a few runs of its own, so that no engine has to look out for this."""
    subject, inputs = findings.setup.subject, findings.setup.pairs.instances
    if not isinstance(subject, UserFunction) or (findings.found.epsilon_lower > 0).any():
        return []
    tried = inputs[:: -(-len(inputs) // _MOST_INPUTS)]
    (silent,) = budget.workers.map(_gives_only_none, subject, [(tried, budget.seed)])
    note = (
        "The function returned None on every run that was checked, which keeps any claim. If it "
        "changes its input in place, or prints or stores its answer, return that instead."
    )
    return [note] if silent else []


def _gives_only_none(subject: UserFunction, task: tuple[list[Instance], int]) -> bool:
    inputs, rng = task[0], block_rng(task[1], _STREAM)
    with suppress(BatchRaised):
        # The first run is nearly always the last.
        for each, runs in [(inputs[0], 1), *((each, _RUNS // len(inputs)) for each in inputs)]:
            if any(output is not None for output in subject.sample(each, rng, runs)):
                return False
        return True
    return False
