"""The whole report with its pictures, which HTML and PDF both lay out."""

import re
from itertools import groupby
from typing import Any

from . import attack, charts, findings, traces, wording
from .blocks import Block, Columns, Figures, Heading, Paragraph, Report, Section, as_json, table
from .diagrams import diagram
from .plotting import Chart, figure
from .rows import compare
from .wording import Json


def view(document: Json) -> Any:
    """A `Report` as JSON."""
    audits = findings.failures_first(document)
    tone = findings.tone(wording.run_outcome(document), audits)
    report = Report(
        title=findings.TITLE,
        headline=traces.headline(document),
        tone=tone,
        mark=findings.MARKS[tone],
        has_claims=not wording.nothing_is_claimed(document),
        opening=findings.opening(document),
        sections=[_section(audit) for audit in audits],
        closing=findings.closing(document),
    )
    return as_json(report)


def _section(audit: Json) -> Section:
    plots, scope = charts.of(audit), findings.coverage(audit)
    breakdown = findings.breakdown(audit) + _figures(charts.of_census(audit))
    blocks = findings.conclusion(audit)
    evidence, traced = _evidence(audit), traces.blocks(audit, drawn=True)
    blocks += traced + evidence if traces.is_flagged(audit) else evidence + traced
    if len(plots) == 1 and not breakdown:
        blocks += _side_by_side(_figures(plots) + _reading(audit), scope)
    else:
        blocks += _figures(plots) + _reading(audit) + _side_by_side(scope, breakdown)
    return Section(findings.entry(audit), blocks + _with_tables(findings.footnotes(audit)))


def _reading(audit: Json) -> list[Block]:
    """What the plots show, and why one is missing."""
    blocks: list[Block] = [Paragraph(attack.advantage(audit))] if attack.is_known(audit) else []
    profile = audit.get("profile")
    if audit.get("method") == "sampling" and profile and not profile.get("loss"):
        blocks.append(Paragraph("Outputs alone do not give the distribution of the loss.", "aside"))
    return blocks


def _with_tables(notes: list[Block]) -> list[Block]:
    """Notes that line up in columns, as a terminal shows a table, become one."""

    def rules(note: Block) -> list[int]:
        text = note.text if isinstance(note, Paragraph) else ""
        return [found.start() for found in re.finditer(r" \| ", text)]

    blocks: list[Block] = []
    for places, group in groupby(notes, key=rules):
        run = list(group)
        lines = [note.text.split(" | ") for note in run if isinstance(note, Paragraph)]
        if places and len(run) > 1:
            header, *rows = ([cell.strip() for cell in line] for line in lines)
            run = [table(header, rows)]
        blocks += run
    return blocks


def _figures(drawn: list[Chart]) -> list[Block]:
    return [Figures([figure(chart) for chart in drawn])] if drawn else []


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
