"""Proofs for all neighbours of one size: the ε that they reach, and how long they take."""

import time

import provable

import auditor
from auditor.auditing.proofs import WORK
from auditor.engines.proving.engine import prove
from auditor.engines.proving.relations import Scope
from auditor.model.claim import Claim
from auditor.subjects.user_function import UserFunction

# Each with its relation, its size and its parameters.
PROGRAMS = [
    ("sparse_vector", "all", 30, {}),
    ("sparse_vector", "one", 30, {}),
    ("sparse_vector", "all", 10, {"hits": 2}),
    ("sparse_vector", "all", 10, {"release": "gap"}),
    ("sparse_vector", "all", 10, {"release": "gap", "hits": 2}),
    ("numerical_sparse_vector", "all", 10, {}),
    ("adaptive_sparse_vector", "all", 10, {}),
    ("noisy_max", "all", 10, {}),
    ("noisy_max_loop", "all", 10, {}),
    ("top_k", "all", 10, {}),
    ("partial_sum", "one", 10, {}),
    ("smart_sum", "one", 10, {}),
    ("histogram", "one", 10, {}),
    ("running_sums", "one", 10, {}),
    ("clipped_sum", "add-remove", 10, {}),
    ("clipped_mean", "add-remove", 10, {}),
]


def timed(call, *args, **options):
    began = time.process_time()
    return call(*args, **options), time.process_time() - began


def figures():
    """The baseline is the whole audit, which also measures the family's pairs."""
    auditor.audit(provable.histogram, "vectors", epsilon=1, prove=True)  # for the imports
    for name, relation, size, params in PROGRAMS:
        function, scope = getattr(provable, name), Scope(relation, size)
        subject = UserFunction(function, name, {}, params)
        attempt, seconds = timed(prove, subject, scope, Claim(1), WORK)
        family = "vectors" if scope.is_of_vectors else "finite-records"
        options = {"relation": relation, "size": size, "params": params, "prove": True}
        result, whole = timed(auditor.audit, function, family, epsilon=1, **options)
        label = " ".join([name, *[f"{key}={value}" for key, value in params.items()]])
        found = f"10; ε {attempt.figure:.6g}, {result.verdict}"
        yield f"{label}, {size}, {relation}", seconds, whole, "CPU s", found
