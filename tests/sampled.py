"""Runs the sampling engine on a plain function."""

from typing import NamedTuple

from auditor.auditing.verdict import witness_of, worst_side
from auditor.engines import sampling
from auditor.engines.measurement import Budget, Measurement
from auditor.model.claim import Claim
from auditor.subjects.user_function import UserFunction
from neighbors.pairs import Pairs, listed


class Sampled(NamedTuple):
    found: Measurement
    violated: bool
    witness: object
    profile: object


def subject_of(function, **parameters):
    return UserFunction(function, "f", {}, parameters)


def sampled(function, pairs=((0, 1),), epsilon=1, delta=0, samples=4000, **budget):
    pairs, claim = pairs if isinstance(pairs, Pairs) else listed(pairs), Claim(epsilon, delta)
    subject = subject_of(function)
    found = sampling.measure(subject, pairs, claim, Budget(samples=samples, **budget))
    shown = witness_of(found, subject, pairs, *worst_side(found, claim, pairs))
    return Sampled(found, bool(found.fails(claim, pairs).any()), *shown)
