"""Reports of claims in other measures, of figures with no claim, and of scores."""

import re

import pytest
from report_documents import (
    HOSTILE,
    document,
    everywhere,
    from_scores,
    in_measure,
    randomised_response,
    unclaimed,
)

import auditor
import reports
from auditor.model.document import Result
from auditor.output.storage import as_document
from auditor.output.summary import summary
from reports import attack, charts, findings, wording
from reports.to_html import notebook


def stored(*audits):
    return as_document(Result.model_validate(document(*audits)))


def words(result):
    """The terminal's, and those of the formats that have no plots."""
    return summary(result, 200) + reports.markdown(result) + reports.junit(result)


def page(result):
    return re.sub(r"<(style|svg).*?</\1>|<[^>]*>", " ", reports.html(result), flags=re.DOTALL)


@pytest.mark.parametrize(
    ("claim", "phrase"),
    [
        ({"rho": 2}, "ρ {}"),
        ({"mu": 2}, "μ {}"),
        ({"renyi": 2, "order": 8}, "Rényi ε {} at order 8"),
    ],
)
def test_a_claim_is_told_in_its_own_measure(claim, phrase):
    proof = {"holds": True, "epsilon": "inf", "reached": 1.5, "scope": "all bits"}
    result = stored(in_measure(claim, 1.25, "verified", proof=proof))
    for figure in ("= 2", "= 1.25", "≤ 1.5"):
        assert phrase.format(figure) in summary(result, 200)
    assert not re.search("[εδ]", words(result).replace("Rényi ε", ""))
    assert "\\" not in summary(result, ascii_only=True)
    (census,) = charts.of_census(result["audits"][0])
    assert census.x_label == f"{phrase.split(' {}')[0]} of a pair"
    assert "claimed ε" not in page(result)


def test_one_table_holds_claims_of_several_kinds():
    result = stored(randomised_response("coin", 0.5), in_measure({"rho": 1}, 0.25, "verified"))
    rows = [re.split("  +", line)[2:4] for line in summary(result).splitlines()[:3]]
    assert rows == [["claim", "measured"], ["ε = 1", "ε = 0.5"], ["ρ = 1", "ρ = 0.25"]]


def test_an_event_within_a_broken_claim_is_not_said_to_break_it():
    audit = in_measure({"renyi": 0.7, "order": 2}, 0.735, "violated", profile=None)
    assert "within it" not in words(stored(audit))
    audit["witness"] |= {"p_a": 0.2, "p_b": 0.1}
    text = words(stored(audit))
    assert "of order 2 is past the claim; this event alone is within it" in text
    assert "likelier" not in text
    assert "more hits" not in attack.advantage(audit)


@pytest.mark.parametrize(("delta", "written"), [(0, "0"), (1e-5, "1e-5")])
def test_a_measurement_says_nothing_of_claims(delta, written):
    result = stored(unclaimed(delta))
    figures = f"ε = 1 at δ = {written}, ρ = 0.462117, μ = 1.23204"
    assert wording.headline(result) == f"Measured: {figures}."
    assert "δ = 0.462 at ε = 0\n" in summary(result)
    assert not re.findall("(?i)claim|refut|pass|inconclusive|violat", words(result) + page(result))


def test_scores_are_not_told_as_pairs_and_runs():
    result = stored(from_scores())
    text = words(result) + page(result)
    assert "50,000 members and 50,000 non-members" in text
    assert not re.findall(r"pair|runs|input data|on [ab]\b", text)
    one_run = from_scores(one_run=True, guesses=100, right=75)
    assert "canaries of one run" in words(stored(one_run))
    assert dict(findings.event(one_run, one_run["witness"])[0].rows)["Guesses"] == "75 right of 100"


def test_scores_that_rule_members_out_are_seen_to_break_the_claim():
    audit = from_scores() | {"claim": {"epsilon": 1, "delta": 0}}
    witness = audit["witness"] | {"p_a_lower": 0.99, "p_b_upper": 0.5}
    shown = dict(findings.event(audit, witness)[0].rows)
    assert shown["Most on members"] == "0.82, by the claim"  # 1 − 0.5 / e, rounded up
    uncertified = witness | {"p_a": 0.99975, "p_a_lower": None, "p_b_upper": None}
    shown = dict(findings.event(audit, uncertified)[0].rows)
    assert (shown["On members"], shown.get("Most on members")) == ("about 0.9998", None)


def test_an_attack_is_drawn_against_the_claim_in_both_rare_corners():
    for chart, point in zip(charts.of(from_scores()), [(0.025, 0.49), (0.51, 0.975)], strict=True):
        drawn = {trace.name: trace.points for trace in chart.traces}
        assert (chart.log_x, chart.log_y) == (True, True)
        assert drawn["certified"] == (point,)
        assert drawn["the attack"][0] == pytest.approx((3.1671e-5, 0.02275), rel=1e-4)
        assert drawn["most that the claim allows"][0][1] == pytest.approx(0.0013499, rel=1e-4)


def test_a_notebook_gets_pictures_and_nothing_that_reaches_the_rest_of_its_page():
    shown = notebook(everywhere(HOSTILE))
    assert "&lt;script&gt;" in shown
    assert not {"script", "style", "svg", "iframe", "a", "link"} & {*re.findall(r"<(\w+)", shown)}
    assert " id=" not in shown
    assert set(re.findall(r' src="([^,]*)', shown)) == {"data:image/svg+xml;base64"}


def test_a_result_shows_its_plots_in_a_notebook_and_keeps_its_text():
    result = auditor.audit("vertex-cover", "star", epsilon=1)
    assert '<img alt="miss rate against false-alarm rate"' in result._repr_html_()
    assert repr(result) == summary(result.document())
