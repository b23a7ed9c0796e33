"""Every format says what was shown, and no more."""

import io
import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader
from report_documents import document, sampled

import auditor
import reports
from auditor.output.summary import summary
from reports import attack, wording
from reports.chances import Chances


def pdf_text(result):
    return " ".join(
        page.extract_text() for page in PdfReader(io.BytesIO(reports.pdf(result))).pages
    )


def html_text(result):
    return re.sub(r"<(style|svg).*?</\1>|<[^>]*>", " ", reports.html(result), flags=re.DOTALL)


@pytest.fixture(params=[summary, html_text, pdf_text, reports.markdown, reports.junit])
def text_of(request):
    return lambda result: " ".join(request.param(result).replace("\\", "").split())


def noisy(count, rng, size):
    return count + rng.laplace(size=size)


def sampled_result(epsilon):
    options = {"method": "sampling", "samples": 20_000}
    return auditor.audit(noisy, [(0, 1)], epsilon=epsilon, **options).document()


def test_a_claim_that_is_not_refuted_is_not_called_passed(text_of):
    result = sampled_result(1)
    assert wording.run_outcome(result) == "passed"
    assert "Passed" not in (text := text_of(result))
    assert re.search(r"Inconclusive: no violation was found in [\d,]+ runs on 1 pair, which", text)


@pytest.mark.parametrize("epsilon", [0.3, 1])
def test_no_sampled_figure_has_more_than_three_digits(text_of, epsilon):
    result = sampled_result(epsilon) | {"versions": {}}
    result["audits"][0]["witness"]["event"] = "the output is large"
    text = text_of(result)
    assert f"≥ {wording.floor(result['audits'][0]['epsilon']['lower'], 2)}" in text
    assert not re.findall(r"\d\.0*[1-9]\d{3}", text)


@pytest.mark.parametrize(
    ("figure", "verdict", "samples", "text"),
    [
        ({"lower": 0.879}, "not-refuted", 10**6, "ε ≥ 0.87"),
        ({"lower": 1.489}, "violated", 10**6, "ε ≥ 1.48"),
        ({"lower": 1.489}, "violated", 1000, "ε ≥ 1.4"),
        ({"lower": 1.00049}, "violated", 1000, "ε ≥ 1.0004"),
        ({"lower": 123.9}, "violated", 1000, "ε ≥ 120"),
        ({"lower": 0.50012, "upper": 0.50034}, "verified", 1000, "ε in [0.5001, 0.5004]"),
        ({"lower": 0.41234, "upper": 0.71234}, "verified", 1000, "ε in [0.41, 0.72]"),
    ],
)
def test_earned_digits(figure, verdict, samples, text):
    assert wording.measured(sampled("x", epsilon=figure, verdict=verdict, samples=samples)) == text


@given(st.floats(1e-3, 50), st.floats(1e-9, 1))
def test_rounding_is_safe_and_never_crosses_the_claim(claim, gap):
    def shown(verdict, **figure):
        audit = sampled("x", claim={"epsilon": claim}, epsilon=figure, verdict=verdict)
        return float(wording.figure_of(audit, "epsilon")[2:])

    assert claim < shown("violated", lower=claim * (1 + gap)) <= claim * (1 + gap)
    assert claim / (1 + gap) <= shown("verified", upper=claim / (1 + gap)) <= claim


def test_a_certified_event_is_seen_to_break_the_claim():
    audit = sampled("x", verdict="violated")
    witness = audit["witness"] | {"p_a_lower": 0.27191, "p_b_upper": 0.1}
    chances = Chances(audit, witness)
    assert (chances.certified("a"), chances.allowed()) == ("≥ 0.27191", "0.27183")


def blurts(bit, rng):
    return (bit,) if rng.random() < 0.01 else None


def test_a_rare_leak_is_not_excused_by_a_small_advantage(text_of):
    result = auditor.audit(blurts, [(0, 1)], epsilon=1).document()
    assert result["audits"][0]["verdict"] == "violated"
    assert "advantage" not in text_of(result)


def test_an_advantage_past_the_claim_is_given():
    def honest(bit, rng):
        return bit if rng.random() < 0.9 else 1 - bit

    (audit,) = auditor.audit(honest, [(0, 1)], epsilon=math.log(3)).document()["audits"]
    assert attack.advantage(audit).endswith("is 80%; the claim allows only 50%.")


def test_claims_that_did_not_fail_are_not_said_to_pass():
    result = document(sampled("a"), sampled("b", verdict="violated", outcome="failed"))
    assert wording.headline(result) == "Failed: of 2 claims, 1 is violated."
