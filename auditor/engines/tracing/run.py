"""One traced run. A replay is given the first run, and repeats its results where it can."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..noise.distributions import Distribution
from .accounting import Charge
from .additive import Noise
from .coins import Uniform
from .draws import Draw, Spending, differ, kept
from .notes import SLACK, Notes
from .places import Place, here
from .rows import Rows

_NEAR = 1e-9


class Given(NamedTuple):
    """What a mechanism is called with.

    `compare` is given the first run's value and this one, and says how far they are apart and what
    that spends, or None if it cannot tell. `settings` may not depend on the data.
    """

    value: Any
    compare: Callable[[Any, Any], tuple[float, Charge] | None]
    settings: tuple[float, ...] = ()
    scale: float | None = None
    sensitivity: float | None = None


@dataclass
class Run(Notes):
    rng: np.random.Generator  # where its real draws come from
    matching: Callable[[], Rows] = Rows  # asked only if a draw needs it, as it reads every row
    first: Run | None = None
    # Coins whose first toss takes every other row, so that it shows if the rows were reordered.
    # Each has the number of noise calls before that toss, once it has come.
    probed: dict[Place, int | None] = field(default_factory=dict)
    parity: int = 0  # which rows that toss takes
    # Coins that fall on their likelier side for every row, whatever the order of the rows.
    alike: frozenset[Place] = frozenset()

    def __post_init__(self) -> None:
        self.noise: list[Draw] = []  # which both runs must draw alike
        self.others: dict[Hashable, list[Draw]] = defaultdict(list)
        self.output: Any = None

    @property
    def rows(self) -> Rows:
        return self.matching()

    def draws(self) -> list[Draw]:
        return [*self.noise, *(each for draws in self.others.values() for each in draws)]

    def lines(self, deciding: bool) -> dict[Place, list[Draw]]:
        """Its other draws: all, or those that may decide what some noise hides."""
        lines = defaultdict(list)
        for draw in (each for draws in self.others.values() for each in draws):
            if draw.number < self.made_before_noise or not deciding:
                lines[draw.place].append(draw)
        return lines

    def end(self) -> None:
        self.has_ended = True
        for first, *rest in self.others.values():
            is_sampled = any(getattr(each, "differing", None) == [] for each in (first, *rest))
            if is_sampled and not self.first and 1 + len(rest) != self.rows.total:
                self.rowless.add(first.place)
        if self.first and not self.has_parted and len(self.noise) < len(self.first.noise):
            self._part(self.first.noise[len(self.noise)].place)

    def _part(self, place: Place) -> None:
        self.has_parted = True
        self.find("control-flow", place)

    def _in_order(self, draw: Draw) -> Any:
        """Gives the draw its twin, if the runs are still in step."""
        number = len(self.noise)
        self.noise.append(draw)
        self.made_before_noise = self.made
        if self.first and not self.has_parted:
            twin = self.first.noise[number] if number < len(self.first.noise) else None
            if twin and twin.outline == draw.outline:
                draw.twin = twin
            else:
                self._part(draw.place)
        return draw.twin

    def additive(self, law: Distribution, scale: Any, loc: Any, values: Any) -> Any:
        """`values` are real draws at this scale, about 0."""
        draw = Noise(self, here(), law, scale, values)
        if (twin := self._in_order(draw)) and _differ(twin.given, draw.given):
            self.find("scale", draw.place)
        replayed = (
            self.checks.noise[len(self.noise) - 1 : len(self.noise)] if twin and self.checks else []
        )
        return draw.centred(draw.start(*replayed), loc)

    def release(self, name: str, given: Given, make: Callable[[], Any], place: Place) -> Any:
        """A library's mechanism. A replay gives the first run's result, and does not `make` one."""
        self._in_order(draw := Draw(self, place, name))
        return self._released(draw, given, make)

    def _released(self, draw: Draw, given: Given, make: Callable[[], Any]) -> Any:
        draw.given, twin = given, draw.twin
        if twin and _differ(twin.given.settings, given.settings):
            self.find("scale", draw.place)
        if not (twin and (found := given.compare(twin.given.value, given.value))):
            if twin:
                self.unseen("a draw's options depend on the data", draw.place)
            draw.result = make()
            return _copied(draw.result)
        if found[0]:
            draw.spent.append(Spending(found[1], found[0]))
        if given.sensitivity is not None and not found[0] <= given.sensitivity * SLACK:
            self.find("sensitivity", draw.place)
        return _copied(twin.result)

    def _by_line(self, draw: Draw) -> Any:
        """Other draws are matched among those that their line has made since the last noise."""
        key = draw.place, draw.name, len(self.noise)
        number = len(self.others[key])
        self.others[key].append(draw)
        if self.first and not self.has_parted:
            twins = self.first.others.get(key, [])
            if draw.place not in self.rowless and self.rows.extra and len(twins) == self.rows.total:
                for place in self.rows.extra:
                    number += place <= number
                if number >= len(twins):
                    self.rowless.add(draw.place)
            draw.twin = twins[number] if number < len(twins) else None
        return number

    def weighted(self, given: Given, make: Callable[[], Any]) -> Any:
        draw = Draw(self, here(), "choice")
        self._by_line(draw)
        self.hiding = self.hiding or draw.place
        return self._released(draw, given, make)

    def uniform(self, values: Any) -> Any:
        draw = Uniform(self, here(), values)
        number = self._by_line(draw)
        if draw.place in self.probed and self.probed[draw.place] in (None, len(self.noise)):
            self.probed[draw.place] = len(self.noise)
            draw.result = _in_turn(values, number, self.parity)
        if draw.twin:
            draw.result, draw.differing = self._repeated(draw), draw.twin.differing
        elif draw.place in self.alike:
            draw.result = values * 0 + 0.5
        if not draw.twin and draw.place not in self.rowless:
            draw.differing = self.rows.differing_in(np.shape(values), number)
            draw.is_replaced = draw.differing is not None and not self.rows.extra
        if self.rate is None or not self.rows.extra:
            self.hiding = self.hiding or draw.place
        return draw.start()

    def other(self, name: str, settings: Any, result: Any) -> Any:
        """A draw that is replayed, and spends nothing."""
        draw = Draw(self, here(), name, _copied(result))
        draw.given = settings
        draw.is_explained = name in ("integers", "choice", "permutation")
        self._by_line(draw)
        if name != "permutation":
            self.hiding = self.hiding or draw.place
        if not draw.twin:
            return result
        if not _differ(draw.twin.given, settings):
            return self._repeated(draw)
        self.unseen("a draw's options depend on the data", draw.place)
        return result

    def _repeated(self, draw: Draw) -> Any:
        first, shape = draw.twin.result, np.shape(draw.result)
        if np.shape(first) == shape:
            return _copied(first)
        extra = self.rows.extra_among(len(first)) if np.ndim(first) else None
        if not extra or (len(first) - len(extra), *np.shape(first)[1:]) != shape:
            self.unseen("a draw's size depends on the data, and fits no rows", draw.place)
            return draw.result
        return _without(first, extra) if draw.name == "permutation" else np.delete(first, extra, 0)


def _in_turn(uniforms: Any, number: int, parity: int) -> Any:
    """Near 0 and near 1, row by row."""
    rows = np.indices(np.shape(uniforms))[0] if np.ndim(uniforms) else number
    return uniforms * _NEAR + ((rows + parity) % 2 * (1 - _NEAR))


def _copied(value: Any) -> Any:
    """A library's result may be a handle that cannot be copied."""
    return copy.deepcopy(value) if isinstance(value, list | dict) else kept(value)


def _differ(first: Any, second: Any) -> bool:
    return len(first) != len(second) or any(map(differ, first, second))


def _without(order: Any, rows: list[int]) -> Any:
    """A permutation less some rows. The last fills each gap, so that other batches stay whole."""
    listed = order.tolist()
    for row in rows:
        listed[listed.index(row)] = listed[-1]
        listed.pop()
    return np.array(listed, dtype=order.dtype) - np.searchsorted(rows, listed)
