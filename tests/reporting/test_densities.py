import html
import io
import json
import math
import re
from itertools import pairwise

import pypdf
import pytest

import auditor
import reports
from reports import densities, plotting

TITLE = "Output on each input"
PAIR = [(7000, 7001)]
TENTS = {"label": "n", "x": [0, 1.5, 3, 4.5], "a": [0, 0.6, 0, 0], "b": [0, 0, 0.6, 0]}


def laplace(answer, rng):
    return answer + rng.laplace(0, 1)


def geometric(answer, rng):
    return answer + rng.geometric(0.5) - rng.geometric(0.5)


@pytest.fixture(scope="module")
def result():
    return auditor.audit(laplace, PAIR, epsilon=1)


def drawn(result):
    (audit,) = result.document()["audits"]
    chart = densities.chart(audit["profile"]["densities"])
    return chart, {trace.name: trace.points for trace in chart.traces}, audit["witness"]


def shaded_mass(points, event):
    (start, _), (end, _) = event
    steps = [(*left, *right) for left, right in pairwise(points)]
    return sum((x1 - x0) * (y0 + y1) / 2 for x0, y0, x1, y1 in steps if start <= x0 and x1 <= end)


def test_each_curve_is_its_own_inputs_and_the_shading_holds_the_witness(result):
    chart, traces, witness = drawn(result)
    assert chart.y_label == "density"
    for side in "ab":
        x, y = zip(*traces[f"on {side}"], strict=True)
        assert y == pytest.approx([math.exp(-abs(at - witness[side])) / 2 for at in x])
        mass = shaded_mass(traces[f"on {side}"], traces["the event"])
        assert mass == pytest.approx(witness[f"p_{side}"], rel=0.01)


def test_whole_numbers_are_steps_as_high_as_their_probability():
    chart, traces, witness = drawn(auditor.audit(geometric, PAIR, epsilon=1))
    assert chart.y_label == "probability"
    top = [x for x, y in traces["on a"] if y == pytest.approx(1 / 3)]
    assert top == [witness["a"] - 0.5, witness["a"] + 0.5]
    mass = shaded_mass(traces["on a"], traces["the event"])
    assert mass == pytest.approx(witness["p_a"], rel=0.01)


@pytest.mark.parametrize(
    ("event", "shades", "ending"),
    [
        ([], 0, "of this number is."),
        ([["-inf", "inf"]], 1, "that the event takes."),
        ([["-inf", 1], [2, 2 + 1e-9]], 2, "that the event takes."),
        ([["-inf", -36]], 0, "is. The event is off the plot: below -36."),
        ([[1, 2], [50, "inf"]], 1, "Part of the event is off the plot: above 50."),
        ([[n, n + 1] for n in range(10, 20, 2)], 0, "from 14 to 15 or in 2 more ranges."),
    ],
)
def test_the_event_is_shaded_or_said_to_be_off_the_plot(event, shades, ending):
    figure = plotting.figure(densities.chart(TENTS | {"event": event}))
    assert figure.svg.count("opacity: 0.4") == shades
    assert ("the event" in [key.text for key in figure.legend]) == bool(shades)
    assert figure.caption.endswith(ending)
    assert "highest near 1.5 on a, and near 3 on b" in figure.alternative


def test_the_label_stays_text_in_the_plot_and_its_alternative(result):
    label, document = '"><b>$x$ #y*', result.document()
    document["audits"][0]["profile"]["densities"]["label"] = label
    page = reports.html(document)
    assert "<b>$x$" not in page
    alternative = html.unescape(re.search(r'aria-label="(density [^"]*)"', page)[1])
    assert alternative.startswith(f"density against {label}. It is highest near 700")
    text = pypdf.PdfReader(io.BytesIO(reports.pdf(document))).pages[0].extract_text()
    assert label.replace(" ", "") in "".join(text.split())


@pytest.mark.parametrize("redact", [False, True])
def test_redaction_leaves_out_the_densities_and_keeps_the_other_plots(result, redact, tmp_path):
    files = {form: tmp_path / form for form in ("json", "html", "pdf")}
    result.save(**files, redact=redact)
    profile = json.loads(files["json"].read_text("utf-8"))["audits"][0]["profile"]
    assert (profile["densities"] is None) == redact
    pdf = "".join(page.extract_text() for page in pypdf.PdfReader(files["pdf"]).pages)
    for text in (files["html"].read_text("utf-8"), pdf):
        assert (TITLE not in text) == redact
        assert (not re.search(r"\b7000\b", text)) == redact
        assert "Privacy-loss distribution" in text
