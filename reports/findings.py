"""What a report says in words, in every format."""

import json

from . import measures, membership, proofs, traces, wording
from .blocks import Block, Code, Entry, Facts, Heading, Paragraph, facts, table
from .chances import Chances
from .wording import Json, count, number, part, percent, sampled

TITLE = "Privacy audit"
MARKS = {"failed": "✗", "error": "!", "flagged": "▲", "open": "○", "passed": "✓"}

_SENSITIVE = (
    "A witness holds input data, so a report on real data is as sensitive as the data. "
    "Share it only with people who may see the inputs."
)
_REDACTED = (
    "The inputs are left out of this report. Its figures still come from them, "
    "and are not themselves private."
)
_MEANINGS = {
    "verified": "An upper bound is within the claim on every audited pair. "
    "That is no proof for other inputs.",
    "violated": "On one pair of inputs, an event is likelier than the claim allows.",
    "not-refuted": "No violation was found, but no upper bound is within the claim either. "
    "That does not show that the claim holds.",
}
_STATEMENT_MEANINGS = {
    "verified": "The statement holds on every instance checked. That is no proof for others.",
    "violated": "The statement fails on an instance that was checked.",
    "not-refuted": "The check found no counterexample, and could not confirm the statement either.",
}
_LABELS = "Probability on a", "Probability on b", "Allowed on a", "Loss, ln(a ÷ b)"
_WORST = "Worst pair found"
_DIVERGES = "On one pair of inputs, a Rényi divergence of the outputs is past the claim."
_NO_VERDICT = "The audit could not be done, so it says nothing about the claim."
_MEASURED = "These figures are for the audited pairs, and other inputs may lose more."
_NOT_MEASURED = "The measurement could not be made."


def failures_first(document: Json) -> list[Json]:
    def rank(audit: Json) -> int:
        among_passes = 2 if traces.is_flagged(audit) else 4 - (audit.get("verdict") == "violated")
        return {"failed": 0, "error": 1}.get(wording.outcome(audit), among_passes)

    audits = _audits(document)
    if document.get("redacted"):
        audits = [_without_inputs(audit) for audit in audits]
    return sorted(audits, key=rank)


def tone(outcome: str, audits: list[Json]) -> str:
    """The outcome, or `open` for a pass that is not a verification and must not look like one."""
    if outcome == "passed" and any(map(traces.is_flagged, audits)):
        return "flagged"
    verified = all(audit.get("verdict") == "verified" for audit in audits)
    return "open" if outcome == "passed" and not verified else outcome


def entry(audit: Json) -> Entry:
    outcome = wording.outcome(audit)
    look = tone(outcome, [audit])
    return Entry(
        name=str(audit.get("id") or audit.get("mechanism") or "unnamed"),
        statement=(audit.get("statement") or {}).get("text") or "",
        outcome=outcome,
        tone=look,
        mark=MARKS.get(look, "!"),
        verdict=traces.verdict(audit),
        claim=wording.claim(audit),
        measured=wording.measured(audit),
        method=audit.get("method") or "-",
    )


def opening(document: Json) -> list[Block]:
    """What a reader should know before the table."""
    blocks: list[Block] = [Paragraph(note) for note in document.get("notes") or []]
    if (confidence := document.get("confidence")) and any(map(sampled, _audits(document))):
        text = (
            f"The sampled bounds of all audits hold together with {percent(confidence)} confidence."
        )
        blocks.append(Paragraph(text, "aside"))
    return blocks + _data_warning(document)


def _data_warning(document: Json) -> list[Block]:
    if document.get("redacted"):
        return [Paragraph(_REDACTED, "aside")]
    with_inputs = [each for each in _audits(document) if not wording.is_from_scores(each)]
    witnessed = any(each.get("witness") or traces.pair(each) for each in with_inputs)
    return [Paragraph(_SENSITIVE, "warning")] if witnessed else []


def closing(document: Json) -> list[Block]:
    versions = (document.get("versions") or {}).items()
    rows = {
        "Seed": document.get("seed"),
        "Versions": ", ".join(f"{name} {version}" for name, version in versions),
    }
    return facts(rows) + _code("Repeat the run", document.get("command"))


def conclusion(audit: Json) -> list[Block]:
    """What the verdict means, and what else a reviewer must know before the evidence."""
    statement = audit.get("statement") or {}
    tightness = statement.get("tightness")
    rows = {
        "Statement": statement.get("text"),
        "Claim": wording.claim(audit),
        "Measured": wording.measured(audit),
        "Measured ÷ bound": number(
            tightness, wording.SAMPLED_DIGITS if sampled(audit) else wording.DIGITS
        ),
        "Proof": audit.get("proof") and proofs.summary(audit),
        "Expected to fail": audit.get("expected_failure"),
        "Power": audit.get("sensitivity"),
        "Since the baseline": audit.get("change"),
    }
    return [
        Paragraph(_meaning(audit)),
        *facts(rows),
        *_code("Error", audit.get("error")),
        *_code("Traceback", audit.get("traceback")),
    ]


def witnesses(audit: Json) -> list[tuple[str, Json]]:
    """The witness and the smallest pair, each under its title."""
    titles = {"violated": "Witness", "verified": _WORST}
    title = titles.get(audit.get("verdict", ""), "Strongest evidence found")
    title = _WORST if wording.is_unclaimed(audit) else title
    found = [(title, audit.get("witness")), ("Smallest pair", audit.get("smallest"))]
    return [(title, witness) for title, witness in found if witness]


def event(audit: Json, witness: Json) -> list[Block]:
    """The event in words, with both probabilities."""
    steps, chances = witness.get("steps") or 1, Chances(audit, witness)
    held_to, allowed, loss = chances.claim, chances.allowed(), chances.loss()
    group = f"the group bound, {wording.promise(held_to)}" if held_to else "the group bound"
    distance = f"{steps:,} steps" + f", so held to {group}" * (not wording.is_unclaimed(audit))
    on_a, on_b, most, ratio = membership.LABELS if wording.is_from_scores(audit) else _LABELS
    rows = {
        "Difference": witness.get("difference"),
        "Distance": distance if steps > 1 else None,
        "Event": witness.get("event"),
        "Guesses": membership.guesses(audit.get("attack") or {}),
        on_a: _probability(chances, "a"),
        on_b: _probability(chances, "b"),
        most: allowed and f"{allowed}, by the claim",
        ratio: loss and chances.about + loss,
        "Divergence": chances.divergence(),
    }
    return facts(rows)


def breakdown(audit: Json) -> list[Block]:
    """The figures by direction and by group."""
    blocks: list[Block] = []
    if (directions := audit.get("directions")) and not traces.is_alone(audit):
        names = wording.headings(audit)
        rows = [
            [each.get("name", ""), *(wording.figure_of(part(audit, each), name) for name in names)]
            for each in directions
        ]
        header = ["Direction", *names.values()]
        blocks += [Heading("Directions"), table(header, rows)]
    if groups := audit.get("groups"):
        found: dict[str, object] = {
            f"{each.get('steps', 1):,} steps apart": _group(audit, each) for each in groups
        }
        blocks += [Heading("Groups"), *facts(found)]
    return blocks


def coverage(audit: Json) -> list[Block]:
    """What the verdict covers, and how it was reached."""
    parameters = (audit.get("parameters") or {}).items()
    method = [audit.get("method"), audit.get("engine")]
    kind = "traced" if traces.is_alone(audit) else "sampled"
    budget = [(audit.get("pairs"), "pair"), (audit.get("samples"), f"{kind} run")]
    attack = audit.get("attack")
    rows = {
        "Scores from" if attack else "Mechanism": audit.get("mechanism"),
        "Scores": attack and membership.scores(attack),
        "Parameters": ", ".join(
            f"{name} = {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
            for name, value in parameters
        ),
        "Covers": audit.get("scope"),
        "Neighbours": audit.get("relation"),
        "Census": _census(audit) if audit.get("census") else None,
        "Method": ": ".join(dict.fromkeys(filter(None, method))),
        "Budget": ", ".join(
            count(amount, noun) for amount, noun in budget if amount and not attack
        ),
        "Seed": audit.get("seed"),
    }
    shifts = [
        (label.capitalize(), text) for label, text in proofs.details(audit.get("proof") or {})
    ]
    blocks: list[Block] = [Heading("The proof's shifts"), Facts(shifts)] if shifts else []
    return [*blocks, Heading("Scope and method"), *listed] if (listed := facts(rows)) else blocks


def footnotes(audit: Json) -> list[Block]:
    """The audit's notes, and the command that repeats it."""
    notes = [Paragraph(note, "aside") for note in audit.get("notes") or []]
    return [*notes, *_code("Repeat this audit", audit.get("command"))]


def in_words(audit: Json) -> list[Block]:
    """One audit with no pictures."""
    blocks = conclusion(audit)
    for title, witness in witnesses(audit):
        blocks += [Heading(title), *event(audit, witness)]
    return blocks + traces.blocks(audit) + coverage(audit) + footnotes(audit)


def _meaning(audit: Json) -> str:
    verdict, statement = audit.get("verdict", ""), audit.get("statement") or {}
    claim = measures.read(audit.get("claim"))
    meanings = _MEANINGS
    if wording.is_unclaimed(audit):
        if wording.verdict(audit) != wording.MEASURED:
            return _NOT_MEASURED
        meanings = {verdict: _MEASURED}
    elif traces.is_alone(audit):
        return traces.ONLY_TRACED
    elif wording.is_from_scores(audit):
        meanings = membership.MEANINGS
    elif statement.get("bound") is not None or (statement and not claim):
        meanings = _STATEMENT_MEANINGS
    elif claim and claim.is_divergence:
        meanings = _MEANINGS | {"violated": _DIVERGES}
    if (meaning := meanings.get(verdict)) is None:
        return _NO_VERDICT
    if (audit.get("proof") or {}).get("holds"):
        meaning = meaning.removesuffix(" That is no proof for other inputs.")
    if sampled(audit):
        meaning += f" The bounds come from samples, at {percent(audit['confidence'])} confidence."
    return meaning


def _group(audit: Json, group: Json) -> str:
    found = f"on {count(group.get('pairs', 0), 'pair')}: {wording.measured(part(audit, group))}"
    if wording.is_unclaimed(audit):
        return found
    return f"{wording.verdict(group)} {found}, against the group bound {wording.claim(group)}"


def _audits(document: Json) -> list[Json]:
    return document.get("audits") or []


def _without_inputs(audit: Json) -> Json:
    blank = {"a": None, "b": None, "difference": ""}
    return {
        **audit,
        "trace": audit.get("trace") and traces.without_inputs(audit["trace"]),
        **{key: audit[key] | blank for key in ("witness", "smallest") if audit.get(key)},
    }


def _code(label: str, lines: str | None) -> list[Block]:
    return [Code(label, lines.rstrip("\n"))] if lines else []


def _probability(chances: Chances, side: str) -> str:
    certified = chances.certified(side)
    return chances.about + chances.on(side) + (f"; certified {certified}" if certified else "")


def _census(audit: Json) -> str:
    census = audit["census"]
    text = count(census.get("pairs", 0), "pair")
    if not wording.is_unclaimed(audit):
        text = f"{census.get('violations', 0):,} of {text} in violation"
    return text + (f"; {census['infinite']:,} with infinite loss" if census.get("infinite") else "")
