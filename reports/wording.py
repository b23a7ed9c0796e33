"""The words and figures that the terminal and every report share. Standard library only.

Each function takes a part of the result document as plain JSON, where any field may be missing.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Any

from . import outcomes

Json = Mapping[str, Any]

_DIGITS = 6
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
    "error": ("could not be audited", "could not be audited"),
    "not-refuted, but verified is required": (
        "is not refuted but had to be verified",
        "are not refuted but had to be verified",
    ),
    "verified": ("is verified", "are verified"),
    "not-refuted": ("is neither verified nor refuted", "are neither verified nor refuted"),
    "violated, as expected": ("is violated as expected", "are violated as expected"),
}


def printable(text: object, *, keep_lines: bool = False) -> str:
    """The text with control characters and lone surrogates as escapes, such as `\\x1b`."""
    if keep_lines:
        return "\n".join(printable(line.expandtabs(4)) for line in re.split(r"\r?\n", str(text)))
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def number(value: float | str | None) -> str:
    """Six significant digits."""
    return "-" if value is None else _rounded(value, ROUND_HALF_EVEN, _DIGITS)


def percent(share: float, *, up: bool = False, digits: int = _DIGITS) -> str:
    """Rounded down unless `up`, so that a confidence short of 1 never shows as 100%."""
    return (
        _rounded(str(Decimal(str(share)) * 100), ROUND_CEILING if up else ROUND_FLOOR, digits) + "%"
    )


def bounds(figure: Json | None, digits: int = _DIGITS) -> str:
    """An exact figure, `≥ x`, `≤ y`, `[x, y]` or `-`. Bounds are rounded outwards."""
    given = figure or {}
    lower = -math.inf if given.get("lower") is None else float(given["lower"])
    upper = math.inf if given.get("upper") is None else float(given["upper"])
    if lower == upper:
        return _rounded(lower, ROUND_HALF_EVEN, digits)
    low, high = _rounded(lower, ROUND_FLOOR, digits), _rounded(upper, ROUND_CEILING, digits)
    if upper == math.inf:
        return "-" if lower == -math.inf else f"≥ {low}"
    return f"≤ {high}" if lower == -math.inf else f"[{low}, {high}]"


def probability(p: float | None, log_p: float | str | None = None) -> str:
    """A probability, taken from its logarithm where a float is too small to hold it."""
    if log_p is None or float(log_p) == -math.inf or (p or 0) >= _SMALLEST_PRECISE:
        return number(p)
    exponent, fraction = divmod(float(log_p) / math.log(10), 1)
    mantissa = number(10**fraction)
    return f"1e{exponent + 1:.0f}" if mantissa == "10" else f"{mantissa}e{exponent:.0f}"


def promise(promised: Json) -> str:
    """An (ε, δ) claim, without δ where it is 0."""
    delta = f", δ = {number(promised['delta'])}" if promised.get("delta") else ""
    return f"ε = {number(promised.get('epsilon'))}{delta}"


def claim(audit: Json) -> str:
    """What is claimed: ε and δ, or a statement's own bound."""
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
    for sign, name in [("ε", "epsilon"), ("δ", "delta")]:
        text = _against(audit, audit.get(name), promised.get(name))
        adds_something = promised.get(name) and text != "≥ 0"
        if text != "-" and (adds_something or not parts):
            parts.append(_named(sign, text))
    return ", ".join(parts) or "-"


def outcome(audit: Json) -> str:
    """`passed`, `failed` or `error`: as stored, or else as the verdict implies."""
    return audit.get("outcome") or outcomes.of_audit(
        audit.get("verdict"), audit.get("expected_failure"), bool(audit.get("require_verified"))
    )


def verdict(audit: Json) -> str:
    """The verdict, with the reason where it passes or fails against appearances."""
    found = printable(audit.get("verdict") or "error")
    if found != "error" and audit.get("expected_failure"):
        return f"{found}, {'as expected' if found == 'violated' else 'but expected to fail'}"
    if found == "not-refuted" and audit.get("require_verified"):
        return f"{found}, but verified is required"
    return found


def run_outcome(document: Json) -> str:
    return outcomes.of_run(
        map(outcome, document.get("audits") or []), document.get("complete", True)
    )


def headline(document: Json) -> str:
    """The verdict of the whole run, in one sentence."""
    findings = _findings(document.get("audits") or [])
    if not document.get("complete", True):
        return f"Incomplete: the run was interrupted, and so far {findings}."
    return f"{run_outcome(document).capitalize()}: {findings}."


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"


def _findings(audits: Sequence[Json]) -> str:
    if not audits:
        return "no claim was audited"
    # Where some fail, the sentence is about those.
    named = [each for each in audits if outcome(each) != "passed"] or audits
    tally = Counter(found if (found := verdict(each)) in _PREDICATES else "error" for each in named)
    others = len(audits) - len(named)
    if len(tally) == 1 and not others:
        subject = {1: "the claim", 2: "both claims"}.get(len(audits), f"all {len(audits):,} claims")
        return f"{subject} {_PREDICATES[next(iter(tally))][len(audits) > 1]}"
    parts = [
        f"{tally[found]:,} {forms[tally[found] > 1]}"
        for found, forms in _PREDICATES.items()
        if found in tally
    ]
    *first, last = parts + [f"{others:,} {'pass' if others > 1 else 'passes'}"] * bool(others)
    return f"of {len(audits):,} claims, {', '.join(first)} and {last}"


def _named(name: str, text: str) -> str:
    relation = "" if text[0] in "≤≥" else "in " if text[0] == "[" else "= "
    return text if text == "-" else f"{name} {relation}{text}"


def _against(audit: Json, figure: Json | None, limit: float | str | None) -> str:
    """The bounds, with more digits where six would hide a violation."""
    text = bounds(figure)
    hidden = audit.get("verdict") == "violated" and number(limit) in re.split(r"[\[\], ]", text)
    return bounds(figure, 2 * _DIGITS) if hidden else text


def _rounded(value: float | str, rounding: str, digits: int) -> str:
    if math.isinf(float(value)):
        return "∞" if float(value) > 0 else "-∞"
    # From the shortest decimal form, so that a bound of 0.1 is not widened to 0.100001.
    exact = Context(prec=digits, rounding=rounding).create_decimal(str(value))
    if exact and not -5 < exact.adjusted() < digits:
        return f"{exact.normalize():e}".replace("e+", "e")
    return f"{exact.normalize():f}" if exact else "0"
