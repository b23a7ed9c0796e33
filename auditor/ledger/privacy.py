"""The privacy theorems: each claim as printed, and the audits that it is put through."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from neighbors.instances import Demands, Graph, SetSystem, Space
from neighbors.pairs import listed

from ..auditing.request import Request
from ..auditing.running import run_audit
from ..engines.measurement import Budget
from ..model.claim import tied_bound
from ..model.document import Audit
from ..model.options import Chance, Pairing, Settings
from .readings import Check, Figures, Findings

Promised = Callable[[Settings], tuple[float, float]]

_EVALUATIONS = 120


def _on(pairs: Any, size: int | None, epsilon: float, delta: float = 0, **param: Any) -> Request:
    evaluations = _EVALUATIONS if pairs == "search" else None
    return Request(
        None, pairs, Settings(epsilon, delta or None, param), Pairing(size, evaluations=evaluations)
    )


def _times(factor: float) -> Promised:
    return lambda settings: (factor * settings.usual_epsilon, settings.delta or 0)


def _theorem(promised: Promised, *requests: Request, constant: bool = False) -> Check:
    """`constant` is for a theorem in O(ε), whose row also gives the greatest loss over ε."""

    def check(mechanism: str, budget: Budget) -> Findings:
        share = replace(budget, error=budget.error / len(requests))
        parts = []
        for each in requests:
            settings = replace(each.settings, claim=promised(each.settings))
            parts.append(_audit(replace(each, mechanism=mechanism, settings=settings), share))
        notes = []
        if constant:
            greatest = max(_loss(part) / part.parameters["epsilon"] for part in parts)
            notes.append(f"The measured constant is {greatest:.6g}.")
        return _together(parts, [each.settings for each in requests], notes)

    return check


def _audit(request: Request, budget: Budget) -> Audit:
    half = replace(budget, error=budget.error / 2)
    request = replace(request, chance=Chance(seed=budget.seed))
    audit = run_audit(request, half, samplers=False)
    if request.pairs != "search" or audit.verdict == "violated" or audit.witness is None:
        return audit
    # A search verifies nothing, but its worst pair can be audited like any other.
    pair = [(audit.witness.a, audit.witness.b)]
    worst = listed(pair, audit.scope, audit.relation, parameters=audit.parameters)
    again = run_audit(replace(request, pairs=worst, pairing=Pairing()), half, samplers=False)
    return again.model_copy(
        update={"command": audit.command, "samples": audit.samples + again.samples}
    )


def _loss(audit: Audit) -> float:
    """The least that the worst loss is known to be."""
    return audit.epsilon.lower or 0.0


def _tightness(audit: Audit) -> float:
    assert audit.claim is not None
    if audit.claim.epsilon:
        return _loss(audit) / audit.claim.epsilon
    return math.inf if audit.verdict == "violated" else 0.0


def _together(parts: Sequence[Audit], settings: Sequence[Settings], first: list[str]) -> Findings:
    """The audit with the worst verdict that comes nearest its claim, and the scope of them all."""
    verdict = next(
        each
        for each in ("violated", "not-refuted", "verified")
        if any(part.verdict == each for part in parts)
    )
    alike = [part for part in parts if part.verdict == verdict]
    greatest = max(map(_tightness, alike))
    shown = next(part for part in alike if tied_bound(_tightness(part)) >= greatest)
    scopes = [f"{part.scope}{_at(part, each)}" for part, each in zip(parts, settings, strict=True)]
    notes = [
        f"Loss over claim is {_tightness(part):.3g} on {scope}."
        for part, scope in zip(parts, scopes, strict=True)
        if len(parts) > 1
    ]
    if shown.command:
        notes.append(f"The figures shown are from: {shown.command}")
    whole = {
        "scope": "; ".join(scopes),
        "pairs": sum(part.pairs for part in parts),
        "samples": sum(part.samples for part in parts),
        "census": shown.census or next((part.census for part in alike if _same(part, shown)), None),
        "notes": [*first, *dict.fromkeys(note for part in parts for note in part.notes), *notes],
    }
    return Findings(shown.model_copy(update=whole), Figures(_tightness(shown)))


def _same(part: Audit, shown: Audit) -> bool:
    """Whether the part's census is of the claim that is shown."""
    return part.census is not None and part.parameters == shown.parameters


def _at(part: Audit, settings: Settings) -> str:
    named = {"ε": part.parameters.get("epsilon"), "δ": settings.delta, **settings.param}
    spelt = ", ".join(f"{name} = {value:g}" for name, value in named.items() if value)
    return f" at {spelt}" if spelt else ""


def _two_phase(least: float) -> Promised:
    def promised(settings: Settings) -> tuple[float, float]:
        alpha = settings.param["alpha"]
        return max(least, 2 * alpha / (1 - alpha)) * settings.usual_epsilon, 0.0

    return promised


def _boosted(factor: float) -> Promised:
    return lambda settings: (
        factor * settings.usual_epsilon + 8 * settings.param["epsilon_prime"],
        0.0,
    )


# Theorem D.3's ε′(e − 1)·ln(e/δ), with Algorithm 8's ε′.
_PROJECTS = _times(1 - 1 / math.e)

_EDGES = ((0, 1), (0, 2), (0, 5), (2, 3), (2, 4), (3, 4), (3, 5), (4, 5))
_CUT_PAIR = listed(
    [(Graph(6, _EDGES), Graph(6).with_items([*_EDGES, (1, 5)]))],
    "the graph with edges 01 02 05 23 24 34 35 45, gaining edge 15,",
)
_BAD_CUTS = _on(_CUT_PAIR, None, 5), _on("all", 6, 5)
_EDGE_PAIR = listed(
    [(Graph(8), Graph(8, ((0, 1),)))], "the empty graph on 8 vertices, gaining an edge,"
)
_BAD_EDGE = _on(_EDGE_PAIR, None, 0.5, alpha=1 / 8)
# The dear set keeps Algorithm 3's loop going until the cheap ones have all been picked.
_LONE = SetSystem(1, ((0,), *[()] * 7), costs=(*[1.0] * 7, 32.0))
_LONE_PAIR = listed(
    [(_LONE, _LONE.with_items([0]))],
    "an element in one of 7 sets of cost 1, beside a set of cost 32,",
)
# A demand moves the count at four of the five levels, so the noise must grow with the levels.
_LINE = Demands(Space(np.abs(np.subtract.outer([0.0, 1, 32], [0, 1, 32]))))
_DEEP_TREE = listed([(_LINE, _LINE.with_items([0]))], "points at 0, 1 and 32, gaining a demand,")
_BAD_BASE = _on("base-mechanism", 3, 1, epsilon_prime=0.05)
# ε′ is just below 1, and k·ε′ is past the claim, so composition alone does not give the theorem.
_MANY_PROJECTS = _on("coverage-agents", 12, 10.8, 0.05, k=11)

CHECKS: dict[str, Check] = {
    "theorem-2.3": _theorem(
        _times(2), _on("scores", 5, 1), _on("scores", 100, 0.1), _on("search", 4, 1)
    ),
    "theorem-3.3": _theorem(_times(2), *_BAD_CUTS),
    "theorem-3.3-corrected": _theorem(
        _times(3), *_BAD_CUTS, _on("single-vertex-cut", 10, 1), _on("search", 8, 3)
    ),
    "remark-3.4": _theorem(
        _times(3),
        _on(_CUT_PAIR, None, 5, 1e-6),
        _on("single-vertex-cut", 10, 1, 1e-3),
        _on("all", 5, 5, 1e-6),
        _on("search", 8, 3, 1e-6),
    ),
    "section-4": _theorem(
        _times(1),
        _on("star", 6, 1),
        _on("weighted-star", 5, 1),
        _on("all", 4, 0.5),
        _on("search", 6, 1),
    ),
    "theorem-4.1": _theorem(
        _times(1), _on("star", 6, 1), _on("star", 50, 1), _on("all", 6, 1), _on("search", 7, 0.1)
    ),
    "theorem-5.5": _theorem(
        _times(1),
        _on("lone-element", 6, 1, 1e-6),
        _on("lone-element", 7, 6.6, 0.1),  # ε′ is just below 1
        _on("random-weighted-sets", 5, 1, 0.01),
        _on("all", 2, 1, 0.01),
        _on("search", 4, 1, 0.01),
    ),
    "theorem-5.5-large-epsilon": _theorem(_times(1), _on(_LONE_PAIR, None, 200, 0.28)),
    "theorem-5.7": _theorem(
        _times(1),
        _on("random-weighted-sets", 5, 0.9, 1e-6),
        _on("all", 2, 0.9, 0.01),
        _on("search", 4, 0.9, 0.01),
    ),
    "appendix-a": _theorem(_two_phase(0), _BAD_EDGE),
    "appendix-a-corrected": _theorem(
        _two_phase(1),
        _BAD_EDGE,
        _on("star", 40, 0.1, alpha=0.25),
        _on("all", 6, 1, alpha=0.5),
        _on("search", 6, 0.5, alpha=1 / 3),
    ),
    "theorem-a.2": _theorem(
        _times(14),
        _on("weighted-star", 6, 1),
        _on("weighted-star", 18, 0.01),
        _on("all", 3, 0.1),
        _on("search", 5, 0.1),
        constant=True,
    ),
    "theorem-a.5": _theorem(
        _times(1), _on("random-sets", 6, 1), _on("all", 3, 1), _on("search", 4, 1)
    ),
    "theorem-a.7": _theorem(
        _times(1),
        _on("lone-element", 7, 0.9, 1e-6),
        _on("lone-element", 200, 0.9, 1e-4),
        _on("random-sets", 6, 0.9, 0.01),
        _on("all", 3, 0.9, 0.01),
        _on("search", 5, 0.9, 0.01),
    ),
    "appendix-a.3": _theorem(
        _times(8),
        _on("random-weighted-sets", 5, 1),
        _on("all", 2, 1),
        _on("search", 4, 1),
    ),
    "theorem-b.1": _theorem(
        _times(1),
        _on("k-median-grid", 10, 1),
        _on("k-median-grid", 10, 1, k=3),
        _on("all", 3, 1),
        _on("search", 5, 1),
    ),
    "theorem-b.4": _theorem(
        _times(1),
        _on("k-median-grid", 3, 1),
        _on("k-median-grid", 3, 1, k=2),
        _on("k-median-grid", 4, 1, k=3),
        _on("all", 3, 1, k=1),
        _on("search", 4, 1, k=1),
    ),
    "section-b.2": _theorem(
        _times(1), _on("disc-points", 400, 1), _on("disc-points", 20, 1, steps=2), _on("all", 2, 1)
    ),
    "section-b.2-exponential": _theorem(
        _times(1),
        _on("disc-points", 20, 1, resolution=10),
        _on("disc-points", 20, 1, resolution=3, k=2),
        _on("all", 3, 1),
        _on("search", 6, 1),
    ),
    "theorem-c.1": _theorem(
        _times(1),
        _on("uniform-metric", 4, 1),
        _on("uniform-metric", 50, 1),
        _on(_DEEP_TREE, None, 1),
        _on("all", 3, 1),
        _on("search", 4, 1),
    ),
    "theorem-d.1": _theorem(
        _times(1), _on("coverage-agents", 12, 1), _on("all", 3, 1), _on("search", 5, 1)
    ),
    "theorem-d.3": _theorem(
        _PROJECTS,
        _on("coverage-agents", 6, 1, 1e-6),
        _MANY_PROJECTS,
        _on("all", 3, 1, 0.01),
        _on("search", 5, 1, 0.01),
    ),
    "theorem-d.3-large-epsilon": _theorem(_PROJECTS, _on("coverage-agents", 12, 30, 0.2, k=9)),
    "remark-d.4": _theorem(
        _times(1), _on("coverage-agents", 12, 1), _on("all", 3, 1), _on("search", 5, 1)
    ),
    # Agents whose values are 0 or 1 are the elements of k-coverage.
    "corollary-d.5": _theorem(
        _times(1), _MANY_PROJECTS, _on("all", 3, 1, 1e-6, k=1), _on("all", 3, 1, 1e-6, k=2)
    ),
    "appendix-e": _theorem(
        _times(0),
        _on("terminal-pairs", 5, 1),
        _on("terminal-pairs", 50, 1),
        _on("all", 3, 1),
        _on("search", 4, 1),
    ),
    "theorem-f.1": _theorem(_boosted(1), _BAD_BASE),
    "theorem-f.1-corrected": _theorem(
        _boosted(2),
        _BAD_BASE,
        _on("base-mechanism", 3, 1, epsilon_prime=0.001),
        _on("search", 3, 1, epsilon_prime=0.05),
    ),
}
