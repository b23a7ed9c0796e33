"""A Markdown summary, as GitHub and GitLab show it."""

import re
from collections.abc import Iterable, Iterator

from . import findings, traces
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
        header = ["| Verdict | Audit | Claim | Measured | Method |", "|---|---|---|---|---|"]
        parts.append("\n".join([*header, *map(_row, entries)]))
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


def _row(entry: Entry) -> str:
    verdict = f"{entry.mark} {_escaped(entry.verdict)}"
    cells = [
        verdict if entry.tone in ("passed", "open") else f"**{verdict}**",
        _literal(entry.name).replace("|", r"\|"),
        *map(_escaped, [entry.claim, entry.measured, entry.method]),
    ]
    return f"| {' | '.join(cells)} |"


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
