"""A result as plain text: a short table, and under it the evidence."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from reports import proofs, traces, wording
from reports.chances import Chances
from reports.wording import Json, printable

from .spelling import in_ascii

__all__ = ["printable", "summary"]

# With more audits than this, only those that need attention are explained.
_FEW = 10


def summary(document: Json, width: int | None = None, ascii_only: bool = False) -> str:
    """With no `width`, each row of the table stays on one line however long it is."""
    audits = document["audits"]
    spell = in_ascii if ascii_only else str
    rows = [[spell(cell) for cell in row] for row in _rows(audits)]
    lines = list(_table(rows, width)) if audits else []
    for audit in audits:
        alarming = audit["verdict"] == "violated" or wording.outcome(audit) != "passed"
        alarming |= traces.is_flagged(audit)
        if len(audits) <= _FEW or alarming or audit.get("change"):
            lines += ["", spell(f"{printable(audit['id'])}: {traces.verdict(audit)}")]
            for label, text in _evidence(audit, alarming, alone=len(audits) == 1):
                lines += _labelled(label, spell(text), width or 80)
    lines.append("")
    for text in [*map(printable, document.get("notes") or []), traces.headline(document)]:
        lines += textwrap.wrap(spell(text), width or 80)
    return "\n".join(lines)


def _rows(audits: Sequence[Json]) -> list[list[str]]:
    if any(audit.get("statement") for audit in audits):
        return [["statement", "bound", "measured", "tightness", "method", "verdict"]] + [
            [
                printable(audit["id"]),
                wording.claim(audit),
                wording.measured(audit),
                _tightness(audit),
                printable(audit["method"] or "-"),
                traces.verdict(audit),
            ]
            for audit in audits
        ]
    return [["mechanism", "pairs", "claim", "ε", "δ", "method", "verdict"]] + [
        [
            printable(audit["id"]),
            f"{audit['pairs']:,}",
            _claim(audit["claim"]),
            wording.figure_of(audit, "epsilon"),
            wording.figure_of(audit, "delta", 3),
            printable(audit["method"] or "-"),
            traces.verdict(audit),
        ]
        for audit in audits
    ]


def _tightness(audit: Json) -> str:
    ratio = (audit.get("statement") or {}).get("tightness")
    return wording.number(ratio, wording.SAMPLED_DIGITS if wording.sampled(audit) else 3)


def _claim(claim: Json | None) -> str:
    if claim is None:
        return "-"
    return f"({wording.number(claim['epsilon'])}, {wording.number(claim['delta'])})"


def _table(rows: list[list[str]], width: int | None) -> Iterator[str]:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    if width is None or sum(widths) + 2 * (len(widths) - 1) <= width:
        for row in rows:
            padded = (
                cell + " " * (w - cell_len(cell)) for cell, w in zip(row, widths, strict=True)
            )
            yield "  ".join(padded).rstrip()
        return
    # Too narrow for columns, and no figure may be cut short.
    for name, *cells, verdict in rows[1:]:
        yield f"{name}: {verdict}"
        line = " "
        for heading, cell in zip(rows[0][1:-1], cells, strict=True):
            if cell != "-":
                part = f" {heading} {cell};"
                if cell_len(line + part) > width and line.strip():
                    yield line
                    line = " "
                line += part
        if line.strip():
            yield line.rstrip(";")


def _labelled(label: str, text: str, width: int) -> list[str]:
    start = f"  {label:<10}"
    if label in ("repeat", "spends"):
        return [start + text]  # kept whole, to be copied
    if label == "traceback":
        return textwrap.indent(text, "    ").splitlines()
    return textwrap.wrap(
        text,
        max(width, 40),
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_on_hyphens=False,
    )


def _evidence(audit: Json, alarming: bool, alone: bool) -> Iterator[tuple[str, str]]:
    if statement := audit.get("statement"):
        yield "says", printable(statement["text"])
    if audit.get("error"):
        yield "error", printable(audit["error"])
        yield "traceback", printable(audit.get("traceback") or "", keep_lines=True)
    if audit.get("scope"):
        relation = f" ({audit['relation']})" if audit.get("relation") else ""
        yield "covers", printable(audit["scope"] + relation)
    if proof := audit.get("proof"):
        yield "proof", printable(proofs.summary(proof))
        if proof.get("required") and (alone or alarming):
            yield from ((label, printable(text)) for label, text in proofs.details(proof))
    if census := audit.get("census"):
        yield "found", f"{census['violations']:,} violations in {census['pairs']:,} pairs"
    if audit.get("witness"):
        yield from _witness("pair", audit, audit["witness"])
    if audit.get("smallest"):
        yield from _witness("smallest", audit, audit["smallest"])
    yield from traces.for_terminal(audit)
    if (alone or alarming) and not traces.is_alone(audit):
        yield from _breakdown(audit, alone)
    for label, key in [("limit", "sensitivity"), ("expected", "expected_failure")]:
        if audit.get(key):
            yield label, printable(audit[key])
    if audit.get("change"):
        yield "change", printable(audit["change"])
    for note in audit.get("notes") or []:
        yield "note", printable(note)
    if alarming and audit.get("command"):
        yield "repeat", printable(audit["command"])


def _breakdown(audit: Json, alone: bool) -> Iterator[tuple[str, str]]:
    for direction in audit.get("directions") or []:
        yield printable(direction["name"]), wording.measured(wording.part(audit, direction))
    for group in audit.get("groups") or []:
        if alone or group["verdict"] != "verified":
            found = wording.measured(wording.part(audit, group))
            bound = wording.promise(group["claim"])
            yield (
                "group",
                f"{group['steps']} steps apart: {found} against {bound}, {group['verdict']}",
            )
    if audit.get("engine"):
        runs = f", {audit['samples']:,} runs" if audit.get("samples") else ""
        level = audit["confidence"]
        sure = f", {wording.percent(level)} confidence" if level < 1 else ""
        yield "method", printable(f"{audit['method']}: {audit['engine']}{runs}{sure}")


def _witness(label: str, audit: Json, witness: Json) -> Iterator[tuple[str, str]]:
    if witness.get("difference"):
        yield label, printable(witness["difference"])
    yield "event", printable(witness["event"])
    chances = Chances(audit, witness)
    loss = f", a loss of {chances.loss()}" if witness.get("loss") else ""
    yield "chance", f"{chances.about}{chances.on('a')} on a, {chances.on('b')} on b{loss}"
