"""What a second core gains."""

from functools import partial

from measuring import random_pair, seconds

import auditor


def slow_count(data, rng):
    return data + rng.laplace(size=200)[0]


AUDITS = {
    "exact, star of 200": (("vertex-cover", "star"), {"size": 200}, "1.7x"),
    "likelihood, 120 vertices": (
        ("vertex-cover", [random_pair(120, 0.05)]),
        {"claim": (1, 5e-5)},
        "1.7x",
    ),
    "sampling, a user's function": (
        (f"{__file__}:slow_count", [(0, 1)]),
        {"method": "sampling", "samples": 6_000_000, "tighten": True},
        "1.7x",
    ),
    "a short audit": (("vertex-cover", "star"), {"size": 20}, "no loss"),
}


def figures():
    for name, (arguments, options, target) in AUDITS.items():
        repeats = 5 if target == "no loss" else 1
        one, two = (
            seconds(partial(auditor.audit, *arguments, epsilon=1, jobs=jobs, **options), repeats)
            for jobs in (1, 2)
        )
        yield f"{name}: one job, against two", one, two, "s", target
