"""Audits from membership scores: their bounds, their false alarms and their speed."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import peak_gigabytes, seconds
from scipy.special import expit

import auditor

SEEDS, ALARM_SEEDS = 100, 1000
LEAK = 1e-4  # the chance that a row's score gives it away
# The scores of rows, given which are members.
LAWS = {
    "Gaussian": lambda rng, member: rng.normal(member),
    "Gaussian, rounded": lambda rng, member: rng.normal(member).round(),
    "Laplace": lambda rng, member: rng.laplace(member),
    "randomised response": lambda rng, member: member == (rng.random(len(member)) < expit(1)),
    "noise": lambda rng, member: rng.normal(size=len(member)),
    "leak": lambda rng, member: np.where(
        rng.random(len(member)) < LEAK, 200 * member - 100, rng.laplace(member)
    ),
}
TIGHT = {
    "randomised response": {"epsilon": 1},
    "Laplace": {"epsilon": 1},
    "Gaussian": {"mu": 1},
    "noise": {"epsilon": 0},
    "leak": {"epsilon": 1, "delta": LEAK},
}
MODES = {
    "many runs": {},
    "one run": {"one_run": True},
    "one run, 1,000 guesses": {"one_run": True, "guesses": 1000},
}
# Canaries, telling scores, right ones and δ.
RANKED = [
    (100_000, 1510, 1439, 1e-5),
    (1000, 100, 75, 1e-4),
    *[(1000, count, count, 1e-4) for count in (60, 100, 200)],
]
JAX_PRIVACY = {("Gaussian", 10_000): 2.05, ("Gaussian", 100_000): 2.71}


def drawn(law, rows, seed, one_run=False):
    rng = np.random.default_rng(seed)
    member = rng.random(rows) < 0.5 if one_run else np.arange(rows) % 2 == 0
    return {"score": LAWS[law](rng, member), "member": member}


def audits(law, rows, seeds, one_run=False, **claim):
    for seed in range(seeds):
        table = drawn(law, rows, seed, one_run)
        yield auditor.scores(table, one_run=one_run, confidence=0.95, **claim)


def mean_bound(law, rows, one_run=False, **claim):
    figure = next(iter(claim))
    found = audits(law, rows, SEEDS, one_run, **claim)
    return np.mean([getattr(each, figure).lower for each in found])


def guessed(canaries, guesses, right, delta):
    at = np.arange(canaries)
    score = np.where(at < guesses, 1 - 2 * (at % 2), 0)
    table = {"score": score, "member": (at % 2 == 0) == (at < right)}
    return auditor.scores(table, epsilon=1, delta=delta, one_run=True, confidence=0.95)


def ranked(canaries, guesses, right, delta, fixed):
    """The mean bound from continuous scores, of which only the most extreme tell anything."""
    found = []
    for seed in range(SEEDS):
        rng, at = np.random.default_rng(seed), np.arange(canaries)
        call, member = np.where(at < guesses, 1 - 2 * (at % 2), 0), rng.random(canaries) < 0.5
        member[:guesses] = (call[:guesses] > 0) == (rng.permutation(guesses) < right)
        table = {"score": 3 * call + rng.random(canaries), "member": member}
        options = {"one_run": True, "guesses": guesses if fixed else None, "confidence": 0.95}
        found.append(auditor.scores(table, epsilon=1, delta=delta, **options).epsilon.lower)
    return np.mean(found)


def figures():
    for law in list(LAWS)[:-2]:
        for side in (200, 10_000, 100_000):
            bound, peer = (
                mean_bound(law, 2 * side, epsilon=1, delta=1e-5),
                JAX_PRIVACY.get((law, side)),
            )
            target = "at least 2.7" if peer == 2.71 else "high"
            yield f"{law}, {side:,} a side", bound, peer, "ε at δ = 1e-5", target
    yield "Gaussian, 100,000 a side", mean_bound("Gaussian", 200_000, mu=1), 1, "μ", "near 1"

    for *counts, published in [(100_000, 1510, 1439, 1e-5, 2.675), (1000, 100, 75, 1e-4, 0.673)]:
        name = f"one run, {counts[2]:,} of {counts[1]:,} guesses right"
        yield name, guessed(*counts).epsilon.lower, published, "ε", "equal"
    for counts in RANKED:
        name = f"one run, continuous, {counts[2]:,} of the {counts[1]:,} most extreme right"
        yield name, ranked(*counts, False), ranked(*counts, True), "ε", "near --guesses"
    name = "one run, 100,000 Gaussian canaries"
    yield name, mean_bound("Gaussian", 100_000, True, epsilon=1, delta=1e-5), None, "ε", "high"
    yield name, mean_bound("Gaussian", 100_000, True, mu=1), 1, "μ", "high"

    for mode, options in MODES.items():
        for law, claim in TIGHT.items():
            found = audits(law, 20_000, ALARM_SEEDS, **options, **claim)
            alarms = sum(each.verdict == "violated" for each in found)
            name = f"false alarms, {mode}, {law}"
            yield name, alarms, 0.05 * ALARM_SEEDS, f"of {ALARM_SEEDS:,}", "at most 1x"

    with tempfile.TemporaryDirectory() as folder:
        frame = pd.DataFrame(drawn("Gaussian", 10_000_000, 0, one_run=True))
        csv, parquet = Path(folder, "scores.csv"), Path(folder, "scores.parquet")
        frame.astype({"member": int}).to_csv(csv, index=False)
        frame.to_parquet(parquet)
        for name, table in [("a frame", frame), ("Parquet", parquet), ("CSV", csv)]:
            took = seconds(lambda table=table: auditor.scores(table, epsilon=1))
            yield f"ten million scores from {name}", took, None, "s", "seconds"
        yield (
            "  at its peak",
            peak_gigabytes(lambda: auditor.scores(csv, epsilon=1)),
            None,
            "GB",
            "low",
        )
