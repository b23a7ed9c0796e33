"""JUnit XML: one test case for each audit."""

from collections.abc import Iterable, Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from . import findings, traces
from .blocks import Block, Code, Facts, Heading, Paragraph
from .wording import Json, printable

_SUITE = "dp-audit"


def junit(document: Json) -> str:
    """JUnit XML. An audit's `outcome` decides its case, and an unfinished run adds an error."""
    root = Element("testsuites", name=_SUITE)
    suite = SubElement(root, "testsuite", name=_SUITE)
    audits = findings.failures_first(document)
    suite.extend([_case(audit) for audit in audits])
    if not audits or not document.get("complete", True):
        case = SubElement(suite, "testcase", classname=_SUITE, name="the run is complete")
        SubElement(case, "error", message=traces.headline(document), type="incomplete")
    about = [Paragraph(traces.headline(document)), *findings.opening(document)]
    SubElement(suite, "system-out").text = "\n".join(_lines(about + findings.closing(document)))

    totals = {"tests": "testcase", "failures": "testcase/failure", "errors": "testcase/error"}
    for element in (root, suite):
        element.attrib |= {name: str(len(suite.findall(path))) for name, path in totals.items()}
    suite.set("skipped", "0")
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _case(audit: Json) -> Element:
    entry = findings.entry(audit)
    case = Element("testcase", classname=_SUITE, name=printable(entry.name))
    detail = audit.get("error") or f"claimed {entry.claim}; measured {entry.measured}"
    if finding := traces.culprit(audit):
        detail += f"; the trace finds {traces.named(finding)}"
        if (place := traces.own_line(finding)).get("file"):
            case.attrib |= {"file": printable(place["file"]), "line": str(place.get("line", 0))}
    message = printable(f"{entry.verdict}: {detail}")
    if entry.outcome == "passed":
        body = SubElement(case, "system-out")
    else:
        tag = "failure" if entry.outcome == "failed" else "error"
        body = SubElement(case, tag, message=message, type=printable(audit.get("verdict", tag)))
    body.text = "\n".join([f"Verdict: {entry.verdict}", *_lines(findings.in_words(audit))])
    return case


def _lines(blocks: Iterable[Block]) -> Iterator[str]:
    for block in blocks:
        match block:
            case Heading(text):
                yield f"\n{text}"
            case Paragraph(text):
                yield printable(text)
            case Facts(rows):
                yield from (f"  {label}: {printable(value)}" for label, value in rows)
            case Code(label, lines):
                yield f"\n{label}:\n{printable(lines, keep_lines=True)}"
