"""The words and figures that the terminal and every report share. Standard library only.

Each function takes a part of the result document as plain JSON, where any field may be missing.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Any

from . import measures, outcomes

Json = Mapping[str, Any]

SAMPLED_DIGITS, DIGITS, MOST_DIGITS = 2, 6, 12
MEASURED = "measured"
_RUNS_FOR_A_THIRD_DIGIT = 100_000
_SMALLEST_PRECISE = 1e-300

# Controls, line separators, what reorders text, lone surrogates, and what XML cannot hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)

# What the headline says of one claim, and of several, for each verdict. Bad news comes first.
_PREDICATES = {
    "violated": ("is violated", "are violated"),
    "verified, but expected to fail": (
        "is verified but was expected to fail",
        "are verified but were expected to fail",
    ),
    "not-refuted, but expected to fail": (
        "is not refuted but was expected to fail",
        "are not refuted but were expected to fail",
    ),
    "verified, but not proved": (
        "is verified on the audited pairs but not proved",
        "are verified on the audited pairs but not proved",
    ),
    "not-refuted, but not proved": (
        "is not refuted but not proved",
        "are not refuted but not proved",
    ),
    "error": ("could not be audited", "could not be audited"),
    "not-refuted, but verified is required": (
        "is not refuted but had to be verified",
        "are not refuted but had to be verified",
    ),
    "not-refuted, but a trace must account for it": (
        "is not refuted but had to be accounted for by a trace",
        "are not refuted but had to be accounted for by a trace",
    ),
    "verified": ("is verified", "are verified"),
    "not-refuted": (
        "is neither refuted nor shown to hold",
        "are neither refuted nor shown to hold",
    ),
    "violated, as expected": ("is violated as expected", "are violated as expected"),
}


def printable(text: object, *, keep_lines: bool = False) -> str:
    """The text with control characters and lone surrogates as escapes, such as `\\x1b`."""
    if keep_lines:
        return "\n".join(printable(line.expandtabs(4)) for line in re.split(r"\r?\n", str(text)))
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def number(value: float | str | None, digits: int = DIGITS) -> str:
    return "-" if value is None else _rounded(value, ROUND_HALF_EVEN, digits)


def floor(value: float | str, digits: int) -> str:
    return _rounded(value, ROUND_FLOOR, digits)


def percent(share: float, *, up: bool = False, digits: int = DIGITS) -> str:
    """Rounded down unless `up`, so that a confidence short of 1 never shows as 100%."""
    return (
        _rounded(str(Decimal(str(share)) * 100), ROUND_CEILING if up else ROUND_FLOOR, digits) + "%"
    )


def bounds(figure: Json | None, digits: int = DIGITS) -> str:
    """An exact figure, `≥ x`, `≤ y`, `[x, y]` or `-`. Bounds are rounded outwards."""
    lower, upper = _ends(figure)
    if lower == upper:
        return _rounded(lower, ROUND_HALF_EVEN, digits)
    low, high = _rounded(lower, ROUND_FLOOR, digits), _rounded(upper, ROUND_CEILING, digits)
    if upper == math.inf:
        return "-" if lower == -math.inf else f"≥ {low}"
    return f"≤ {high}" if lower == -math.inf else f"[{low}, {high}]"


def sampled(audit: Json) -> bool:
    return (audit.get("confidence") or 1) < 1


def earned_digits(audit: Json, figure: Json | None) -> int:
    """How many digits of a sampled figure would mostly stay the same under another seed."""
    lower, upper = _ends(figure)
    size = max((abs(end) for end in (lower, upper) if math.isfinite(end)), default=0)
    if 0 < upper - lower < math.inf:
        down_to_width = Decimal(size).adjusted() - Decimal(upper - lower).adjusted() + 1
        return min(max(down_to_width, SAMPLED_DIGITS), DIGITS)
    return SAMPLED_DIGITS + (size >= 1 and (audit.get("samples") or 0) >= _RUNS_FOR_A_THIRD_DIGIT)


def figure_of(audit: Json, name: str, digits: int = DIGITS) -> str:
    """The audit's bounds on one figure, such as `epsilon` or `rho`."""
    return _against(audit, audit.get(name), (audit.get("claim") or {}).get(name), digits)


def probability(
    p: float | None,
    log_p: float | str | None = None,
    digits: int = DIGITS,
    rounding: str = ROUND_HALF_EVEN,
) -> str:
    """A probability, taken from its logarithm where a float is too small to hold it."""
    if log_p is None or float(log_p) == -math.inf or (p or 0) >= _SMALLEST_PRECISE:
        return "-" if p is None else _rounded(p, rounding, digits)
    exponent, fraction = divmod(float(log_p) / math.log(10), 1)
    mantissa = _rounded(10**fraction, rounding, digits)
    return f"1e{exponent + 1:.0f}" if float(mantissa) == 10 else f"{mantissa}e{exponent:.0f}"


def promise(promised: Json) -> str:
    """A claim in its own measure, without δ where that is 0."""
    if (made := measures.read(promised)) is None:
        return "-"
    return made.template.format_map({name: number(each) for name, each in asdict(made).items()})


def is_unclaimed(audit: Json) -> bool:
    """Whether figures were asked for, with no claim to hold them to."""
    return audit.get("measured_at") is not None


def is_from_scores(audit: Json) -> bool:
    return audit.get("method") == "scores"


def headings(audit: Json) -> Mapping[str, str]:
    """The figures of an audit by name, the chief one first, with a heading for each."""
    if is_unclaimed(audit):
        return {"epsilon": f"ε at δ = {number(audit['measured_at'])}", "rho": "ρ", "mu": "μ"}
    return (measures.read(audit.get("claim")) or measures.Approximate).headings


def symbol(audit: Json) -> str:
    """Of the measure that a trace, a proof and a census are in."""
    return measures.SYMBOLS[next(iter(headings(audit)))]


def in_measure(audit: Json, text: str, name: str | None = None) -> str:
    """A figure or its bounds as a phrase, with the order or the δ that it needs to be read."""
    name = name or next(iter(headings(audit)))
    phrase = _named(measures.SYMBOLS[name], text)
    if order := (audit.get(name) or {}).get("order") or (audit.get("claim") or {}).get("order"):
        return f"{phrase} at order {number(order)}"
    if name == "epsilon" and is_unclaimed(audit):
        return f"{phrase} at δ = {number(audit['measured_at'])}"
    return phrase


def claim(audit: Json) -> str:
    """What is claimed: a measure of privacy, or a statement's own bound."""
    statement = audit.get("statement") or {}
    if statement.get("bound") is not None:
        sign = "≥" if statement.get("sense") == "at least" else "≤"
        quantity = printable(statement.get("quantity") or "")
        return f"{quantity} {sign} {number(statement['bound'])}".lstrip()
    return promise(audit["claim"]) if audit.get("claim") else "-"


def measured(audit: Json) -> str:
    """What was found, in the terms of `claim`."""
    statement, promised = audit.get("statement") or {}, audit.get("claim") or {}
    if statement.get("measured"):
        text = _against(audit, statement["measured"], statement.get("bound"))
        # With no bound, the claim does not say what the figure is.
        unexplained = statement.get("bound") is None and statement.get("quantity")
        return _named(printable(statement["quantity"]), text) if unexplained else text
    parts: list[str] = []
    for name in headings(audit):
        text = figure_of(audit, name)
        adds_something = is_unclaimed(audit) or (promised.get(name) and text != "≥ 0")
        if text != "-" and (adds_something or not parts):
            parts.append(in_measure(audit, text, name))
    return ", ".join(parts) or "-"


def part(audit: Json, figures: Json) -> Json:
    """One direction or group, as an audit of its own."""
    return {**audit, "statement": None, **dict.fromkeys(measures.SYMBOLS), **figures}


def outcome(audit: Json) -> str:
    """`passed`, `failed` or `error`: as stored, or else as the verdict implies."""
    return audit.get("outcome") or outcomes.of_audit(audit)


def verdict(audit: Json) -> str:
    """The verdict, with the reason where it passes or fails against appearances."""
    found = printable(audit.get("verdict") or "error")
    if found != "error" and is_unclaimed(audit):
        return MEASURED
    if found != "error" and audit.get("expected_failure"):
        return f"{found}, {'as expected' if found == 'violated' else 'but expected to fail'}"
    if lacking := outcomes.unmet(audit):
        return f"{found}, but {lacking}"
    return found


def run_outcome(document: Json) -> str:
    return outcomes.of_run(
        map(outcome, document.get("audits") or []), document.get("complete", True)
    )


def headline(document: Json) -> str:
    """The verdict of the whole run, in one sentence."""
    audits = document.get("audits") or []
    if nothing_is_claimed(document):
        return _measurements(audits, document.get("complete", True))
    audits = [each for each in audits if verdict(each) != MEASURED]
    findings, ending = _findings(audits), run_outcome(document)
    if not document.get("complete", True):
        return f"Incomplete: the run was interrupted, and so far {findings}."
    if ending != "passed" or all(each.get("verdict") != "not-refuted" for each in audits):
        return f"{ending.capitalize()}: {findings}."
    # The status is 0, but "passed" would be read as approval.
    if len(audits) > 1:
        return f"Inconclusive: {findings}."
    return (
        f"Inconclusive: no violation was found{_effort(audits[0])}, "
        "which does not show that the claim holds."
    )


def nothing_is_claimed(document: Json) -> bool:
    return {is_unclaimed(each) for each in document.get("audits") or []} == {True}


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"


def _measurements(audits: Sequence[Json], complete: bool) -> str:
    if not complete:
        return "Incomplete: the run was interrupted."
    if any(verdict(each) != MEASURED for each in audits):
        return "Error: a measurement could not be made."
    if len(audits) > 1:
        return f"Measured: {count(len(audits), 'mechanism')}."
    figures = measured(audits[0])
    return f"Measured: {'no bound was found' if figures == '-' else figures}."


def _findings(audits: Sequence[Json]) -> str:
    if not audits:
        return "no claim was audited"
    # Where some fail, the sentence is about those.
    named = [each for each in audits if outcome(each) != "passed"] or audits
    tally = Counter(found if (found := verdict(each)) in _PREDICATES else "error" for each in named)
    if len(tally) == 1 and len(named) == len(audits):
        subject = {1: "the claim", 2: "both claims"}.get(len(audits), f"all {len(audits):,} claims")
        return f"{subject} {_PREDICATES[next(iter(tally))][len(audits) > 1]}"
    *first, last = [
        f"{tally[found]:,} {forms[tally[found] > 1]}"
        for found, forms in _PREDICATES.items()
        if found in tally
    ]
    return f"of {len(audits):,} claims, {' and '.join(filter(None, [', '.join(first), last]))}"


def _effort(audit: Json) -> str:
    if is_from_scores(audit):
        return f" in {count(audit.get('samples') or 0, 'score')}"
    runs, pairs = audit.get("samples") if sampled(audit) else 0, audit.get("pairs")
    return (f" in {count(runs, 'run')}" if runs else "") + (
        f" on {count(pairs, 'pair')}" if pairs else ""
    )


def _named(name: str, text: str) -> str:
    relation = "" if text[0] in "≤≥" else "in " if text[0] == "[" else "= "
    return text if text == "-" else f"{name} {relation}{text}"


def _ends(figure: Json | None) -> tuple[float, float]:
    lower, upper = (figure or {}).get("lower"), (figure or {}).get("upper")
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def _against(
    audit: Json, figure: Json | None, limit: float | str | None, digits: int = DIGITS
) -> str:
    """The bounds, with more digits where fewer would move one to the other side of the limit."""
    lower, upper = _ends(figure)
    if sampled(audit) and lower != upper:
        digits = min(digits, earned_digits(audit, figure))
    if limit is None or not math.isfinite(edge := float(limit)):
        return bounds(figure, digits)

    def sides(low: float, high: float) -> tuple[bool, ...]:
        # Without a violation, a figure a hair past the limit is a tie.
        broken = audit.get("verdict") == "violated"
        within = (low >= edge, high <= edge) if lower != upper else ()
        return (broken and low > edge, broken and high < edge, *within)

    def shown(more: int) -> Iterator[float]:
        for end, outwards in [(lower, ROUND_FLOOR), (upper, ROUND_CEILING)]:
            rounding = ROUND_HALF_EVEN if lower == upper else outwards
            yield float(Context(prec=more, rounding=rounding).create_decimal(str(end)))

    enough = (n for n in range(digits, MOST_DIGITS + 1) if sides(*shown(n)) == sides(lower, upper))
    return bounds(figure, next(enough, digits))


def _rounded(value: float | str, rounding: str, digits: int) -> str:
    if math.isinf(float(value)):
        return "∞" if float(value) > 0 else "-∞"
    # From the shortest decimal form, so that a bound of 0.1 is not widened to 0.100001.
    exact = Context(prec=digits, rounding=rounding).create_decimal(str(value))
    if exact and not -5 < exact.adjusted() < max(digits, DIGITS):
        return f"{exact.normalize():e}".replace("e+", "e")
    return f"{exact.normalize():f}" if exact else "0"
