import shutil

import pytest
from report_documents import (
    HOSTILE,
    MINIMAL,
    MIXED,
    PAIRS,
    crashed,
    document,
    everywhere,
    mixed,
    statement,
)
from report_documents import randomised_response as coin

import reports
from reports import wording

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")

# Whatever is wider than its own box or the window, and any label that leaves its picture.
CLIPPED = """() => {
  const outside = (inner, outer) => {
    const a = inner.getBoundingClientRect(), b = outer.getBoundingClientRect();
    return a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1
      || a.bottom > b.bottom + 1;
  };
  return [...document.body.querySelectorAll("*")].filter(each => each.closest("svg")
    ? each.matches("text") && outside(each, each.closest("svg"))
    : each.clientWidth > 0 && (each.scrollWidth > each.clientWidth + 1
        || each.getBoundingClientRect().right > innerWidth)
  ).map(each => each.outerHTML.slice(0, 100));
}"""


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        # With no path, playwright looks for the browser that it installed itself.
        for path in dict.fromkeys([shutil.which("chromium"), None]):
            try:
                chromium = driver.chromium.launch(executable_path=path)
            except playwright.Error:
                continue
            yield chromium
            chromium.close()
            return
    pytest.skip("there is no Chromium; run `playwright install chromium`")


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page. Also gives its console messages, errors, dialogs and other requests."""
    page = browser.new_page()
    file = tmp_path / "report.html"
    events = []
    page.on("request", lambda request: request.url == file.as_uri() or events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(error.message))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))

    def load(text):
        file.write_text(text, encoding="utf-8")
        page.goto(file.as_uri())
        return page, events

    yield load
    page.close()


def test_the_page_loads_quietly_and_shows_the_verdicts(visit):
    page, events = visit(reports.html(mixed()))
    assert wording.headline(mixed()) in page.inner_text("h1")
    assert page.locator(".summary a").all_inner_texts() == [each[0] for each in MIXED]
    for place in (".summary", "section"):
        verdicts = page.locator(f"{place} .verdict > :last-child").all_inner_texts()
        assert verdicts == [each[1] for each in MIXED]
    page.get_by_role("link", name="leaky").click()
    assert page.inner_text(":target h2") == "leaky"
    assert page.locator(":target [role=img] svg").count() == 8  # two pairs and four plots
    assert events == []


def test_the_checks_catch_a_page_that_fetches_or_overflows(visit):
    page, events = visit(f'<img src="absent.png"><p>{"W" * 500}')
    assert any(event.endswith("absent.png") for event in events)
    assert page.evaluate(CLIPPED)


def test_text_stays_text(visit):
    text = f'{HOSTILE} "><b id="made">{{{{ 7 * 7 }}}}</b></svg>'
    page, events = visit(reports.html(everywhere(text)))
    assert page.locator("script, #made").count() == 0
    for place in [".summary a", "h2", "dd", "figure h3", ".axis.x", ".legend", "td", "code"]:
        assert any(text in each for each in page.locator(place).all_inner_texts()), place
    assert events == []


def hundred():
    wide = statement("wide")
    for series in wide["statement"]["plots"][0]["series"]:
        series |= {"x": [-1.23456e-7 - 1e-12 * at for at in range(5)]}
    drawn = [coin(pair, 2, pair) | {"profile": None, "claim": None} for pair in PAIRS]
    return document(wide, *drawn, *(crashed(f"audit {at}") for at in range(99 - len(drawn))))


@pytest.mark.parametrize(
    "make",
    [lambda: MINIMAL, mixed, lambda: everywhere("W" * 300), hundred],
    ids=["one", "mixed", "long names", "a hundred"],
)
def test_nothing_is_clipped(visit, make):
    page, _ = visit(reports.html(make()))
    for media, width in [("screen", 1280), ("screen", 760), ("screen", 320), ("print", 700)]:
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(CLIPPED) == [], (media, width)
