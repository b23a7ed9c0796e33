"""Audits the pairs that a user's Hypothesis strategy draws, and lets Hypothesis shrink."""

from __future__ import annotations

import contextlib
import random
from dataclasses import replace
from typing import Any

import hypothesis
from hypothesis.errors import Flaky, NoSuchExample

from neighbors.documents import to_document
from neighbors.pairs import listed

from ...engines import choice
from ...engines.measurement import Budget
from ...model.errors import BrokenFunction
from ...model.options import Method
from ..preparing import Mechanism, prepare
from ..sources import PairSource
from ..verdict import Findings
from .shrinking import Checker

_EXAMPLES = 30
_SHRINKING_CHECKS = 150
_SAMPLES_FOR_A_CHECK = 20_000


def _find(strategy: Any, condition: Any, examples: int, seed: int) -> Any:
    settings = hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    with contextlib.suppress(NoSuchExample, Flaky):
        return hypothesis.find(strategy, condition, settings=settings, random=random.Random(seed))
    return None


def audit_strategy(
    mechanism: Mechanism, source: PairSource, method: Method, budget: Budget
) -> Findings:
    drawn: list[Any] = []
    examples = source.pairing.evaluations or _EXAMPLES
    _find(source.given, drawn.append, examples, source.seed)
    scope = f"{len(drawn):,} pairs drawn from the given strategy"
    setup = prepare(mechanism, source.settings, listed(drawn, scope))
    main = replace(
        budget, error=budget.error / 2, samples=budget.samples and -(-budget.samples // 2)
    )
    found = choice.measure(setup.subject, setup.pairs, setup.claim, method, main)
    findings = Findings(setup, found)
    if findings.verdict != "violated":
        return findings

    # Hypothesis is steered by quick checks that certify nothing; its answer is then checked anew.
    spare = budget.samples and budget.samples - found.samples
    each = min(_SAMPLES_FOR_A_CHECK, spare // _SHRINKING_CHECKS) if spare else _SAMPLES_FOR_A_CHECK
    quick = replace(budget, error=0.1, samples=each)
    answers: dict[str, bool] = {}
    broken: list[BrokenFunction] = []  # kept from Hypothesis, which would shrink or swallow it

    def check(pair: Any, allowed: Budget) -> Any:
        checker = Checker(setup, method, allowed)
        failure = checker.first_failure(prepare(mechanism, source.settings, listed([pair])).pairs)
        checker.charge(found)
        return failure

    def violates(pair: Any) -> bool:
        key = repr([to_document(side) for side in listed([pair])[0]])
        if key not in answers and len(answers) < _SHRINKING_CHECKS and not broken:
            try:
                answers[key] = check(pair, quick) is not None
            except BrokenFunction as error:
                broken.append(error)
        return answers.get(key, False)

    findings.smallest = findings.shown[0]
    small = None if spare == 0 else _find(source.given, violates, examples, source.seed)
    if broken:
        raise broken[0]
    if small is not None:
        left = budget.samples and budget.samples - found.samples
        fresh = replace(budget, error=budget.error / 2, samples=left, seed=budget.seed + 1)
        if failure := check(small, fresh):
            findings.smallest = failure[1]
    return findings
