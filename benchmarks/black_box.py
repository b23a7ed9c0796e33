"""The sampling engine against the best bounds that other black-box auditors reached.

Run alone, names as arguments choose some mechanisms.
"""

import functools
import math
import statistics
import sys
import time

import networkx as nx
import numpy as np
import standard_mechanisms

import auditor
from auditor.engines.sampling.batch import read
from auditor.subjects.user_function import UserFunction
from neighbors.instances import Plain

# The highest bound from DP-Sniper, DP-Opt, Delta-Siege and StatDP, at a claimed ε of 0.1.
BEST = {
    "laplace": 0.098, "hist1": 0.099, "hist2": 10.0,
    "rnm1": 0.093, "rnm2": 0.099, "rnm3": 0.242, "rnm4": 2.14,
    "svt1": 0.079, "svt2": 0.066, "svt3": 0.167, "svt4": 0.165, "svt5": 12.0, "svt6": 0.323,
}  # fmt: skip
# The bounds in DP-Sniper's paper for its other mechanisms, from 200 million runs.
PUBLISHED = {
    "parallel_laplace": 0.035, "numerical_svt": 0.0345, "prefix_sum": 0.577,
    "one_time_rappor": 0.6, "rappor": 0.301, "svt34": 0.262, "truncated_geometric": 0.1156,
}  # fmt: skip
BROKEN = {
    "hist2", "rnm3", "rnm4", "svt3", "svt4", "svt5", "svt6",
    "prefix_sum", "one_time_rappor", "rappor", "svt34", "truncated_geometric",
}  # fmt: skip
SCALAR = {"laplace", "parallel_laplace", "one_time_rappor", "rappor", "truncated_geometric"}
SEEDS = (0, 1, 2)
PEER_SECONDS = 148

tightest = functools.partial(auditor.audit, method="sampling", tighten=True, confidence=0.9)


def standard_pairs(name):
    """The patterns that the other auditors were given, from StatDP."""
    n = 1 if name in SCALAR else 5 if name.startswith(("hist", "rnm")) else 10
    ones, half, rest = [1] * n, n // 2, n - n // 2
    others = [[0, *ones[1:]], [2, *ones[1:]]]
    if name in SCALAR or name.startswith("hist"):
        return [(ones, other) for other in others]
    others += [[2] + [0] * (n - 1), [0] + [2] * (n - 1), [2] * half + [0] * rest, [2] * n, [0] * n]
    crossing = [1] * half + [0] * rest, [0] * half + [1] * rest
    return [*((ones, other) for other in others), crossing]


def standard_audit(name, seed):
    """The result, its CPU seconds, and how many of those the mechanism took."""
    mechanism, inside = getattr(standard_mechanisms, name), []

    def timed(data, rng, size, epsilon):
        began = time.process_time()
        outputs = mechanism(data, rng, size, epsilon)
        inside.append(time.process_time() - began)
        return outputs

    began = time.process_time()
    result = tightest(timed, standard_pairs(name), epsilon=0.1, samples=16_000_000, seed=seed)
    return result, time.process_time() - began, sum(inside)


def standard_figures(peers, target, peer_seconds=None):
    """`peers` has the bound to beat for each mechanism, and `target` is for the mean ratio."""
    ratios, caught, total, inside = [], 0, 0, 0
    for name, peer in peers.items():
        results, seconds, own = zip(*(standard_audit(name, seed) for seed in SEEDS), strict=True)
        bound = statistics.mean(each.epsilon.lower for each in results)
        ratios.append(bound / peer)
        caught += name in BROKEN and all(each.verdict == "violated" for each in results)
        total, inside = total + statistics.mean(seconds), inside + statistics.mean(own)
        yield f"{name}, in {statistics.mean(seconds):.1f} s", bound, peer, "ε", "0.9x"
    yield "geometric mean over the best", statistics.geometric_mean(ratios), None, "x", target
    yield "least ratio to the best", min(ratios), None, "x", "0.9"
    yield "broken mechanisms caught", caught, None, "", f"{len(BROKEN & set(peers))}"
    yield "CPU time for the mechanisms above", total, peer_seconds, "s", "low"
    yield "our share of that time", 100 * (1 - inside / total), None, "%", "low"


def vertex_cover_figures():
    empty, one_edge = nx.empty_graph(6), nx.empty_graph(6)
    one_edge.add_edge(0, 1)
    for broken, peer, target in ((False, 0.354, "0.355"), (True, 4.03, "4.05")):
        bounds = [
            tightest(
                standard_mechanisms.vertex_cover,
                [(empty, one_edge)],
                epsilon=1,
                params={"broken": broken},
                samples=3_200_000,
                seed=seed,
            ).epsilon.lower
            for seed in SEEDS
        ]
        name = f"{'broken' if broken else 'correct'} vertex cover as a black box"
        yield name, statistics.mean(bounds), peer, "ε", target


def tight_laplace(value, rng, size):
    return value + rng.laplace(size=size)


def tight_response(value, rng, size):
    return (rng.random(size) < 1 / (1 + math.e)) ^ (value % 2 == 1)


def false_alarm_figures(seeds=1000):
    for mechanism in (tight_laplace, tight_response):
        options = {"epsilon": 1, "method": "sampling", "confidence": 0.9, "samples": 4000}
        alarms = sum(
            auditor.audit(mechanism, [(0, 1), (1, 2), (2, 3)], seed=seed, **options).verdict
            == "violated"
            for seed in range(seeds)
        )
        name = f"false alarms on {mechanism.__name__} in {seeds:,} seeds, at 90%"
        yield name, alarms, None, "", f"at most {seeds // 10}"


def overhead_figures(calls=8192, repeats=60):
    """What calling a function of one number, and reading its outputs, adds to each call."""
    rng = np.random.default_rng(0)

    def noisy(value, rng):
        return value + rng.laplace()

    def nanoseconds(work):
        return cpu_seconds(work) / calls * 1e9

    subject = UserFunction(noisy, "noisy", {}, {})
    works = (
        lambda: read(subject.sample(Plain(0.0), rng, calls), float_bits=False),
        lambda: [noisy(0.0, rng) for _ in range(calls)],
        lambda: [rng.laplace() for _ in range(calls)],
    )
    ours, bare, draw = np.min([[nanoseconds(each) for each in works] for _ in range(repeats)], 0)
    yield (
        "overhead for each unbatched call, against rng.laplace",
        ours - bare,
        draw,
        "ns",
        "under 2x",
    )


def dict_figures(repeats=3):
    """A whole audit, search and bounds included, against as many calls in a bare loop."""

    def release(value, rng):
        return {"count": value + rng.laplace(scale=2), "sum": value + rng.laplace(scale=2)}

    def bare(runs):
        rng = np.random.default_rng(0)
        for _ in range(runs):
            release(0.0, rng)

    def audit(runs):
        auditor.audit(release, [(0.0, 1.0)], epsilon=1, method="sampling", samples=runs)

    for runs in (200_000, 2_000_000):
        times = [[cpu_seconds(each, runs) for each in (audit, bare)] for _ in range(repeats)]
        name = f"auditing {runs:,} calls that return a dict, against a loop"
        yield name, *np.min(times, axis=0), "s", "under 2x"


def cpu_seconds(work, *arguments):
    began = time.process_time()
    work(*arguments)
    return time.process_time() - began


def packed_figures():
    def packed(bit, rng, size):
        """Randomised response at ε = 2, in bit 5 of a random 62-bit integer."""
        told = (rng.random(size) < 1 / (1 + math.exp(-2))) == bit
        return rng.integers(2**62, size=size) & ~32 | told * 32

    found = tightest(packed, [(0, 1)], epsilon=1, samples=200_000)
    yield "a leak in one bit of an integer, against its true ε", found.epsilon.lower, 2, "ε", "0.9x"


def figures():
    yield from standard_figures(BEST, "1.04", PEER_SECONDS)
    yield from standard_figures(PUBLISHED, "1.0")
    yield from vertex_cover_figures()
    yield from false_alarm_figures()
    yield from packed_figures()
    yield from overhead_figures()
    yield from dict_figures()


if __name__ == "__main__":
    chosen = {name: (BEST | PUBLISHED)[name] for name in sys.argv[1:]}
    rows = standard_figures(chosen, "1.0") if chosen else figures()
    for name, ours, baseline, unit, target in rows:
        against = "" if baseline is None else f", against {baseline:.4g}"
        print(f"{name}: {ours:.4g} {unit}{against} (target: {target})", flush=True)
