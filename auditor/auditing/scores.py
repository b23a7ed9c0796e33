"""An audit from membership scores: table + claim → evidence → audit."""

from __future__ import annotations

import os
import re
import shlex
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from neighbors.errors import InputError
from neighbors.files.faults import in_file
from neighbors.files.number_columns import read_numbers
from neighbors.read_options import ReadOptions

from ..engines.scores.evidence import Figures
from ..engines.scores.many_runs import of_many_runs
from ..engines.scores.one_run import of_one_run
from ..engines.scores.sample import Scores
from ..model.claim import SYMBOLS, Claim
from ..model.document import Attack, Audit, Bounds, Direction
from ..model.options import Chance, Settings
from .preparing import claim_of
from .request import not_default, spelt

_LIMIT = "Scores show only what their attack found. More rows or a stronger attack may show more."
_ROUNDED = (
    "Some scores past 2^53 are equal once rounded to 16 digits, which can hide a leak. "
    "If they differ, subtract a constant or give their ranks."
)


@dataclass(frozen=True)
class ScoresRequest:
    table: Any  # a path, a data frame or a mapping of columns
    claimed: Settings
    one_run: bool
    chance: Chance
    read: ReadOptions
    guesses: tuple[int, int] | None = None  # among the highest scores, and among the lowest

    def __post_init__(self) -> None:
        made = [name for name in SYMBOLS if getattr(self.claimed, name) is not None]
        if not made:
            raise InputError("there is no claim; give --epsilon, --mu, --rho or --renyi")
        if len(made) > 1:
            raise InputError(f"--{made[0]} and --{made[1]} are two claims; audit one at a time")
        if self.claimed.delta and made != ["epsilon"]:
            raise InputError(f"--delta belongs to a claim of ε; leave it out with --{made[0]}")
        if self.guesses and not self.one_run:
            raise InputError(
                "--guesses is for the canaries of one run; add --one-run, or leave it out"
            )

    @property
    def path(self) -> str | None:
        return os.fspath(self.table) if isinstance(self.table, str | os.PathLike) else None

    def command(self) -> str | None:
        if self.path is None:
            return None
        path = f"./{self.path}" if self.path.startswith("-") else self.path
        changed = not_default(self.claimed, self.chance, self.read)
        flags = [word for name, value in changed.items() for word in spelt(name, value)]
        flags += ["--one-run"] * bool(self.one_run)
        if self.guesses:
            flags += ["--guesses", ",".join(map(str, self.guesses))]
        return shlex.join(["audit", "scores", path, *flags])

    def audit(self) -> Audit:
        own = float(self.claimed.usual_epsilon), float(self.claimed.delta or 0)
        claim, error = claim_of(self.claimed, own), 1 - self.chance.confidence
        found = read_numbers(self.table, ("score", "member"), self.read)
        with in_file(self.path) if self.path else nullcontext():
            scores = _by_class(*found.columns)
            if self.one_run:
                evidence = of_one_run(scores, claim, error, self.guesses)
            else:
                evidence = of_many_runs(scores, claim, error)
        false_alarms, misses = scores.curve()
        return Audit(
            id=self.path or "scores",
            mechanism=self.path or "scores",
            claim=claim.promise,
            method="scores",
            engine=evidence.engine,
            verdict="violated" if evidence.refuted else "not-refuted",
            confidence=self.chance.confidence,
            **_bounds(evidence.figures, claim),
            samples=len(scores),
            seed=self.chance.seed,
            witness=evidence.witness,
            notes=[*found.notes, *[_ROUNDED] * _may_have_merged(found.columns[0]), *evidence.notes],
            sensitivity=None if evidence.refuted else _LIMIT,
            directions=[
                Direction(name=name, **_bounds(figures, claim))
                for name, figures in evidence.directions.items()
            ],
            profile=evidence.profile,
            attack=Attack(
                members=len(scores.members),
                others=len(scores.others),
                one_run=self.one_run,
                false_alarms=false_alarms,
                misses=misses,
                guesses=evidence.guesses,
                right=evidence.right,
            ),
            command=self.command(),
        )


def parse_guesses(given: Any) -> tuple[int, int] | None:
    """From `K`, `HIGH,LOW` or `(HIGH, LOW)`. The highest scores get the odd one of K."""
    if given is None:
        return None
    parts = given.split(",") if isinstance(given, str) else given
    try:
        counts = [float(str(each)) for each in (parts if np.iterable(parts) else [parts])]
    except ValueError:
        counts = []
    is_whole = all(each >= 0 and each.is_integer() for each in counts)
    is_grouped = isinstance(given, str) and re.search(r"[,.]0\d", given)  # as in 1,000
    if is_grouped or not (len(counts) in (1, 2) and is_whole and any(counts)):
        raise InputError(
            f"the guesses {given!r} are not K or HIGH,LOW; give whole numbers, like 100 or 80,20"
        )
    first, last = int(counts[0]), int(counts[-1])
    return (first, last) if counts[1:] else (first - first // 2, first // 2)


def _may_have_merged(score: Any) -> bool:
    large = score[(score >= 2.0**53) | (score <= -(2.0**53))]
    large = large[np.isfinite(large)]
    return len(np.unique(large)) < len(large)


def _by_class(score: Any, member: Any) -> Scores:
    if (odd := np.flatnonzero((member != 0) & (member != 1))).size:
        raise InputError(
            f"member is {member[odd[0]]:g} in row {odd[0] + 1:,} of the data; "
            "give 1 or 0, or true or false"
        )
    if member.min() == member.max():
        raise InputError(
            f"member is {member[0]:g} in every row; give scores of both members (1) and others (0)"
        )
    return Scores.of(score, member == 1)


def _bounds(figures: Figures, claim: Claim) -> dict[str, Any]:
    return claim.as_fields({name: Bounds(lower=figure) for name, figure in figures.items()})
