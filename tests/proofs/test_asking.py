"""`--prove` from the command, from Python and in the gate, and what the reports say of it."""

import decimal
import json
import math
from pathlib import Path

import numpy as np
import pytest
from gate_projects import by_name, entry, write

import auditor
from auditor.model.errors import AuditError

MINE = """
def total(counts, rng):
    return sum(counts) + rng.laplace(0, 1)

def squared(counts, rng):
    return min(counts[0] * counts[0], 1) + rng.laplace(0, 1)
"""


def noisy_max(scores, rng):
    return int(np.argmax(scores + rng.laplace(0, 2, len(scores))))


def far_ahead(scores, rng):
    return 0 if scores[0] > max(scores[1:]) + 50 else noisy_max(scores, rng)


def narrow(rows, rng):
    return sum(3 if 0.61 < x < 0.62 else min(max(x, 0), 1) for x in rows) + rng.laplace()


def at_one_count(counts, rng):
    return counts[0] + rng.laplace(0, 0.1 if counts[0] == 4321 else 1)


@pytest.mark.parametrize(
    ("function", "pairs", "options"),
    [
        (far_ahead, "vectors", {"epsilon": 1, "relation": "all", "size": 3}),
        (narrow, "finite-records", {"epsilon": 1, "size": 1}),
        (at_one_count, "vectors", {"epsilon": 1, "size": 1}),
        (noisy_max, "vectors", {"epsilon": 0.999, "relation": "all", "size": 3}),
    ],
)
def test_a_failed_proof_leads_to_a_violation_that_the_family_misses(function, pairs, options):
    # The search, which would read the constants, is cut short.
    unasked = auditor.audit(function, pairs, evaluations=1, **options)
    assert (unasked.epsilon.upper <= options["epsilon"] + 1e-9, unasked.proof) == (True, None)
    result = auditor.audit(function, pairs, prove=True, **options)
    assert (result.verdict, result.proof.holds) == ("violated", False)
    a, b = result.witness.a, result.witness.b
    assert abs(len(a) - len(b)) == 1 or max(abs(np.subtract(a, b))) <= 1


def test_a_cheap_proof_is_shown_unasked():
    proof = auditor.audit(noisy_max, "vectors", epsilon=1, relation="all", size=3).proof
    assert (proof.holds, proof.epsilon, proof.required) == (True, 1, False)
    assert proof.scope == "all vectors of 3 answers, each moved by at most 1"


def test_only_a_proof_that_was_asked_for_can_stop_the_audit(monkeypatch):
    def failing(*_):
        raise ZeroDivisionError

    monkeypatch.setattr("auditor.engines.proving.engine.prove", failing)
    options = {"epsilon": 1, "relation": "all", "size": 2}
    unasked = auditor.audit(noisy_max, "vectors", **options)
    assert (unasked.verdict, unasked.proof) == ("verified", None)
    with pytest.raises(ZeroDivisionError):
        auditor.audit(noisy_max, "vectors", prove=True, **options)


def test_a_violation_on_the_familys_own_pairs_wins():
    def total(rows, rng):
        return np.clip(rows, 0, 1).sum() + rng.laplace()

    proof = auditor.audit(total, "finite-records", epsilon=1, prove=True).proof
    assert proof.holds
    assert proof.shifts[0].shift.lstrip("-") == "min(max(row, 0), 1)"
    with_nan = auditor.audit(total, "records", epsilon=1, prove=True)
    assert (with_nan.verdict, with_nan.proof.holds) == ("violated", False)


def test_a_proof_verifies_pairs_that_were_only_sampled():
    options = {"epsilon": 1, "size": 2, "method": "sampling", "samples": 2_000}
    assert auditor.audit(noisy_max, "vectors", **options).verdict == "not-refuted"
    assert auditor.audit(noisy_max, "vectors", prove=True, **options).verdict == "verified"


def test_a_batch_that_is_unlike_single_calls_is_not_proved():
    def shared(counts, rng, size):
        return counts[0] + rng.laplace(0, 1 if size == 1 else 3, size)

    result = auditor.audit(shared, "vectors", epsilon=1, size=1, prove=True, samples=20_000)
    assert (result.verdict, result.proof.holds) == ("not-refuted", False)


def test_what_a_proofs_calls_leave_behind_is_not_taken_for_a_constant():
    kept = []

    def reusing(counts, rng):
        kept.extend([] if kept else [rng.laplace()])
        return counts[0] + rng.laplace() + kept[0]

    result = auditor.audit(reusing, "vectors", epsilon=1, size=1, prove=True, samples=2_000)
    assert (result.verdict, result.proof.holds) == ("not-refuted", False)


@pytest.mark.parametrize("method", ["auto", "sampling"])
def test_state_that_shows_only_after_many_calls_ends_the_proof(method):
    unwatched = decimal.Context(prec=1)

    def tiring(counts, rng):
        unwatched.prec += 1
        return counts[0] + rng.laplace(0, 1 if unwatched.prec < 50 else 0.99)

    options = {"epsilon": 1, "size": 1, "method": method, "samples": 2_000}
    result = auditor.audit(tiring, "vectors", prove=True, **options)
    assert (result.verdict, result.proof.holds) == ("not-refuted", False)


def test_an_array_is_proved_as_a_list_is():
    def histogram(counts: np.ndarray, rng):
        return counts.clip(0, 9) + rng.laplace(0, 1, counts.shape)

    assert auditor.audit(histogram, "vectors", epsilon=1, size=2, prove=True).proof.holds


def test_other_pairs_have_no_proof():
    with pytest.raises(AuditError, match="had to be proved"):
        auditor.assert_private(noisy_max, [([0, 1], [1, 1])], epsilon=1, prove=True)


def test_the_command_shows_each_shift_beside_its_line(audit):
    write({"mine.py": MINE})
    files = "--json r.json --html r.html --markdown r.md --junit r.xml --pdf r.pdf"
    ran = audit(f"mechanism mine.py:total --pairs vectors --size 2 --prove {files}")
    assert ran.status == 0
    texts = [ran.out, *[Path(f"r.{x}").read_text(encoding="utf-8") for x in ("html", "md", "xml")]]
    for text in (" ".join(each.replace("\\", "").split()) for each in texts):
        assert "ε ≤ 1 for all vectors of 2 answers, one moved by at most 1" in text
        assert "real numbers and ideal noise" in text
        assert "mine.py:3, draw 1, Laplace of scale 1: moves by -d0" in text
    (stored,) = json.loads(Path("r.json").read_text(encoding="utf-8"))["audits"]
    assert (stored["proof"]["holds"], stored["proof"]["epsilon"]) == (True, 1)
    assert "--prove" in stored["command"]


def test_no_proof_and_no_violation_is_status_3(audit):
    write({"mine.py": MINE})
    assert audit("mechanism mine.py:squared --pairs vectors --size 1").status == 0
    ran = audit("mechanism mine.py:squared --pairs vectors --size 1 --prove --json r.json")
    assert ran.status == 3
    assert "verified, but not proved" in ran.out
    assert "mine.py:6" in ran.out
    assert next(iter(by_name().values()))["proof"]["epsilon"] == "inf"


def test_the_gate_fails_a_change_that_loses_the_proof(audit):
    entries = [
        entry(f, f"mine.py:{f}", '"vectors"', size=1, prove=True) for f in ("total", "squared")
    ]
    write({"mine.py": MINE, "audit.toml": "".join(entries)})
    assert audit("gate --json r.json").status == 3
    assert [each["outcome"] for each in by_name().values()] == ["passed", "error"]


def far_from_zero(counts, rng):
    return math.tanh((counts[0] + 1e15) * 0.1 - 1e14 + rng.laplace(0, 0.1))


def twice_at_a_tie(counts, rng):
    # 1 · 0.1 · 3 is rounded up, so a count of 1 passes both tests.
    edge = 0.1 * 3
    both = counts[0] * 0.1 * 3 >= edge and counts[0] <= 1
    return counts[0] + rng.laplace(0, 0.99 if both else 1)


@pytest.mark.parametrize("function", [far_from_zero, twice_at_a_tie])
def test_a_proof_does_not_verify_a_pair_on_which_floats_leave_it(function):
    options = {"epsilon": 1, "size": 1, "method": "sampling", "samples": 2_000}
    result = auditor.audit(function, "vectors", prove=True, **options)
    assert (result.verdict, result.proof.holds) == ("not-refuted", True)


def test_pairs_that_a_proof_does_not_cover_get_a_whole_audit():
    def total(rows, rng):
        noise = rng.laplace() if len(rows) > 1 else (rng.gamma(1) - rng.gamma(1))
        return (1.25 if len(rows) == 1 else 1) * np.clip(rows, 0, 1).sum() + noise

    assert auditor.audit(total, "finite-records", epsilon=1, prove=True).verdict == "violated"


def test_the_type_of_a_result_can_show_that_a_row_was_clipped():
    def leaking(counts: np.ndarray, rng):
        return max(counts[0], 7.0) + rng.laplace()

    def converted(counts: np.ndarray, rng):
        return float(leaking(counts, rng))

    options = {"epsilon": 1, "size": 1, "prove": True, "samples": 2_000}
    assert type(leaking(np.array([7]), np.random.default_rng(0))) is np.float64
    assert type(leaking(np.array([6]), np.random.default_rng(0))) is float
    assert not auditor.audit(leaking, "vectors", **options).proof.holds
    assert auditor.audit(converted, "vectors", **options).proof.holds
