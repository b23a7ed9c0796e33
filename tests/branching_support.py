"""Runs the branching engine on a plain function."""

import math

import numpy as np

from auditor.engines import branching
from auditor.engines.branching.runner import Runner
from auditor.engines.branching.walk import Walk
from auditor.engines.measurement import Budget
from auditor.model.claim import Claim
from auditor.subjects.user_function import UserFunction
from neighbors.instances import Plain
from neighbors.pairs import Pairs, listed

KEEP = math.e / (1 + math.e)


def subject_of(function):
    return UserFunction(function, "the function", {}, {})


def measured(function, pairs=((0, 1),), epsilon=1.0, delta=0.0, **budget):
    """The measurement, with the verdict that it supports as `.verdict`."""
    pairs = pairs if isinstance(pairs, Pairs) else listed(pairs)
    claim = Claim(epsilon, delta)
    found = branching.measure(
        subject_of(function), pairs, claim, Budget(**{"samples": 400} | budget)
    )
    holds, fails = found.holds(claim, pairs), found.fails(claim, pairs)
    assert not (holds & fails).any()
    found.verdict = "violated" if fails.any() else "verified" if holds.all() else "not-refuted"
    return found


def log_law(draw, context):
    """The log-probability of each output of `draw(rng)`, by the number of its state."""
    runner = Runner(subject_of(lambda data, rng: draw(rng)), context, 10**6)
    runner.use(Plain(0))
    numbers, masses = Walk(context, runner.run, lazy=False).law(10**5, 10**6, 1e-13).state.table
    assert math.isclose(np.exp(masses[1]).sum(), 1, rel_tol=1e-9)
    return dict(zip(numbers.tolist(), masses[1].tolist(), strict=True))


def state_number(output, context):
    context.outputs.begin()
    return context.outputs.ending(output, output).state.number


def respond(bit, rng):
    """Randomised response at ε = 1."""
    return bit if rng.random() < KEEP else 1 - bit
