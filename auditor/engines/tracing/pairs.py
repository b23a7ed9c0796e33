"""Traces one pair through one history, and says what differed and why."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from itertools import count
from typing import Any

import numpy as np

from neighbors.instances import Instance

from ...subjects.outputs.lazy import Raised
from ..branching.outputs import Outputs
from ..branching.replaying import agree
from . import accounting, libraries
from .accounting import Step
from .additive import Noise
from .calling import Calling
from .draws import Draw, differ
from .history import Kind
from .places import Place
from .rows import Rows, count_of, matched
from .run import Run

_VARIES = (
    "the output varies although all the noise that the trace sees is the same, so the function has "
    "other randomness, or keeps state"
)
_UNEXPLAINED = "a draw is used in a way that the trace cannot account for"
_STALE = "the noise hides rows of a sample other than the last; draw one just before each step"
_FAR = 1e3  # in scales


@dataclass(frozen=True)
class Entry:
    """One call of noise. `step` is the sample whose rate it is charged at, or 0 for none."""

    draw: Draw
    step: int = 0


@dataclass
class Signs:
    """`gaps` are what could not be seen, each with its place if that is known."""

    found: dict[tuple[Kind, Place | None], None] = field(default_factory=dict)
    gaps: dict[str, Place | None] = field(default_factory=dict)

    @property
    def is_hopeless(self) -> bool:
        return _VARIES in self.gaps


class PairTrace:
    def __init__(
        self, calling: Calling, pair: tuple[Instance, Instance], seed: int, rate: float | None
    ) -> None:
        """The input with more rows runs first, so that a draw for each row has a twin."""
        self.pair, self._calling, self._seed, self._rate = pair, calling, seed, rate
        data = [calling.data(each) for each in pair]
        order = slice(None, None, -1 if count_of(data[0]) < count_of(data[1]) else 1)
        (self._a, self._b), self._rows = list(pair)[order], cache(partial(matched, *data[order]))
        self._rowless: set[Place] = set()
        adapted = libraries.loaded()
        self._first, self._second = self._both(is_inside=True)
        if libraries.loaded() != adapted:  # The function imports one itself.
            self._first, self._second = self._both(is_inside=True)
        if self._rowless:
            self._first, self._second = self._both(is_inside=True)
        self._diluted: set[Draw] | None = None  # the calls that spend only if the row is sampled
        self._is_inside, self._is_stale = True, False
        if self.samples and not any(each.spendings() for each in self._second.draws()):
            self._leave_out()

    def _run(self, instance: Instance, hidden: int = 0, **plan: Any) -> Run:
        rng = np.random.default_rng([self._seed, "first" in plan])
        run = Run(rng, plan.pop("rows", self._rows), rate=self._rate, **plan)
        run.rowless = self._rowless
        return self._calling.run(run, instance, self._seed + 2 * hidden)

    def _both(self, is_inside: bool, parity: int | None = None) -> tuple[Run, Run]:
        first = self._run(self._a, is_inside=is_inside, parity=parity)
        return first, self._run(self._b, first=first)

    def _leave_out(self) -> None:
        if self._diluted is not None or not self.samples:
            return
        first, second = self._both(is_inside=False)
        if _size(second) > _size(self._second):  # The likelier side of the coin is the sample.
            (first, second), self._first, self._second = (self._first, self._second), first, second
            self._first.samples = [(place, 1 - rate) for place, rate in self._first.samples]
            self._is_inside = False
        roles = _roles(second)
        free = {*roles.values()} - {role for draw, role in roles.items() if draw.spendings()}
        self._diluted = {draw for draw, role in _roles(self._second).items() if role in free}
        self._second.found |= second.found

    def check_samples(self) -> None:
        """With the row in every other sample, the steps between them must spend nothing."""
        self._leave_out()
        diluted = {role for draw, role in _roles(self._second).items() if self._step_of(draw)}
        for parity in (0, 1) if len(self.samples) > 1 else ():
            for draw, role in _roles(self._both(self._is_inside, parity)[1]).items():
                if role in diluted and draw.twin.batch % 2 != parity and draw.spendings():
                    self._is_stale = True
                    self.signs.gaps.setdefault(_STALE, draw.place)

    @property
    def samples(self) -> list[tuple[Place, float]]:
        return self._first.samples

    @property
    def size(self) -> float:
        return _size(self._second)

    @property
    def has_returned(self) -> bool:
        return any(type(each.output) is not Raised for each in (self._first, self._second))

    @property
    def is_quiet(self) -> bool:
        """Whether the two runs show nothing that calls for a check."""
        second = self._second
        return not (second.found or self._suspicions() or self._gaps()) and self._agrees(second)

    def entries(self) -> list[Entry]:
        self._leave_out()
        others = [
            draw for draws in self._second.others.values() for draw in draws if draw.spendings()
        ]
        hiding = [each for each in self._second.draws() if each.place == self._first.hiding]
        others += [] if others or self._second.noise else hiding
        return [Entry(each, self._step_of(each)) for each in (*self._second.noise, *others)]

    def _step_of(self, draw: Draw) -> int:
        return draw.twin.batch if draw in (self._diluted or ()) else 0

    def steps(self, entries: list[Entry], rate: float | None) -> list[Step]:
        """A sample that is likelier than the stated `rate` is charged at its own."""
        charges = defaultdict[int, list[Any]](list)
        for entry in entries:
            charges[entry.step] += [each.charge for each in entry.draw.spendings()]
        return [
            Step(own, max(rate, self.samples[step - 1][1]) if step and rate is not None else 1.0)
            for step, own in charges.items()
            if own
        ]

    def allow_for_selections(self, known: dict[Place, int]) -> None:
        """Noisy scores of which the output shows only the best spend far less than all of them."""
        moved = [each for each in self._second.noise if isinstance(each, Noise) and each.may_select]
        for draw in moved:
            if draw.place not in known:
                known[draw.place] = next((x for x in (1, -1) if self._selects(draw.place, x)), 0)
            sign = known[draw.place]
            # Of two scores the least shows the greatest.
            draw.selects = bool(sign) and (draw.shape == (2,) or draw.hides_the_best(sign))

    def _selects(self, place: Place, sign: int) -> bool:
        """Whether the run shows which score is best, and nothing else of them."""

        def is_noticed(offset: float, turn: int) -> bool:
            again = self._again(0, disturbances={place: partial(_far_scores, sign, offset, turn)})
            return bool(not self._agrees(again) or _size(again) or again.found)

        return not (is_noticed(_FAR, 0) or is_noticed(-_FAR, 0)) and is_noticed(_FAR, 1)

    def _again(self, hidden: int, **plan: Any) -> Run:
        return self._run(self._a, hidden, first=self._first, rows=Rows, **plan)

    def _agrees(self, run: Run) -> bool:
        """Every noisy value is the same to its last digit, so each output is held to its own."""
        reader = Outputs(float_bits=False)
        (shape, first), second = reader.listed(self._first.output), reader.listed(run.output)
        if not agree(shape, first, second):
            return False
        unequal = [(a, b) for a, b in zip(first, second[1], strict=True) if a != b]
        return not any(differ(*each) for each in unequal if str not in map(type, each))

    def _gaps(self) -> dict[str, Place | None]:
        first, second = self._first, self._second
        draws = [] if second.has_parted else [*first.draws(), *second.draws()]
        places = [each.place for each in draws if not each.is_explained]
        return first.gaps | second.gaps | ({_UNEXPLAINED: places[0]} if places else {})

    def _suspicions(self) -> dict[tuple[Kind, Place], None]:
        reuses = [each.reused_at() for each in self._second.noise if isinstance(each, Noise)]
        return self._second.suspected | {("reused", each): None for each in reuses if each}

    @cached_property
    def signs(self) -> Signs:
        self._leave_out()
        first, second, gaps, suspected = self._first, self._second, self._gaps(), self._suspicions()
        can_shift = np.isfinite([each.moved for x in second.noise for each in x.spendings()]).all()
        check = self._run(self._b, 1, first=first, checks=second) if can_shift else second
        is_alike = self._agrees(check) and not check.found.keys() - second.found.keys()
        if is_alike and not second.found:
            for kind, place in suspected:
                gaps.setdefault(f"this history does not settle a sign of a `{kind}` fault", place)
            return Signs({}, gaps)
        again = self._again(1)
        if again.found or _size(again) or not self._agrees(again):
            return Signs({}, gaps | {_VARIES: None})
        found: dict[Any, None] = dict(second.found)
        if not (is_alike or second.has_parted):
            unnoised: dict[Any, None] = {} if found else {("unnoised", None): None}
            found |= suspected or unnoised
        if first.hiding and not gaps and any(kind in _HIDEABLE for kind, _ in found):
            gaps["the runs differ, which this draw may hide in a way of its own"] = first.hiding
        return Signs({key: None for key in found if not (gaps and key[0] in _HIDEABLE)}, gaps)

    @property
    def is_sure(self) -> bool:
        """Whether what it spends is what the noise hides. A random sign makes noise two-sided."""
        one_sided = any(each.is_one_sided for each in self._second.noise if isinstance(each, Noise))
        return not ((one_sided and self._first.hiding) or self._is_stale or self.signs.is_hopeless)


# A draw that is not understood may be what hides such a difference.
_HIDEABLE = ("unnoised", "control-flow")


def _roles(replay: Run) -> dict[Draw, tuple[Place, int]]:
    """Each call that follows a sample, as its line and its turn there within that step."""
    turns = defaultdict[Any, Any](count)
    return {
        draw: (draw.place, next(turns[draw.place, draw.twin.batch]))
        for draw in replay.draws()
        if draw.twin and draw.twin.batch
    }


def _size(run: Run) -> float:
    return accounting.size([each.charge for draw in run.draws() for each in draw.spendings()])


def _far_scores(sign: int, offset: float, turn: int, values: Any, scale: float) -> Any:
    """Far from these, with the losers in reverse order, and then all moved `turn` places on."""
    ranks = np.argsort(np.argsort(-sign * values, axis=None))
    scores = np.where(ranks == 0, _FAR + ranks.size, ranks).reshape(values.shape)
    return scale * (offset * 4 + sign * np.roll(scores, turn))
