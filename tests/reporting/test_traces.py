"""How each output shows a trace."""

import html
import io
import math
from pathlib import Path
from xml.etree import ElementTree

import pypdf
import pytest
from markdown_it import MarkdownIt
from report_documents import document, randomised_response, sampled

import reports
from auditor.gate.advice import for_config
from auditor.model.document import Result
from auditor.model.results import redacted
from auditor.output import terminal
from auditor.output.storage import as_document
from auditor.output.summary import summary
from reports import budget, traces

SOURCE = "<script>x</script> ``` `a` | #panic() $y$ [red]z[/red] \x1b[0m\n# end"
SHOWN = SOURCE.replace("\x1b", r"\x1b").replace("\n", r"\n")
CALLER = {"file": "mine.py", "line": 12, "source": "model.fit(rows)"}


def site(line, spent, **extra):
    place = {"file": "fit.py", "line": line, "source": f"draw_{line}()"}
    return place | {"noise": "laplace", "calls": 1, "moved": 7, "scale": 2, "spent": spent} | extra


def finding(kind="overspent", **extra):
    return {
        "file": "fit.py",
        "line": 6,
        "source": "draw_6()",
        "kind": kind,
        "text": "Mend.",
    } | extra


def trace(*findings, spent=1.5, **extra):
    sites = [site(6, 1), site(7, 0.5)]
    work = {"runs": 20, "pairs": 3, "pair": "only a has Ada", "sites": sites}
    accounted = None if extra.get("incomplete") else not findings
    return work | {"spent": spent, "accounted": accounted, "findings": [*findings]} | extra


def traced(*findings, audit=None, **extra):
    return sampled("fit", trace=trace(*findings, **extra), **(audit or {}))


def pdf_text(result):
    pages = pypdf.PdfReader(io.BytesIO(reports.pdf(result))).pages
    return " ".join(page.extract_text() for page in pages)


def markdown_text(result):
    return html.unescape(MarkdownIt("commonmark").enable("table").render(reports.markdown(result)))


READERS = {
    "terminal": summary,
    "html": lambda result: html.unescape(reports.html(result)),
    "pdf": pdf_text,
    "markdown": markdown_text,
    "junit": lambda result: "".join(ElementTree.fromstring(reports.junit(result)).itertext()),
}


def squeezed(text):
    return "".join(text.split())


@pytest.mark.parametrize("form", READERS)
def test_each_output_gives_lines_then_findings_then_gaps_as_text(form):
    library = {"file": "lib/noise.py", "line": 80, "caller": CALLER}
    audit = traced(
        finding("sensitivity", **library),
        sites=[site(6, "inf", source=SOURCE), site(80, 0.25) | library],
        spent="inf",
        incomplete=["A draw has another law."],
    )
    text = squeezed(READERS[form](document(audit)))
    for part in ["(1 trace finding)", "spends ∞", SHOWN, "mine.py:12 (in lib/noise.py:80)"]:
        assert squeezed(part) in text
    order = ["model.fit(rows)", "Mend.", "Adrawhasanotherlaw."]
    assert sorted(order, key=text.index) == order


def test_source_is_never_markup(capsys):
    place = {"file": SOURCE, "source": SOURCE}
    audit = traced(finding(SOURCE, text=SOURCE, **place), sites=[site(6, 2, **place)], pair=SOURCE)
    result = document(audit)
    assert "<script" not in reports.html(result)
    rendered = MarkdownIt("commonmark").enable("table").render(reports.markdown(result))
    assert not any(tag in rendered for tag in ("<script", "<h1", "<code>a<"))
    terminal.show(Result.model_validate(result))
    shown = capsys.readouterr().out
    assert SHOWN in shown
    assert "\x1b" not in shown + reports.junit(result) + rendered + reports.html(result)


@pytest.mark.parametrize(
    ("lines", "spent", "claim", "widths", "mark"),
    [
        ([1, 0.5], 1.5, 1, [2 / 3, 1 / 3], 2 / 3),
        ([0.25, 0], 0.25, 1, [0.25], 1),
        ([0.6, 0.6], 0.8, 1, [0.4, 0.4], 1),
        ([0.5, math.inf], math.inf, 1, [1 / 3, 2 / 3], 2 / 3),
        ([0.5], math.inf, 1, [1 / 3, 2 / 3], 2 / 3),
        ([0, 0], 2, 1, [1], 0.5),
        ([math.inf], math.inf, 0, [1], 0),
        ([2], 2, 0, [1], 0),
        ([0], 0, 0, [], 0),
        ([0], 0, 1, [], 1),
    ],
)
def test_the_bar_is_the_whole_against_the_claim(lines, spent, claim, widths, mark):
    drawn = budget.bar([("line", each) for each in lines], spent, claim)
    assert [each.width for each in drawn.segments] == pytest.approx(widths)
    assert drawn.claim_at == pytest.approx(mark)
    assert (budget.in_characters(drawn).split("|")[1][0] in "█▓") == (spent > claim)


def test_a_slight_excess_shows():
    text = summary(document(traced(finding(), sites=[site(6, 1.0003)], spent=1.0003)), None, True)
    assert "spends 1.0003 against" in text
    assert "#|#" in text


def test_hundreds_of_lines_keep_the_terminal_short():
    sites = [site(line, 0.5 if line == 200 else 0.01) for line in range(300)]
    found = [finding("scale", line=line) for line in range(300)]
    result = document(traced(*found, sites=sites, spent=2))
    text = summary(result)
    assert len(text.splitlines()) < 40
    for part in ["0.5  fit.py:200", "2.95  295 other lines", "295 more", "more than the whole"]:
        assert squeezed(part) in squeezed(text)
    assert reports.html(result).count('class="line"') == 26


def test_a_redacted_trace_keeps_its_lines():
    result = Result.model_validate(document(traced(finding())))
    whole, bare = (reports.html(as_document(each)) for each in (result, redacted(result)))
    assert "laplace, 1 call, moved 7, scale 2<" in whole
    assert "3 traced pairs: only a has Ada." in whole
    assert "laplace, 1 call<" in bare
    assert "3 traced pairs.<" in bare


def test_a_traced_pair_is_input_data():
    result = document(traced(audit={"witness": None}))
    assert "as sensitive as the data" in reports.html(result)
    assert not any(part in reports.html(result | {"redacted": True}) for part in ("Ada", "moved 7"))


ALONE, OWED = {"method": "trace"}, {"require_accounted": True, "outcome": "error"}
ONLY = "Inconclusive: the claim was only traced, which neither verifies nor refutes it."
UNMET = "Error: the claim is not refuted but had to be accounted for by a trace."
FOUND = " The trace has a finding: overspent at fit.py:6."


@pytest.mark.parametrize(
    ("audit", "ending"),
    [
        (traced(spent=1), "which does not show that the claim holds."),
        (traced(finding()), "which does not show that the claim holds." + FOUND),
        (traced(spent=1, audit=ALONE), ONLY),
        (traced(finding(), audit=ALONE), ONLY + FOUND),
        (traced(finding(), audit=OWED), UNMET + FOUND),
        (traced(incomplete=["Unseen."], audit=OWED), UNMET + " The trace is incomplete."),
        (sampled("fit", **OWED), UNMET + " No trace was made."),
    ],
)
def test_the_closing_line(audit, ending):
    assert " ".join(summary(document(audit)).split()).endswith(ending)


def test_a_finding_stands_out_among_many_audits():
    result = document(*[sampled(f"open {n}") for n in range(12)], traced(finding()))
    assert traces.headline(result).endswith("There are trace findings on 1 not-refuted claim.")
    assert "overspent at fit.py:6" in summary(result)
    assert "---|\n| **▲ not-refuted (1 trace finding)** | `fit`" in reports.markdown(result)
    assert "▲" not in reports.markdown(document(traced(spent=1)))


@pytest.mark.parametrize(
    ("audit", "place"),
    [
        (traced(finding(), audit=OWED), ("fit.py", "6")),
        (traced(finding(caller=CALLER), audit=OWED), ("mine.py", "12")),
        (randomised_response("leak", 2, trace=trace(finding())), ("fit.py", "6")),
        (traced(finding()), (None, None)),
        (traced(incomplete=["Unseen."], audit=OWED), (None, None)),
    ],
)
def test_junit_points_at_the_finding_that_explains_its_case(audit, place):
    case = ElementTree.fromstring(reports.junit(document(audit))).find(".//testcase")
    assert (case.get("file"), case.get("line")) == place


def test_an_exact_violation_names_only_the_lines_that_spend():
    found = trace(finding(), sites=[site(5, 0), site(6, 2)], spent=2)
    text = summary(document(randomised_response("leak", 2, trace=found, confidence=1)))
    assert "2  fit.py:6  draw_6()" in text
    assert not any(part in text for part in ("fit.py:5", "budget", "Mend."))


def test_the_gate_advises_in_its_own_keys(audit):
    Path("f.py").write_text("def f(rows, rng):\n    return len(rows) + rng.laplace(0, 0.5)\n")
    entry = 'mechanism = "f.py:f"\npairs = "finite-records"\nmethod = "trace"\nsamples = 40\n'
    Path("audit.toml").write_text(f"[[audit]]\n{entry}require-accounted = true")
    text = " ".join(audit("gate").out.split())
    assert 'Leave out `method = "trace"` for a verdict' in text
    assert "only if it is complete and has no finding" in text
    assert for_config("give --sampled 0.2.") == "give `sampled = 0.2`."
