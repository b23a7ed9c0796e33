"""A proof's worst case in words: each draw's shift, beside its line."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import groupby

from ...model.claim import SYMBOLS, Claim
from ...model.document import Shifted
from .checker.linear import Form, total
from .checker.trees import law_of, noise_in
from .engine import Case

_MOST_LISTED, _DEEPEST = 12, 3


def shifts(case: Case) -> list[Shifted]:
    """Draws in a row that move alike are listed once."""
    if case.shift is None:
        return []
    moves, maxima = case.shift.moves, {name: both for both, name in case.cell.maxima.items()}
    rows = [
        (line, law_of(name), scale, _sum(total((Fraction(scale), moves.get(name, ()))), maxima))
        for name, (line, scale) in case.note.sites.items()
    ]
    listed, first = [], 1
    for (line, noise, scale, shift), same in groupby(rows):
        last = first + len(list(same)) - 1
        file, _, number = line.rpartition(":")
        site = {"file": file, "line": int(number or 0), "noise": noise, "scale": scale}
        listed.append(Shifted.model_validate(site | {"draws": (first, last), "shift": shift}))
        first = last + 1
    moving = [each for each in listed if each.shift != "0"]
    return (listed if len(listed) <= _MOST_LISTED else moving)[:_MOST_LISTED]


def setting(case: Case) -> str:
    """The inputs and the output that the shifts are for."""
    a, b = (_listed([_sum(form, {}) for form in side]) for side in case.cell.neighbours[:2])
    output = case.note.output()
    return f"{a} against {b}, where the output is {'a noisy number' if output == '…' else output}"


def failure(case: Case, claim: Claim) -> str:
    """Why this case is past the claim."""
    if case.figure < math.inf:
        return f"it reaches only {SYMBOLS[claim.kind]} = {case.figure:.10g}"
    if not all(map(noise_in, case.branch.leaves)):
        return "the output reads the data with no noise on it"
    if case.demand is None:
        return "a neighbour cannot give an output in the same way, with the same noise"
    if case.shift and claim.is_pure and "Gaussian" in map(law_of, case.shift.moves):
        return "Gaussian noise needs a δ above 0"
    return "no bounded shift of the noise hides the change"


def for_a_proof(refusal: str) -> str:
    """The stand-ins speak of exact audits, in which only noise is a symbol."""
    if "a noisy value is" not in refusal:
        return refusal
    cause = refusal.partition(", which an exact audit cannot")[0]
    return f"{cause.replace('a noisy value', 'the data or its noise')}, which a proof cannot follow"


def _listed(items: list[str]) -> str:
    """Long runs of unchanged rows are left out."""
    if len(items) > 6:
        ends = items[0], items[-1]
        odd = [x for x in items if not x.removeprefix("x").isdigit()][:2]
        items = [x for x, _ in groupby(x if x in (*ends, *odd) else "…" for x in items)]
    return f"[{', '.join(items)}]"


def _sum(form: Form, maxima: Mapping[str, tuple[Form, Form]], depth: int = _DEEPEST) -> str:
    parts = []
    for name, weight in sorted(form, key=lambda each: each[0][:1] not in ("", "x")):
        if name in maxima and depth:
            # The lesser of two forms is held as the greater of their negatives.
            way = -1 if all(w < 0 for each in maxima[name] for n, w in each if n) else 1
            both = [_sum(total((way, each)), maxima, depth - 1) for each in maxima[name]]
            name, weight = f"{'max' if way > 0 else 'min'}({', '.join(both)})", weight * way
        size = f"{abs(float(weight)):.6g}"
        term = name if name and size == "1" else f"{size} {name}".strip()
        parts.append(f"{'-' if weight < 0 else '+'} {term}")
    return " ".join(parts).replace(" ", "", 1).removeprefix("+") or "0"
