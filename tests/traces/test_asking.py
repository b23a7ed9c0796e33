"""When a trace runs, what it hands on, and how it gates."""

import functools
import json
import math
import random
import shutil
from pathlib import Path

import numpy as np
import pytest

import auditor

FIT = """
import numpy as np

def fit(rows, epsilon, share=0.5):
    x = np.clip(rows, 0, 1)
    count = len(x) + np.random.laplace(0, 1 / (share * epsilon))
    total = x.sum() + np.random.laplace(0, 1 / (share * epsilon))
    return np.linalg.lstsq([[count, 1], [0, 1]], [total, 1], rcond=None)[0]
"""


def stored():
    return json.loads(Path("r.json").read_text("utf-8"))["audits"][0]


def test_it_runs_unasked_and_can_gate(audit):
    Path("fit.py").write_text(FIT)
    command = "fit.py:fit --pairs finite-records --samples 4000 --json r.json"
    assert audit(f"{command} --require-accounted").status == 0
    assert audit(f"{command} --param share=0.6").status == 0
    trace = stored()["trace"]
    assert (trace["spent"], trace["findings"][0]["file"]) == (pytest.approx(1.2), "fit.py")
    assert stored()["samples"] <= 4000

    ran = audit(f"{command} --param share=0.6 --require-accounted --redact")
    assert (ran.status, "a trace must account for it" in ran.out) == (3, True)
    site = stored()["trace"]["sites"][0]
    assert (site["line"], site["moved"], site["scale"], stored()["trace"]["pair"]) == (
        6,
        None,
        None,
        "",
    )

    entry = 'mechanism = "fit.py:fit"\npairs = "finite-records"\nmethod = "trace"\n'
    Path("audit.toml").write_text(f"[[audit]]\n{entry}require-accounted = true\nclaim = 0.9")
    assert audit("gate").status == 3


def test_a_verified_claim_needs_no_trace():
    result = auditor.assert_private(
        lambda x, rng: x + rng.laplace(), [(0, 1)], epsilon=1, require_accounted=True
    )
    assert (result.verdict, result.trace) == ("verified", None)


def test_an_exact_violation_names_its_draws():
    def mechanism(x, rng):
        public = 1 + rng.laplace()
        return public, x + rng.laplace(0, 0.5)

    result = auditor.audit(mechanism, [(0, 1)], epsilon=1)
    assert (result.verdict, result.method) == ("violated", "exact")
    assert [each.spent for each in result.trace.sites] == [0, pytest.approx(2)]


def test_a_violation_is_never_accounted_for():
    def peeking(x, rng):
        return x if rng.random() < 1e-12 else x + rng.laplace()

    result = auditor.audit(peeking, [(0, 1)], epsilon=1)
    assert (result.verdict, result.trace.accounted) == ("violated", None)


def test_it_climbs_to_a_row_that_no_pair_holds_and_the_sampler_refutes_it():
    pd = pytest.importorskip("pandas")

    def spread(rows: pd.DataFrame):
        gaps = (rows.x - rows.y).to_numpy()
        gaps = gaps[np.abs(rows).max(axis=1) < 1e9]
        return math.erf((gaps.sum() + np.random.laplace(0, 400)) / 1e9)

    table = pd.DataFrame({"x": [1.5, 2.5, 3.5], "y": [1.25, 2.75, 3.0]})
    result = auditor.audit(spread, table, epsilon=1, samples=800, require_accounted=True)
    assert result.trace.spent > 100
    assert result.verdict == "violated"


def test_a_generator_that_the_function_keeps_is_plain_after_the_trace():
    @functools.cache
    def shared(count):
        return np.random.default_rng()

    def sampled(rows):  # ε = log(1 + 0.1·(e² − 1)), which is 0.494
        rng = shared(len(rows))
        batch = np.array(rows)[rng.random(len(rows)) < 0.1]
        return int(batch.sum() + rng.laplace(0, 0.5) > 0.5)

    result = auditor.audit(sampled, [([0], [0, 1])], epsilon=0.6, method="sampling", samples=4000)
    assert (result.verdict, type(shared(2).laplace())) == ("not-refuted", float)


def test_a_seed_sequence_that_the_first_call_keeps_is_real():
    seeds = functools.cache(lambda: np.random.SeedSequence())

    def spawning(x):
        return x + np.random.default_rng(seeds().spawn(1)[0]).laplace(0, 10)

    result = auditor.audit(spawning, [(0, 1)], epsilon=1, method="sampling", samples=400)
    assert (result.verdict, type(seeds())) == ("not-refuted", np.random.SeedSequence)


KEPT = {
    "a seed sequence": (
        lambda: np.random.SeedSequence(),
        lambda seeds: np.random.default_rng(seeds.spawn(1)[0]).laplace(),
    ),
    "bits": (lambda: np.random.PCG64(), lambda bits: np.random.Generator(bits).laplace()),
    "seeded again": (lambda: np.random.RandomState(), lambda rng: rng.seed() or rng.laplace()),
    "a RandomState": (lambda: np.random.RandomState(), lambda rng: rng.laplace()),
    "a Random": (lambda: random.Random(), lambda rng: rng.gauss(0, 1)),
    "a method": (lambda: np.random.default_rng().laplace, lambda draw: draw()),
    "a rare option": (
        lambda: np.random.default_rng().spawn(1)[0],
        lambda rng: rng.standard_normal(out=np.empty(1))[0],
    ),
}


@pytest.mark.parametrize("name", KEPT)
def test_what_a_traced_call_keeps_refutes_no_true_claim(name):
    (make, draw), kept = KEPT[name], {}

    def mechanism(x):
        if x not in kept:
            kept[x] = make()
        return bool(x + 100 * draw(kept[x]) > 0)

    for method in ("sampling", "auto"):
        result = auditor.audit(mechanism, [(0, 1)], epsilon=1, method=method, samples=400)
        assert result.verdict == "not-refuted"


def test_a_fault_in_the_trace_ends_no_audit(monkeypatch):
    monkeypatch.setattr("auditor.engines.tracing.accounting.spent", lambda *_: 1 / 0)
    audit = functools.partial(auditor.audit, lambda x, rng: x + rng.laplace(0, 0.5), [(0, 1)])
    unasked, asked = audit(epsilon=1), audit(epsilon=1, method="trace")
    assert (unasked.verdict, unasked.trace) == ("violated", None)
    assert (asked.trace.accounted, "ZeroDivisionError" in asked.trace.incomplete[0]) == (None, True)


def test_code_that_fails_only_when_traced_is_not_called_broken():
    def filled(x, rng):
        return x + rng.standard_normal(out=np.empty(1))

    trace = auditor.audit(filled, [(0, 1)], epsilon=1, method="trace").trace
    assert (trace.accounted, "only when it is traced" in trace.incomplete[0]) == (None, True)


def test_a_built_in_has_no_trace():
    with pytest.raises(auditor.InputError, match="your own function"):
        auditor.audit("vertex-cover", "star", epsilon=1, method="trace")


TRAIN = "train --pairs tables/train.csv --epsilon 2.1 --delta 1e-5 --sampled 0.2 --param fault="


@pytest.mark.parametrize(
    ("command", "spent"),
    [
        ("share_spent_twice --pairs finite-records", 1.5),
        (f"{TRAIN}None", 2.061),
        (f"{TRAIN}nan", math.inf),
    ],
)
def test_the_faults_that_libraries_shipped(audit, shared, command, spent):
    shutil.copytree(shared / "faults", ".", dirs_exist_ok=True)
    assert audit(f"pipelines.py:{command} --method trace --json r.json").status == 0
    assert float(stored()["trace"]["spent"]) == pytest.approx(spent, rel=1e-3)
