import copy
import html

import pytest
from junitparser import Error, Failure, JUnitXml
from markdown_it import MarkdownIt
from report_documents import HOSTILE, MINIMAL, MIXED, document, everywhere, mixed
from report_documents import randomised_response as coin

import reports
from auditor.model.document import Result

AWKWARD = [
    HOSTILE,
    "`a` ``b`` ``` *c* _d_ ~~e~~ ![f](g) <!-- &amp; ]]> \\ {{ 7 * 7 }}",
    "1. item",
    "- item",
    "# title",
    "`",
    "a\\|b",
]


def cases(result):
    (suite,) = JUnitXml.fromstring(reports.junit(result).encode())
    return suite, list(suite)


def tokens(result):
    return (
        MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(reports.markdown(result))
    )


def lines(result):
    """The text of each heading, cell, item and paragraph, as a reader sees it."""
    inline = [token for token in tokens(result) if token.type == "inline"]
    return ["".join(child.content for child in token.children) for token in inline]


def test_the_sample_documents_have_the_auditors_shape():
    for result in (mixed(), everywhere(HOSTILE), MINIMAL):
        assert len(Result.model_validate(result).audits) == len(result["audits"])


def test_junit_follows_the_outcome():
    suite, found = cases(mixed())
    kinds = {"passed": [], "failed": [Failure], "error": [Error]}
    assert [(case.name, list(map(type, case.result))) for case in found] == [
        (name, kinds[outcome]) for name, _, outcome in MIXED
    ]
    assert (suite.tests, suite.failures, suite.errors) == (9, 3, 2)
    failure = found[0].result[0]
    assert failure.message == "violated: claimed ε = 1; measured ε = 2"
    assert "the output is 1" in failure.text
    assert "audit mine.py:respond" in failure.text
    assert "SyntaxError" in found[3].result[0].text


@pytest.mark.parametrize("result", [MINIMAL | {"complete": False}, document()])
def test_junit_of_an_unfinished_or_empty_run_has_an_error(result):
    assert cases(result)[0].errors == 1
    assert cases(MINIMAL)[0].errors == 0


def test_markdown_lists_failures_first():
    read = lines(mixed())
    rows = [read[at : at + 2] for at in range(7, 7 + 5 * len(MIXED), 5)]
    assert [(name, verdict[2:]) for verdict, name in rows] == [each[:2] for each in MIXED]


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text(text):
    result = everywhere(text)
    case = cases(result)[1][0]
    assert case.name == text
    assert f"Event: {text}\n" in case.result[0].text

    read = lines(result)
    assert read[8] == text
    assert read.count(text) == 4  # the name, the method and two notes
    assert f"Event: {text}" in read
    parsed = tokens(result)
    kinds = {child.type for token in parsed for child in token.children or []}
    assert kinds == {"text", "code_inline", "strong_open", "strong_close"}
    assert f"{text}\n" in [token.content for token in parsed if token.type == "fence"]


def test_the_name_is_as_typed_in_the_markdown_source_too():
    assert HOSTILE in reports.markdown(everywhere(HOSTILE))


@pytest.mark.parametrize("write", [reports.junit, reports.markdown, reports.html])
def test_control_characters_are_made_visible(write):
    written = write(everywhere("a\x00\x1b\ud800\uffffz")).encode().decode()
    assert r"a\x00\x1b\ud800\uffffz" in written
    assert not {"\x00", "\x1b", "\uffff"} & set(written)


@pytest.mark.parametrize("write", [reports.junit, reports.markdown, reports.html])
def test_a_redacted_report_shows_no_input_and_any_other_warns(write):
    audit = coin("count", 2, "table")
    audit["witness"]["difference"] = "only a has person 120"
    result = document(audit)
    before = copy.deepcopy(result)
    shown, hidden = (html.unescape(write(result | {"redacted": flag})) for flag in (False, True))
    assert "person 120" in shown
    assert "as sensitive as the data" in shown
    assert "person 1" not in hidden
    assert "inputs are left out" in hidden
    assert result == before


def test_only_a_verified_run_gets_the_tick():
    assert '<h1 class="passed">' in reports.html(MINIMAL)
    for audit in [{"verdict": "not-refuted"}, {"verdict": "violated", "expected_failure": "known"}]:
        assert '<h1 class="open">' in reports.html(document(*MINIMAL["audits"], audit))


def test_notes_that_line_up_become_a_table():
    def page(*notes):
        return reports.html({"audits": [{"notes": notes}]})

    assert "<td>10</td><td>1.5</td>" in page("By size:", "n  | cost", "10 | 1.5")
    assert '<p class="aside">either | or</p>' in page("a | b", "either | or")


def without_each_field(part):
    for key, value in part.items() if isinstance(part, dict) else []:
        yield {name: each for name, each in part.items() if name != key}
        if key not in ("a", "b"):
            yield from (part | {key: smaller} for smaller in without_each_field(value))


def test_any_field_may_be_missing():
    audits = [each for audit in mixed()["audits"][4:8] for each in without_each_field(audit)]
    result = document(*audits)
    assert reports.html(result).count("<section") == len(cases(result)[1]) == len(audits) > 100
    assert reports.markdown(result).count("\n| ") == len(audits) + 1
