"""A Markdown summary, as GitHub and GitLab show it."""

import re
from collections.abc import Iterable, Iterator

from . import findings, traces, wording
from .blocks import Block, Code, Entry, Facts, Heading, Paragraph
from .wording import Json, printable

# Inline markup, maths, mentions, references, emoji and bare links; then what opens a block.
_MARKUP = re.compile(r"[\\`*_\[\]<>&|~$#@{]|:(?=\S)|(?<=www)\.|^[-+=]|(?:(?<=\d)[.)](?= |$))")


def markdown(document: Json) -> str:
    """The verdict, a table of all audits, and the details of those that need attention."""
    audits = findings.failures_first(document)
    entries = [findings.entry(audit) for audit in audits]
    parts = [f"## {findings.TITLE}", f"**{_escaped(traces.headline(document))}**"]
    if entries:
        parts.append(_table(entries, has_claims=not wording.nothing_is_claimed(document)))
    parts += _parts(findings.opening(document))
    for audit, entry in zip(audits, entries, strict=True):
        title = f"### {entry.mark} {_literal(entry.name)}: {_escaped(entry.verdict)}"
        if entry.outcome != "passed" or (audit.get("proof") or {}).get("required"):
            parts += [title, *_parts(findings.in_words(audit))]
        elif entry.tone != "passed" or audit.get("change") or audit.get("proof"):
            parts += [title, *_parts(findings.conclusion(audit) + traces.blocks(audit))]
    if closing := findings.closing(document):
        parts += ["### About this run", *_parts(closing)]
    return "\n\n".join(parts) + "\n"


def _table(entries: list[Entry], has_claims: bool) -> str:
    rows = [["Verdict", "Audit", "Claim", "Measured", "Method"], *map(_cells, entries)]
    kept = [row if has_claims else row[:2] + row[3:] for row in rows]
    header, *lines = (f"| {' | '.join(cells)} |" for cells in kept)
    return "\n".join([header, "|---" * len(kept[0]) + "|", *lines])


def _cells(entry: Entry) -> list[str]:
    verdict = f"{entry.mark} {_escaped(entry.verdict)}"
    return [
        verdict if entry.tone in ("passed", "open") else f"**{verdict}**",
        _literal(entry.name).replace("|", r"\|"),
        *map(_escaped, [entry.claim, entry.measured, entry.method]),
    ]


def _parts(blocks: Iterable[Block]) -> Iterator[str]:
    for block in blocks:
        match block:
            case Heading(text):
                yield f"#### {text}"
            case Paragraph(text, tone):
                yield "> " * (tone == "warning") + _escaped(text)
            case Facts(rows):
                yield "\n".join(f"- **{label}:** {_escaped(value)}" for label, value in rows)
            case Code(label, lines):
                fence = _fence(lines, 3)
                yield f"{label}:\n\n{fence}text\n{printable(lines, keep_lines=True)}\n{fence}"


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text).strip())


def _literal(text: str) -> str:
    """A code span, which keeps a name as typed in the source as well as on the page."""
    text = printable(text)
    padding = " " * (text != text.strip("` "))
    return f"{_fence(text, 1)}{padding}{text}{padding}{_fence(text, 1)}"


def _fence(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])
