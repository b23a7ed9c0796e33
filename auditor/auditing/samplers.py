"""Holds a built-in's fast samplers to its definition, and says which code a verdict covers."""

from __future__ import annotations

from ..engines import agreement
from ..engines.measurement import block_rng
from ..model.errors import AuditError
from ..subjects.builtin import Builtin, BuiltinSubject
from ..subjects.tables import can_walk
from ..subjects.trials import TRIALS
from .verdict import Findings

# A mismatch is an error and never a verdict, so this is no part of the run's budget.
_FALSE_ALARM = 1e-9
_REFERENCE_DRAWS = 3  # for each of the sampler's, because the definition draws in batches

STRAYS = "does not draw as the definition does"


def code_covered(findings: Findings, seed: int) -> list[str]:
    """A note for a built-in. Raises if a call on these inputs would stray from what was audited."""
    subject, pairs = findings.setup.subject, findings.setup.pairs
    if not isinstance(subject, BuiltinSubject):
        return []
    # Whether a call takes a sampler depends on the public part alone.
    firsts = {getattr(each, "public", None): each for each in pairs.instances}
    processes = [subject.process([each]) for each in firsts.values()]
    if all(process.runs_definition() for process in processes):
        return ["This covers the definition, which a plain call runs on these inputs."]
    if findings.found.method == "sampling" and not any(map(can_walk, processes)):
        return ["This covers the fast sampler that a plain call takes on these inputs."]
    if findings.verdict == "violated" or subject.name not in TRIALS:
        return ["This covers the definition, and not the fast sampler that a plain call takes."]
    return [held_to_definition(subject.builtin, seed)]


def held_to_definition(builtin: Builtin, seed: int) -> str:
    """Compares every sampler with the definition, and gives a note or raises."""
    trials = TRIALS.get(builtin.name, [])
    if not trials:
        return "This covers the definition, which a plain call runs."
    for number, trial in enumerate(trials):
        process = BuiltinSubject(builtin, dict(trial.parameters)).process(trial.instances)
        rng = block_rng(seed, number)
        defined = [*map(process.present, process.sample(rng, _REFERENCE_DRAWS * trial.draws))]
        drawn = [trial.draw(process, rng) for _ in range(trial.draws)]
        if agreement.differ(drawn, defined, _FALSE_ALARM / len(trials)):
            raise AuditError(
                f"a fast sampler of {builtin.name} {STRAYS}, so a verdict would not cover a plain "
                "call; mend whichever of the two is wrong"
            )
    return (
        "This covers the definition. A plain call may take a fast sampler, which agreed with it "
        f"in {sum(each.draws for each in trials):,} draws on trial inputs: a test, not a proof."
    )
