"""The whole report with its pictures, which HTML and PDF both lay out."""

from typing import Any

from . import attack, charts, findings, wording
from .blocks import Block, Columns, Figures, Heading, Paragraph, Report, Section, as_json
from .diagrams import diagram
from .plotting import figure
from .rows import compare
from .wording import Json


def view(document: Json) -> Any:
    """A `Report` as JSON."""
    outcome = wording.run_outcome(document)
    report = Report(
        title=findings.TITLE,
        headline=wording.headline(document),
        outcome=outcome,
        mark=findings.MARKS[outcome],
        opening=findings.opening(document),
        sections=[_section(audit) for audit in findings.failures_first(document)],
        closing=findings.closing(document),
    )
    return as_json(report)


def _section(audit: Json) -> Section:
    blocks = findings.conclusion(audit) + _evidence(audit)
    if figures := [figure(chart) for chart in charts.of(audit)]:
        blocks.append(Figures(figures))
    if attack.is_known(audit):
        blocks.append(Paragraph(attack.advantage(audit)))
    if (
        audit.get("method") == "sampling"
        and (profile := audit.get("profile"))
        and not profile.get("loss")
    ):
        blocks.append(Paragraph("Outputs alone do not give the distribution of the loss.", "aside"))
    blocks += _side_by_side(findings.coverage(audit), findings.breakdown(audit))
    return Section(findings.entry(audit), blocks + findings.footnotes(audit))


def _side_by_side(*columns: list[Block]) -> list[Block]:
    filled = [column for column in columns if column]
    return [Columns(filled)] if len(filled) > 1 else [block for each in filled for block in each]


def _evidence(audit: Json) -> list[Block]:
    """Two pairs stand side by side; one pair stands beside its event."""
    pairs = [
        (Heading(title), _picture(witness), findings.event(audit, witness))
        for title, witness in findings.witnesses(audit)
    ]
    if len(pairs) == 1 and pairs[0][1]:
        title, picture, event = pairs[0]
        return _side_by_side([title, *picture], [Heading("What tells them apart"), *event])
    return _side_by_side(*([title, *picture, *event] for title, picture, event in pairs))


def _picture(witness: Json) -> list[Block]:
    a, b = witness.get("a"), witness.get("b")
    if a is None and b is None:
        return []
    return diagram(a, b) or compare(a, b)
