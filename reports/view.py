"""The whole report with its pictures, which HTML and PDF both lay out."""

from typing import Any

from . import charts, findings, wording
from .blocks import Block, Columns, Figures, Heading, Report, Section, as_json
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
    scope = [Heading("Scope and method"), *findings.coverage(audit)]
    return Section(findings.entry(audit), blocks + findings.breakdown(audit) + scope)


def _evidence(audit: Json) -> list[Block]:
    """Two pairs stand side by side; one pair stands beside its event."""
    pairs = [
        (Heading(title), _picture(witness), findings.event(audit, witness))
        for title, witness in findings.witnesses(audit)
    ]
    if len(pairs) == 1:
        title, picture, event = pairs[0]
        return (
            [Columns([[title, *picture], [Heading("Event"), *event]])]
            if picture
            else [title, *event]
        )
    return (
        [Columns([[title, *picture, *event] for title, picture, event in pairs])] if pairs else []
    )


def _picture(witness: Json) -> list[Block]:
    a, b = witness.get("a"), witness.get("b")
    if a is None and b is None:
        return []
    return diagram(a, b) or compare(a, b)
