"""A trace in words, for the terminal and every report. It is evidence, and never a verdict."""

import math
from collections.abc import Iterator

from . import measures, outcomes, wording
from .blocks import Block, Cell, Code, Heading, Paragraph, Table
from .budget import bar, in_characters
from .wording import Json, count, number, printable

_DIGITS, _MOST_IN_TERMINAL, _MOST_IN_REPORT = 4, 5, 25
_EVIDENCE = "A trace is evidence from a few real runs. It neither verifies nor refutes a claim."
_TO_PASS = "A trace accounts for a claim only if it is complete and has no finding."
_NO_BOUND = "A trace is evidence from a few real runs, and is no bound."
ONLY_TRACED = "The claim was only traced. No violation was looked for, and no bound was shown."


def is_flagged(audit: Json) -> bool:
    """Whether the trace has a finding that the verdict alone would hide."""
    return audit.get("verdict") == "not-refuted" and bool(_listed(audit, "findings"))


def is_alone(audit: Json) -> bool:
    return audit.get("method") == "trace" and audit.get("verdict") == "not-refuted"


def verdict(audit: Json) -> str:
    found = wording.verdict(audit)
    if not is_flagged(audit):
        return found
    flag = count(len(_listed(audit, "findings")), "trace finding")
    word, comma, rest = found.partition(",")
    return f"{word} ({flag}){comma}{rest}"


def headline(document: Json) -> str:
    """The verdict of the whole run, and then what its traces add."""
    audits, sentence = document.get("audits") or [], wording.headline(document)
    if len(audits) != 1:
        noun = "mechanism" if wording.nothing_is_claimed(document) else "not-refuted claim"
        flagged = count(sum(map(is_flagged, audits)), noun)
        return sentence + f" There are trace findings on {flagged}." * any(map(is_flagged, audits))
    (audit,) = audits
    if is_alone(audit) and wording.run_outcome(document) == "passed":
        sentence = "Inconclusive: the claim was only traced, which neither verifies nor refutes it."
        if wording.is_unclaimed(audit):
            sentence = f"Measured: the traced noise spends {_amount(audit)}, which is no bound."
    if is_flagged(audit):
        first, *others = _listed(audit, "findings")
        more = f", and {len(others):,} more" if others else ""
        return f"{sentence} The trace has a finding: {named(first)}{more}."
    if _listed(audit, "incomplete") and (is_alone(audit) or _is_owed(audit)):
        return f"{sentence} The trace is incomplete."
    if _is_owed(audit) and not audit.get("trace"):
        return f"{sentence} No trace was made."
    return sentence


def culprit(audit: Json) -> Json | None:
    """The finding that explains why an audit did not pass."""
    if wording.outcome(audit) == "passed" or audit.get("expected_failure"):
        return None
    return next(iter(_listed(audit, "findings")), None)


def pair(audit: Json) -> str:
    return printable((audit.get("trace") or {}).get("pair") or "")


def without_inputs(trace: Json) -> Json:
    sites = [each | {"moved": None, "scale": None} for each in trace.get("sites") or []]
    return {**trace, "pair": "", "sites": sites}


def own_line(place: Json) -> Json:
    return place.get("caller") or place


def named(finding: Json) -> str:
    return f"{printable(finding.get('kind') or 'a fault')} at {_at(own_line(finding))}"


def for_terminal(audit: Json) -> Iterator[tuple[str, str]]:
    if not _has_something(audit):
        return
    sites = _sites(audit, _MOST_IN_TERMINAL)
    yield "trace", _total(audit)
    if sites and _has_a_budget(audit):
        yield "budget", in_characters(bar(_spendings(sites), *_spent_and_claim(audit)))
    yield from (("spends", _in_a_line(site)) for site in sites)
    findings, more = _findings(audit, _MOST_IN_TERMINAL)
    told = set()
    for each in findings:
        text = "" if each.get("text") in told else printable(each.get("text") or "")
        told.add(each.get("text"))
        yield "finding", f"{named(each)}{_inside(each)}. {text}"
    yield from (("finding", text) for text in more)
    yield from (("unseen", text) for text in _gaps(audit, _MOST_IN_TERMINAL))
    yield from (("required", text) for text in _advice(audit))


def blocks(audit: Json, drawn: bool = False) -> list[Block]:
    """With a bar and a table if `drawn`, or else as text alone."""
    if not _has_something(audit):
        return []
    title = "Where the loss comes from" if _is_brief(audit) else "What each line spends"
    made: list[Block] = [Heading(title), Paragraph(_total(audit))]
    sites = _sites(audit, _MOST_IN_REPORT)
    if sites and drawn:
        made += [bar(_spendings(sites), *_spent_and_claim(audit))] if _has_a_budget(audit) else []
        made.append(Table(["Spends", "Line", "Source", "Noise"], [*map(_cells, sites)]))
    elif sites:
        made.append(Code("Spent by line", "\n".join(map(_in_a_line, sites))))
    findings, more = _findings(audit, _MOST_IN_REPORT)
    made += [Heading("Findings of the trace")] * bool(findings)
    for each in findings:
        made.append(Paragraph(f"{named(each)}. {each.get('text') or ''}", "warning"))
        lines = [line for line in (each.get("caller"), each) if line]
        made.append(Code("Source", "\n".join(f"{_at(line)}  {_source(line)}" for line in lines)))
    made += map(Paragraph, more)
    if gaps := _gaps(audit, _MOST_IN_REPORT):
        made += [Heading("Why the trace is incomplete"), *map(Paragraph, gaps)]
    made += map(Paragraph, _advice(audit))
    caveat = _NO_BOUND if wording.is_unclaimed(audit) else _EVIDENCE
    return made if _is_brief(audit) else [*made, Paragraph(caveat, "aside")]


def _listed(audit: Json, name: str) -> list[Json]:
    return (audit.get("trace") or {}).get(name) or []


def _is_owed(audit: Json) -> bool:
    """Whether a trace had to account for the claim, and did not."""
    return bool(outcomes.unmet({**audit, "require_verified": False, "proof": None}))


def _advice(audit: Json) -> list[str]:
    return [_TO_PASS] * _is_owed(audit)


def _is_brief(audit: Json) -> bool:
    """An exact violation needs only its lines."""
    return audit.get("verdict") == "violated" and audit.get("method") == "exact"


def _has_a_budget(audit: Json) -> bool:
    return not _is_brief(audit) and not wording.is_unclaimed(audit)


def _has_something(audit: Json) -> bool:
    if _is_brief(audit):
        return bool(_sites(audit, 1) or _findings(audit, 1)[0])
    return bool(audit.get("trace"))


def _spent(part: Json) -> float:
    return float(part.get("spent") or 0)


def _spent_and_claim(audit: Json) -> tuple[float, float]:
    claim = measures.read(audit.get("claim"))
    return _spent(audit.get("trace") or {}), claim.bound if claim else 0


def _amount(audit: Json) -> str:
    spent, claim = _spent_and_claim(audit)
    # Close to the claim, fewer digits could put the figure on its other side.
    amount = number(spent, wording.DIGITS if math.isclose(spent, claim, rel_tol=1e-3) else _DIGITS)
    # Beside the claim, or as an ε, the figure needs no name.
    is_plain = _has_a_budget(audit) or "delta" in wording.headings(audit)
    return amount if is_plain else wording.in_measure(audit, amount)


def _total(audit: Json) -> str:
    trace, sites, amount = audit["trace"], _listed(audit, "sites"), _amount(audit)
    if not sites:
        return "The trace saw no noise that it can charge."
    seen = "The noise that the trace saw" if trace.get("incomplete") else "The noise"
    if _is_brief(audit):
        text = f"{seen} spends {amount} on the witness pair."
    else:
        pairs = trace.get("pairs") or 0
        where = f"the worst of {pairs:,} traced pairs" if pairs > 1 else "one traced pair"
        where += f": {pair(audit)}" if pair(audit) else ""
        against = f" against a claim of {wording.claim(audit)}" * (not wording.is_unclaimed(audit))
        text = f"{seen} spends {amount}{against}, on {where}"
        text += "." * (not text.endswith("."))
    if rate := trace.get("sampled"):
        text += f" That assumes a fresh, secret sample at rate {number(rate)} in each step."
    if sum(map(_spent, sites)) > 1.001 * _spent(trace):
        text += " Each line is charged as if alone, so the lines add up to more than the whole."
    return text


def _sites(audit: Json, most: int) -> list[Json]:
    """Those that spend most, in their own order, and then one entry for all the others."""
    sites = [each for each in _listed(audit, "sites") if _spent(each) or not _is_brief(audit)]
    if len(sites) <= most + 1:
        return sites
    ranked = sorted(range(len(sites)), key=lambda at: -_spent(sites[at]))
    others = {"others": len(sites) - most, "spent": sum(_spent(sites[at]) for at in ranked[most:])}
    return [*(sites[at] for at in sorted(ranked[:most])), others]


def _findings(audit: Json, most: int) -> tuple[list[Json], list[str]]:
    found = _listed(audit, "findings")
    if _is_brief(audit):
        found = [each for each in found if each.get("kind") != "overspent"]
    return found[:most], _left_out(len(found) - most)


def _gaps(audit: Json, most: int) -> list[str]:
    gaps = _listed(audit, "incomplete")
    return [*map(printable, gaps[:most]), *_left_out(len(gaps) - most)]


def _left_out(amount: int) -> list[str]:
    return [f"The result document has {amount:,} more."] if amount > 0 else []


def _spendings(sites: list[Json]) -> list[tuple[str, float]]:
    return [
        ("others" if "others" in each else f"line {own_line(each).get('line', 0)}", _spent(each))
        for each in sites
    ]


def _at(line: Json) -> str:
    if "others" in line:
        return count(line["others"], "other line")
    return printable(
        f"{line['file']}:{line.get('line', 0)}" if line.get("file") else "no known line"
    )


def _source(line: Json) -> str:
    return printable(line.get("source") or "")


def _inside(place: Json) -> str:
    return f" (in {_at(place)})" if place.get("caller") else ""


def _in_a_line(site: Json) -> str:
    own, calls = own_line(site), site.get("calls") or 0
    place = _at(own) + _inside(site) + f", {calls:,} calls" * (calls > 1)
    return f"{number(_spent(site), _DIGITS)}  {place}  {_source(own)}".rstrip()


def _cells(site: Json) -> list[Cell]:
    noise = [site.get("noise"), site.get("calls") and count(site["calls"], "call")] + [
        f"{name} {number(site[name], _DIGITS)}"
        for name in ("moved", "scale")
        if site.get(name) is not None
    ]
    return [
        Cell(number(_spent(site), _DIGITS)),
        Cell(_at(own_line(site)) + _inside(site)),
        Cell(_source(own_line(site)), code=True),
        Cell(", ".join(filter(None, noise))),
    ]
