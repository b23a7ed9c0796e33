"""Notices a function that says nothing of its input, and so keeps any claim."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from neighbors.instances import Instance

from ..engines.measurement import Budget, block_rng
from ..model.claim import ABSOLUTE_TOLERANCE
from ..subjects.user_function import BatchRaised, UserFunction
from .verdict import Findings

_STREAM = 0x4E4F  # keeps these seeds apart from those of the engines
_MOST_INPUTS, _RUNS = 32, 256
_ONLY_NONE = (
    "The function returned None on every run that was checked, which keeps any claim. If it "
    "changes its input in place, or prints or stores its answer, return that instead."
)
_UNMOVED = (
    "No pair moves the output by more than δ, so any ε would be verified. If the function uses "
    "its input, these pairs do not reach that code; give some that do."
)


def silence_notes(findings: Findings, budget: Budget) -> list[str]:
    """It makes a few runs of its own, so that no engine has to look out for this."""
    subject, inputs = findings.setup.subject, findings.setup.pairs.instances
    if (
        not isinstance(subject, UserFunction)
        or (findings.found.epsilon_lower > ABSOLUTE_TOLERANCE).any()
    ):
        return []
    tried = inputs[:: -(-len(inputs) // _MOST_INPUTS)]
    (silent,) = budget.workers.map(_gives_only_none, subject, [(tried, budget.seed)])
    if silent:
        return [_ONLY_NONE]
    return [_UNMOVED] if findings.verdict == "verified" and _is_unmoved(findings) else []


def _is_unmoved(findings: Findings) -> bool:
    """At the claim's δ, which a difference has to pass before it shows in ε."""
    return bool(np.max(findings.found.epsilon_upper) <= ABSOLUTE_TOLERANCE)


def _gives_only_none(subject: UserFunction, task: tuple[list[Instance], int]) -> bool:
    inputs, rng = task[0], block_rng(task[1], _STREAM)
    with suppress(BatchRaised):
        # The first run is nearly always the last.
        for each, runs in [(inputs[0], 1), *((each, _RUNS // len(inputs)) for each in inputs)]:
            if any(output is not None for output in subject.sample(each, rng, runs)):
                return False
        return True
    return False
