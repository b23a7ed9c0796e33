"""What a trace of one pair costs, against a plain run on each of its inputs."""

import time

import numpy as np
import pandas as pd

from auditor.engines.tracing.calling import Calling
from auditor.engines.tracing.pairs import PairTrace
from auditor.model.claim import Claim
from auditor.subjects.user_function import UserFunction
from neighbors.instances import Plain

CLAIM = Claim(1, 1e-5)


def descent(rows):
    weights = np.zeros(rows.shape[1] - 1)
    for _ in range(50):
        batch = rows[np.random.rand(len(rows)) < 0.2]
        errors = 1 / (1 + np.exp(-np.clip(batch[:, :-1] @ weights, -30, 30))) - batch[:, -1]
        gradients = errors[:, None] * batch[:, :-1]
        gradients /= np.maximum(1, np.linalg.norm(gradients, axis=1, keepdims=True))
        weights -= 0.01 * (gradients.sum(axis=0) + np.random.normal(0, 3, len(weights)))
    return weights


def group_by(visits, rng):
    counts = visits.groupby("user").head(2).groupby("page").size().reindex(range(8), fill_value=0)
    return (counts + rng.laplace(0, 2, 8)).clip(lower=0)


def count(rows, rng):
    return len(rows) + rng.laplace()


def least_seconds(call):
    times = []
    for _ in range(30):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def compared(name, function, data, rate=None, target="5x"):
    pair = Plain(data), Plain(data[:-1])
    subject, rng = UserFunction(function, name, {}, {}), np.random.default_rng(0)
    calling, calls = Calling(subject), [subject.caller(each, rng, 1) for each in pair]
    plain = 1e3 * least_seconds(lambda: [call() for call in calls])
    yield (
        name,
        1e3 * least_seconds(lambda: PairTrace(calling, pair, 0, rate, CLAIM)),
        plain,
        "ms",
        target,
    )
    checked = 1e3 * least_seconds(lambda: PairTrace(calling, pair, 0, rate, CLAIM).signs)
    yield "  with the checks that a suspect pair gets", checked, plain, "ms", "low"


def figures():
    rng = np.random.default_rng(0)
    visits = pd.DataFrame({"user": np.arange(1000) // 3, "page": rng.integers(8, size=1000)})
    yield from compared("gradient descent, 50 rows", descent, rng.random((50, 4)), 0.2)
    yield from compared("gradient descent, 5,000 rows", descent, rng.random((5000, 11)), 0.2)
    yield from compared("a pandas group-by, 1,000 rows", group_by, visits)
    yield from compared("one count, which shows the fixed cost", count, [0, 1], target="low")
