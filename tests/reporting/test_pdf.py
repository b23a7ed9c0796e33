import io
import re

import pypdf
import pytest
import typst
from report_documents import HOSTILE, MINIMAL, MIXED, crashed, document, everywhere, mixed

import reports
from reports import fonts, plotting, wording


def read(result):
    return pypdf.PdfReader(io.BytesIO(reports.pdf(result)))


def text_of(reader):
    return "\n".join(page.extract_text() for page in reader.pages)


def squeezed(text):
    return "".join(text.split())


def font_names(reader):
    used = [font for page in reader.pages for font in page["/Resources"]["/Font"].values()]
    return " ".join(font.get_object()["/BaseFont"] for font in used)


def test_the_verdicts_are_in_the_text():
    reader = read(mixed())
    first = squeezed(reader.pages[0].extract_text())
    assert squeezed(wording.headline(mixed())) in first
    places = [first.index(squeezed(verdict + name)) for name, verdict, _ in MIXED]
    assert places == sorted(places)
    assert [entry.title for entry in reader.outline][:-1] == [name for name, _, _ in MIXED]
    text = text_of(reader)
    for expected in ["ε = ∞", "1e-400", "Privacy-loss distribution", "SyntaxError", "numpy 2.0.0"]:
        assert expected in text
    assert not any(page.images for page in reader.pages)


@pytest.mark.parametrize("result", [MINIMAL, document(), MINIMAL | {"complete": False}])
def test_the_least_documents_fit_a_page(result):
    (page,) = read(result).pages
    assert squeezed(wording.headline(result)) in squeezed(page.extract_text())


@pytest.mark.parametrize("text", [HOSTILE, '"); #panic("x") // *a* _b_ `c` @d <e> -- ... \\u{41}'])
def test_text_stays_text(text):
    found = text_of(read(everywhere(text)))
    assert text in found.splitlines()
    for label in ["Tail of ", "chance above ", "bound on ", "Event ", "A = ", "SyntaxError: "]:
        assert squeezed(label + text) in squeezed(found)


def test_control_characters_are_made_visible():
    assert r"a\x00\x1b\ud800z" in text_of(read(everywhere("a\x00\x1b\ud800z")))


def test_right_to_left_text_is_set():
    name = "שלום عربي"
    assert set(name) <= set(text_of(read(document(crashed(name, name)))))


@pytest.fixture
def no_system_fonts(monkeypatch):
    original = typst.compile

    def without(*source, **options):
        return original(*source, **options | {"ignore_system_fonts": True})

    monkeypatch.setattr(typst, "compile", without)


def test_a_character_with_no_font_still_reads_as_typed(no_system_fonts, monkeypatch):
    name = f"{HOSTILE}字 𠀋"
    reader = read(document(crashed(name, name)))
    assert name in text_of(reader).splitlines()
    assert "StandIn" in font_names(reader)

    monkeypatch.setattr(fonts, "_MOST_GLYPHS", 1)
    assert name not in text_of(read(document(crashed(name, name)))).splitlines()


def test_a_long_name_wraps_and_loses_nothing():
    name = "W" * 200
    found = text_of(read(everywhere(name)))
    # The page's width holds about 115 of the narrowest type that the report uses.
    assert max(map(len, re.findall("W+", found))) < 120
    assert f"{name}✗violated" in squeezed(found)


def test_a_long_traceback_runs_over_pages():
    message = "\n".join(f"line {at} has several ordinary words" for at in range(200))
    found = text_of(read(document(crashed("x") | {"traceback": message})))
    assert set(message.splitlines()) <= set(found.splitlines())


@pytest.mark.parametrize("write", [reports.pdf, reports.html])
def test_one_document_gives_one_output(write, no_system_fonts):
    result = document(mixed()["audits"][3])
    first = write(result)
    plotting.figure.cache_clear()
    assert write(result) == first


def test_both_formats_share_each_drawing():
    plotting.figure.cache_clear()
    reports.html(MINIMAL)
    reports.pdf(MINIMAL)
    assert plotting.figure.cache_info()[:2] == (1, 1)
