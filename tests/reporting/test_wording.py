import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from report_documents import MINIMAL, MIXED, crashed, document, exact, mixed, sampled, statement

from reports import wording


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.3759917714880643, "0.375992"),
        (-0.0, "0"),
        (100, "100"),
        (999_999.9, "1e6"),
        (1e-6, "1e-6"),
        (5e-324, "5e-324"),
        ("inf", "∞"),
        ("-inf", "-∞"),
        (None, "-"),
    ],
)
def test_number(value, text):
    assert wording.number(value) == text


@pytest.mark.parametrize(
    ("figure", "text"),
    [
        (exact(2 / 3), "0.666667"),
        ({"lower": 2 / 3, "upper": None}, "≥ 0.666666"),
        ({"upper": 1 / 3}, "≤ 0.333334"),
        ({"lower": 0.1, "upper": 0.3}, "[0.1, 0.3]"),
        ({"lower": 1, "upper": "inf"}, "≥ 1"),
        ({"lower": "inf"}, "∞"),
        ({"lower": None, "upper": None}, "-"),
        (None, "-"),
    ],
)
def test_bounds(figure, text):
    assert wording.bounds(figure) == text


@given(st.lists(st.floats(-1e300, 1e300), min_size=2, max_size=2, unique=True).map(sorted))
def test_an_interval_is_never_narrowed(ends):
    low, high = map(float, wording.bounds({"lower": ends[0], "upper": ends[1]})[1:-1].split(","))
    assert low <= ends[0]
    assert high >= ends[1]
    assert [low, high] == pytest.approx(ends, rel=1e-5)


def test_probabilities_too_small_for_a_float():
    assert wording.probability(0.0, -400 * math.log(10)) == "1e-400"
    assert wording.probability(0.0, math.log(2.5) - 1000 * math.log(10)) == "2.5e-1000"
    assert wording.probability(0.0, "-inf") == "0"
    assert wording.probability(0.25, math.log(0.25)) == wording.probability(0.25, None) == "0.25"


def test_confidence_short_of_one_is_not_100_percent():
    assert wording.percent(0.999) == "99.9%"
    assert wording.percent(1 - 1e-12) == "99.9999%"


def test_claim_against_measurement():
    assert wording.claim(sampled("x")) == "ε = 1, δ = 1e-6"
    assert wording.measured(sampled("x")) == "ε ≥ 0.87"
    assert wording.measured(sampled("x", delta={"upper": 1e-7})) == "ε ≥ 0.87, δ ≤ 1e-7"
    assert wording.claim(statement("x")) == "tail of t ≤ 0.367879"
    assert wording.measured(statement("x")) == "0.2"
    unbounded = {"statement": statement("x")["statement"] | {"bound": None}}
    assert wording.measured(unbounded) == "tail of t = 0.2"
    assert wording.claim(crashed("x")) == wording.measured(crashed("x")) == "-"


def test_a_slight_violation_is_not_rounded_away():
    audit = {"claim": {"epsilon": 1, "delta": 0}, "epsilon": exact(1.00000002)}
    assert wording.measured(audit | {"verdict": "violated"}) == "ε = 1.00000002"


def test_verdicts_and_outcomes_with_or_without_a_stored_outcome():
    audits = {audit["id"]: audit for audit in mixed()["audits"]}
    for name, verdict, outcome in MIXED:
        assert wording.verdict(audits[name]) == verdict
        assert wording.outcome(audits[name]) == outcome
        assert wording.outcome(audits[name] | {"outcome": None}) == outcome


def test_headline():
    assert wording.headline(MINIMAL) == "Passed: the claim is verified."
    assert wording.headline(document(statement("a"), sampled("b"))) == (
        "Inconclusive: of 2 claims, 1 is verified and 1 is neither refuted nor shown to hold."
    )
    assert wording.headline(document(statement("a"), crashed("b"))) == (
        "Error: of 2 claims, 1 could not be audited."
    )
    assert wording.headline(mixed()).startswith("Failed: of 9 claims, 2 are violated, ")


def test_an_unfinished_or_empty_run_does_not_pass():
    assert wording.headline(MINIMAL | {"complete": False}).startswith("Incomplete: ")
    assert wording.run_outcome(MINIMAL | {"complete": False}) == "error"
    assert wording.headline(document()) == "Error: no claim was audited."


def test_printable():
    assert wording.printable("é 漢\x1b[0m\n\ud800\u202e") == r"é 漢\x1b[0m\n\ud800\u202e"
    assert wording.printable("a\r\n\tb\r", keep_lines=True) == "a\n    b\\r"


def test_importing_reports_loads_nothing_heavy():
    code = "import sys, reports; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "reports.wording" in loaded.split()
    heavy = {"matplotlib", "typst", "jinja2", "numpy", "networkx", "auditor", "neighbors"}
    assert not heavy & set(loaded.split())
