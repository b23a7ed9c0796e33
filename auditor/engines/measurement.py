"""What every engine is given, and what it gives back. No engine decides a verdict."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neighbors.pairs import Pairs

from ..hosting.workers import Workers
from ..model.claim import Claim, tied_bound, tied_delta
from ..model.document import Profile, Witness
from ..model.options import Chance, Effort
from ..model.progress import Progress, no_progress

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Budget:
    """What one audit may spend."""

    error: float = 0.001  # the chance that any bound of this audit is wrong
    seed: int = 0
    samples: int | None = None  # the most runs, over all pairs and stages; None lets it choose
    tighten: bool = False
    float_bits: bool = False
    memory: int = 4 << 30  # bytes
    patient: bool = False  # the user chose the engine, so it may work for longer before refusing
    hurried: bool = False  # the work is optional, so an exact audit may give up sooner
    workers: Workers = field(default_factory=Workers)
    progress: Progress = no_progress

    @classmethod
    def of(
        cls, effort: Effort, chance: Chance, workers: Workers, progress: Progress = no_progress
    ) -> Budget:
        """The budget of a run that has one audit."""
        return cls(
            error=1 - chance.confidence,
            seed=chance.seed,
            samples=effort.samples,
            tighten=effort.tighten,
            float_bits=effort.float_bits,
            memory=int(effort.memory * 2**30),
            workers=workers,
            progress=progress,
        )

    def rng(self, *block: int) -> np.random.Generator:
        return block_rng(self.seed, *block)

    def reseeded(self, block: int) -> Budget:
        """The same budget, for a stage whose draws must share nothing with this one's."""
        return replace(self, seed=int(self.rng(block).integers(2**62)))


def block_rng(seed: int, *block: int) -> np.random.Generator:
    """Seeds belong to blocks of work, so a result does not depend on who ran each block."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=block))


@dataclass(frozen=True)
class Explanation:
    """The event behind a lower bound. The caller fills in the witness's instances."""

    witness: Witness | None
    profile: Profile | None = None


class Interval(NamedTuple):
    """Arrays of shape (pairs, 2). Direction 0 is for events likelier on the pair's first side."""

    lower: Floats
    upper: Floats


def _unexplained(pair: int, direction: int) -> Explanation:
    return Explanation(None)


@dataclass
class Measurement:
    """Bounds for each pair and direction, against that pair's own (group) claim.

    NaN is no bound. `explain(pair, direction)` must give a witness for a lower bound that is
    past the claim.
    """

    method: str
    engine: str
    names: tuple[str, ...]  # of the claim's limits, its own first
    bounds: Floats  # (name, lower or upper, pair, direction)
    explain: Callable[[int, int], Explanation] = _unexplained
    sampled: bool = False  # the bounds hold with the budget's confidence, not with certainty
    samples: int = 0
    notes: list[str] = field(default_factory=list)
    sensitivity: str | None = None  # what this budget would have caught, as a sentence
    final: bool = False  # a weaker engine could add nothing

    @classmethod
    def unbounded(
        cls, method: str, engine: str, pairs: Pairs, claim: Claim, **extra: Any
    ) -> Measurement:
        """No bounds yet, for the engine to fill in."""
        names = tuple(claim.limits)
        return cls(method, engine, names, np.full((len(names), 2, len(pairs), 2), np.nan), **extra)

    def __getitem__(self, name: str) -> Interval:
        return Interval(*self.bounds[self.names.index(name)])

    @property
    def lower(self) -> Floats:
        """In the claim's own measure."""
        return self.bounds[0, 0]

    @property
    def upper(self) -> Floats:
        return self.bounds[0, 1]

    def holds(self, claim: Claim, pairs: Pairs) -> NDArray[np.bool_]:
        """Where an upper bound is within the claim."""
        limits = claim.for_pairs(pairs.steps)
        within = self.upper <= tied_bound(limits[claim.kind])
        if (delta := limits.get("delta")) is None:
            return within
        # A δ that underflows to 0 says nothing about a pure claim.
        return within | ((delta > 0) & (self["delta"].upper <= tied_delta(delta)))

    def fails(self, claim: Claim, pairs: Pairs) -> NDArray[np.bool_]:
        """Where a lower bound is past the claim."""
        limits = claim.for_pairs(pairs.steps)
        past = self.lower > tied_bound(limits[claim.kind])
        if (delta := limits.get("delta")) is None:
            return past
        return past & ((delta == 0) | (self["delta"].lower > tied_delta(delta)))

    def settles(self, claim: Claim, pairs: Pairs) -> bool:
        return bool(self.holds(claim, pairs).all() or self.fails(claim, pairs).any())

    def tightened_by(self, second: Measurement) -> Measurement:
        """The second, with the tighter of each bound. The greater lower bound has the witness."""
        older = np.isnan(second.lower) | (self.lower >= second.lower)
        lower = np.fmax(self.bounds[:, 0], second.bounds[:, 0])
        upper = np.fmin(self.bounds[:, 1], second.bounds[:, 1])
        return replace(
            second,
            bounds=np.stack([lower, upper], axis=1),
            explain=lambda *side: (self if older[side] else second).explain(*side),
        )

    def followed_by(self, second: Measurement) -> Measurement:
        """The bounds of this one's pairs, and then of the second's."""
        count = len(self.lower)

        def explain(pair: int, top: int) -> Explanation:
            return self.explain(pair, top) if pair < count else second.explain(pair - count, top)

        return replace(
            self,
            bounds=np.concatenate([self.bounds, second.bounds], axis=2),
            explain=explain,
            notes=list(dict.fromkeys(self.notes + second.notes)),
            samples=self.samples + second.samples,
        )
