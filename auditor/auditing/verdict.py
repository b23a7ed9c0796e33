"""Turns an engine's bounds into a verdict. Every privacy verdict is decided here."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neighbors import values
from neighbors.instances import Plain
from neighbors.pairs import Pairs, describe_difference
from neighbors.tables.edited import Edited

from ..engines.measurement import Floats, Measurement
from ..model.claim import ABSOLUTE_TOLERANCE, Claim
from ..model.document import (
    Audit,
    Bounds,
    Census,
    Direction,
    Group,
    Profile,
    Verdict,
    Witness,
)
from ..model.errors import AuditError
from ..model.options import Chance
from ..subjects.subject import Subject
from .preparing import Setup
from .storing import stored_inputs

Mask = NDArray[np.bool_]

_BETWEEN = (
    "The claim lies between this method's bounds. Sampling (--method sampling) may refute it."
)
_UNREACHED = "The rows that change the output may be among those that were not tried."


@dataclass
class Findings:
    """What an engine measured of a setup, and what a search adds to that."""

    setup: Setup
    found: Measurement
    census: Census | None = None
    smallest: Witness | None = None
    tried: int | None = None  # the pairs that a search scored, of which the setup has the worst
    doubt: str | None = None  # why bounds that hold on these pairs verify nothing

    @cached_property
    def _bounded(self) -> tuple[Mask, Mask]:
        claim, pairs = self.setup.claim, self.setup.pairs
        holds, fails = self.found.holds(claim, pairs), self.found.fails(claim, pairs)
        return holds & claim.asserted, fails & claim.asserted

    @cached_property
    def _neighbouring(self) -> Mask:
        return self.setup.pairs.neighbouring()

    @property
    def verdict(self) -> Verdict:
        verdict = self._verdict(slice(None))
        if verdict == "verified" and (
            self.doubt or not self._neighbouring.any() or self.is_unreached
        ):
            return "not-refuted"
        return verdict

    @property
    def is_unmoved(self) -> bool:
        """At the claim's δ, which a difference has to pass before it shows in ε."""
        return bool(np.max(self.found.upper) <= ABSOLUTE_TOLERANCE)

    @property
    def is_unreached(self) -> bool:
        """The pairs around a table are our choice, so if none moves the output we chose badly."""
        found, is_own = self.found, isinstance(self.setup.pairs.instances[0], Edited)
        spends_delta = "delta" in found.names and (found["delta"].lower > 0).any()
        return is_own and bool(self._bounded[0].all()) and self.is_unmoved and not spends_delta

    def _verdict(self, pairs: Any) -> Verdict:
        holds, fails = (each[pairs] for each in self._bounded)
        if (holds & fails).any():
            raise AuditError("an upper and a lower bound contradict each other; please report this")
        if fails.any():
            return "violated"
        return "verified" if holds.all() else "not-refuted"

    @property
    def violations(self) -> int:
        """How many of the pairs break the claim."""
        return int(self._bounded[1].any(axis=1).sum())

    @cached_property
    def shown(self) -> tuple[Witness | None, Profile | None]:
        pairs = self.setup.pairs
        side = worst_side(self.found, self.setup.claim, pairs)
        shown = witness_of(self.found, self.setup.subject, pairs, *side)
        if self.verdict == "violated" and shown[0] is None:
            raise AuditError("a bound is past the claim but has no witness; please report this")
        return shown

    def audit(self, chance: Chance, float_bits: bool = False, command: str | None = None) -> Audit:
        setup, found, pairs = self.setup, self.found, self.setup.pairs
        near = np.repeat(self._neighbouring[:, None], 2, axis=1)
        names = _direction_names(pairs)
        claim, is_open = setup.claim, self.verdict == "not-refuted" and setup.claim.asserted
        return Audit(
            id=setup.subject.name,
            mechanism=setup.subject.name,
            parameters={name: values.encode(value) for name, value in setup.parameters.items()},
            claim=claim.promise,
            measured_at=None if claim.asserted else claim.delta,
            method=found.method,
            engine=found.engine,
            verdict=self.verdict,
            confidence=chance.confidence if found.sampled else 1.0,
            **_figures(found, near, claim),
            pairs=int(near[:, 0].sum()) if self.tried is None else self.tried,
            samples=int(found.samples),
            seed=int(chance.seed),
            scope=pairs.scope,
            relation=pairs.relation,
            notes=[*pairs.notes, *setup.notes, *self._uncounted(), *found.notes],
            sensitivity=self._sensitivity() if is_open else None,
            witness=self.shown[0],
            profile=self.shown[1],
            smallest=self.smallest,
            census=self.census,
            groups=[*map(self._group, np.unique(pairs.steps[pairs.steps > 1]).tolist())],
            directions=[
                self._direction(name, near & (names == number))
                for number, name in enumerate(_DIRECTIONS)
                if (near & (names == number)).any()
            ],
            float_bits=float_bits,
            command=command,
        )

    def _uncounted(self) -> list[str]:
        pairs = self.setup.pairs
        same = int(((pairs.steps == 1) & ~self._neighbouring).sum())
        note = (
            f"Pairs with the same input on both sides are not counted: {same:,} of {len(pairs):,}."
        )
        return [note] if same else []

    def _sensitivity(self) -> str:
        if self._neighbouring.any():
            own = _UNREACHED if self.is_unreached else self.found.sensitivity
            return self.doubt or own or _BETWEEN
        grouped = (self.setup.pairs.steps > 1).any()
        checked = "only the group bound was checked" if grouped else "nothing was compared"
        return (
            f"No pair is of neighbours, so {checked}, which cannot verify the claim. "
            "Give inputs that are one step apart."
        )

    def _direction(self, name: str, sides: Mask) -> Direction:
        return Direction(name=name, **_figures(self.found, sides, self.setup.claim))

    def _group(self, steps: int) -> Group:
        members = self.setup.pairs.steps == steps
        claim = self.setup.claim.for_group(steps)
        return Group(
            steps=steps,
            pairs=int(members.sum()),
            claim=claim.promise,
            verdict=self._verdict(members),
            **_figures(self.found, members, claim),
        )


def worst_side(found: Measurement, claim: Claim, pairs: Pairs) -> tuple[int, int]:
    """The pair and direction to show: a failing one if any, and true neighbours before groups."""
    fails = found.fails(claim, pairs)
    candidates = fails if fails.any() else np.ones_like(fails)
    if (near := candidates & (pairs.steps[:, None] == 1)).any():
        candidates = near
    for figure in (*found.bounds[:, 0], found.upper):
        sizes = np.where(candidates & ~np.isnan(figure), figure, -1)
        candidates = candidates & (sizes == sizes.max())
    pair, top = np.argwhere(candidates)[0]
    return int(pair), int(top)


def _figures(found: Measurement, where: Mask, claim: Claim) -> dict[str, Any]:
    """The fields of `Figures`."""
    figures = {name: _worst(*(each[where] for each in found[name])) for name in found.names}
    return claim.as_fields(figures)


def _worst(lower: Floats, upper: Floats) -> Bounds:
    """Any one lower bound bounds the worst, but an upper bound needs them all."""
    low = None if np.isnan(lower).all() else float(np.nanmax(lower))
    high = None if not upper.size or np.isnan(upper).any() else float(upper.max())
    if low is not None and high is not None:
        # Two roundings of one figure may cross in the last digit.
        high = max(low, high)
    return Bounds(lower=low, upper=high)


_DIRECTIONS = ("adding", "removing", "a over b", "b over a")


def _direction_names(pairs: Pairs) -> NDArray[np.intp]:
    """Indices into `_DIRECTIONS`, for each pair and direction."""
    sizes = np.array([_size(each) for each in pairs.instances])[pairs.index]
    other = sizes[:, ::-1]
    return np.where(sizes > other, 0, np.where(sizes < other, 1, [2, 3]))


def _size(instance: Any) -> int:
    if not isinstance(instance, Plain):
        return len(instance.items)
    if isinstance(instance, Edited):
        return instance.size
    try:
        return len(instance.value)
    except TypeError:
        return 0


def witness_of(
    found: Measurement, subject: Subject, pairs: Pairs, pair: int, top: int
) -> tuple[Witness | None, Profile | None]:
    explained = found.explain(pair, top)
    if explained.witness is None:
        return None, explained.profile
    a, b = pairs[pair][:: -1 if top else 1]
    placed = {
        **stored_inputs(subject, a, b),
        "steps": int(pairs.steps[pair]),
        "difference": describe_difference(a, b),
    }
    return explained.witness.model_copy(update=placed), explained.profile
