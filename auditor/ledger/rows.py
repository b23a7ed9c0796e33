"""Runs the statements' checks, and makes an audit of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any

from neighbors.errors import unknown_name

from ..document import Audit, Statement
from ..engines.measurement import Progress
from ..errors import AuditError
from ..request import Request
from ..results import errored
from ..running import budget_for
from ..workers import Workers
from .statements import STATEMENTS


def chosen(ids: Sequence[str]) -> list[str]:
    """These statements once each, or all of them if none is named."""
    for name in ids:
        if name not in STATEMENTS:
            raise unknown_name("statement", name, STATEMENTS)
    return list(dict.fromkeys(ids or STATEMENTS))


def settings(seed: int, confidence: float) -> Request:
    """Refuses what `audit mechanism` refuses."""
    return Request(None, None, seed=seed, confidence=confidence)


def command(ids: Sequence[str], seed: int, confidence: float) -> str:
    level = [] if confidence == Request.confidence else ["--confidence", repr(confidence)]
    return " ".join(["audit", "claims", *ids, *level, "--seed", str(seed)])


def check_row(name: str, seed: int, confidence: float, **shared: Any) -> Audit:
    entry, request = STATEMENTS[chosen([name])[0]], settings(seed, confidence)
    shared = {key: each for key, each in shared.items() if each is not None}
    # A row has the same share alone as among the rest, so that its bounds are the same too.
    budget = budget_for(request, **{"error": (1 - confidence) / len(STATEMENTS), **shared})
    common: dict[str, Any] = {
        "seed": seed,
        "expected_failure": entry.expected_failure,
        "command": command([name], seed, confidence),
    }
    said: dict[str, Any] = {"text": entry.text, "topic": entry.topic}
    measure = import_module(f".{entry.module}", __package__).CHECKS[name]
    try:
        found = measure(entry.mechanism, budget)
    except AuditError as error:
        return errored(name, entry.mechanism, error, statement=Statement(**said), **common)
    found |= common | {
        "id": name,
        "mechanism": entry.mechanism,
        "statement": Statement(**said, **found["statement"]),
        "confidence": confidence if found["samples"] else 1.0,
    }
    return Audit(**found)


def check_each(
    ids: Sequence[str],
    seed: int,
    confidence: float,
    workers: Workers,
    progress: Progress,
) -> Iterator[Audit]:
    """Workers take whole rows, or the parts of a row that runs alone."""
    if len(ids) == 1:
        yield check_row(ids[0], seed, confidence, workers=workers, progress=progress)
        return
    for done, audit in enumerate(workers.map(_task, (seed, confidence), ids), start=1):
        yield audit
        progress(audit.id, done, len(ids))


def _task(shared: tuple[int, float], name: str) -> Audit:
    return check_row(name, *shared)
