"""A result as plain text: a short table, and under it the evidence."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterator, Sequence

from rich.cells import cell_len

from reports import measures, membership, proofs, traces, wording
from reports.chances import Chances
from reports.wording import Json, printable

from .spelling import in_ascii

__all__ = ["printable", "summary"]

# With more audits than this, only those that need attention are explained.
_FEW = 10
_POINTS = 5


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
    columns: dict[str, Callable[[Json], str]] = {"mechanism": lambda audit: printable(audit["id"])}
    if all(map(wording.is_from_scores, audits)):
        columns = {"source": columns["mechanism"], "scores": lambda audit: f"{audit['samples']:,}"}
    else:
        columns["pairs"] = lambda audit: f"{audit['pairs']:,}"
    if all(wording.headings(audit) == measures.Approximate.headings for audit in audits):
        columns["claim"] = lambda audit: _claim(audit["claim"])
        columns["ε"] = lambda audit: wording.figure_of(audit, "epsilon")
        columns["δ"] = lambda audit: wording.figure_of(audit, "delta", 3)
    elif all(map(wording.is_unclaimed, audits)):
        columns["figures"] = wording.measured
    else:
        columns |= {"claim": wording.claim, "measured": wording.measured}
    columns["method"] = lambda audit: printable(audit["method"] or "-")
    columns["verdict"] = traces.verdict
    return [list(columns), *([cell(audit) for cell in columns.values()] for audit in audits)]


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
        yield "proof", printable(proofs.summary(audit))
        if proof.get("required") and (alone or alarming):
            yield from ((label, printable(text)) for label, text in proofs.details(proof))
    if (census := audit.get("census")) and not wording.is_unclaimed(audit):
        yield "found", f"{census['violations']:,} violations in {census['pairs']:,} pairs"
    if attack := audit.get("attack"):
        yield "scores", membership.scores(attack)
    if audit.get("witness"):
        yield from _witness("pair", audit, audit["witness"])
    if audit.get("smallest"):
        yield from _witness("smallest", audit, audit["smallest"])
    if wording.is_unclaimed(audit):
        yield from (("curve", point) for point in _curve(audit))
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
            if group["claim"]:
                found += f" against {wording.promise(group['claim'])}, {group['verdict']}"
            yield "group", f"{group['steps']} steps apart: {found}"
    if audit.get("engine"):
        ran = audit.get("samples") and not wording.is_from_scores(audit)
        runs = f", {audit['samples']:,} runs" if ran else ""
        level = audit["confidence"]
        sure = f", {wording.percent(level)} confidence" if level < 1 else ""
        yield "method", printable(f"{audit['method']}: {audit['engine']}{runs}{sure}")


def _witness(label: str, audit: Json, witness: Json) -> Iterator[tuple[str, str]]:
    if witness.get("difference"):
        yield label, printable(witness["difference"])
    yield "event", printable(witness["event"])
    chances = Chances(audit, witness)
    loss = f", a loss of {chances.loss()}" if witness.get("loss") else ""
    a, b = ("members", "non-members") if wording.is_from_scores(audit) else ("a", "b")
    yield "chance", f"{chances.about}{chances.on('a')} on {a}, {chances.on('b')} on {b}{loss}"
    if guesses := membership.guesses(audit.get("attack") or {}):
        yield "guesses", guesses
    if divergence := chances.divergence():
        yield "order", f"the divergence {divergence}"


def _curve(audit: Json) -> Iterator[str]:
    """A few points of the worst pair's δ(ε), as far as it is above 0."""
    profile = audit.get("profile") or {}
    grid = profile.get("epsilon") or []
    lower, upper = (profile.get(f"delta_{end}") or [None] * len(grid) for end in ("lower", "upper"))
    points = list(zip(grid, lower, upper, strict=True))
    last = max((at for at, (_, low, high) in enumerate(points) if low or high), default=0)
    for at in sorted(
        {round(last * step / (_POINTS - 1)) for step in range(_POINTS)} if grid else ()
    ):
        epsilon, low, high = points[at]
        delta = wording.figure_of({**audit, "delta": {"lower": low, "upper": high}}, "delta", 3)
        yield f"{wording.in_measure(audit, delta, 'delta')} at ε = {wording.number(epsilon)}"
