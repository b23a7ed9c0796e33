"""Noise from the table of laws: the values that it is added to, and how far those moved."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..noise.distributions import NORMAL, Distribution, of_sum
from .accounting import Charge, Promise, Shift
from .draws import Draw, Spending, change, differ, kept
from .marked import Mark, marked, plain
from .notes import Notes
from .places import Place, here

_SAME_RESULT, _NEVER_ROUNDING = 1e-9, 1e-2  # in scales


class Meeting(NamedTuple):
    """The noise is added to a value, or compared with one."""

    mark: Mark
    value: Any
    result: Any
    place: Place


class Noise(Draw):
    """Its `result` is the real draw, about a centre of 0."""

    def __init__(
        self, run: Notes, place: Place, law: Distribution, scale: Any, result: Any
    ) -> None:
        super().__init__(run, place, law.name.lower(), result)
        self.law, self.scales, self.is_explained = law, scale, False
        self.centres: list[Any] = []  # its own, and then that of a law that is made from it
        self.shape = getattr(result, "shape", ())
        self.given, self.outline = (scale, law.width), (place, self.name, self.shape)
        self.meetings: list[Meeting] = []
        self._cells = np.arange(result.size).reshape(self.shape) if self.shape else 0
        # How far each cell must move to give the first run's results. None until one must.
        self.shifts: Any = None
        self._of_centre: Any = 0  # the part of those that moves the draw's own centre
        self._leader: Noise | None = None  # the draw that is charged for its sum with this one
        self._partners: dict[Noise, float] = {}  # those that it leads, with its weight over theirs
        self._sums: list[Any] = []
        self.selects = False  # the output shows only which cell is greatest, or least

    @property
    def scale(self) -> float:
        width = self.law.width if self.law.lattice else 1
        return float(np.min(np.abs(self.scales * self._weight), initial=np.inf) * width)

    @property
    def _weight(self) -> float:
        return (
            float(np.max(np.abs(self.meetings[0].mark.weight), initial=0)) if self.meetings else 1
        )

    @property
    def is_one_sided(self) -> bool:
        return self.law.low > -math.inf and self.shifts is not None and not self.selects

    @property
    def may_select(self) -> bool:
        """Whether it is added once, at one scale, to scores that have moved."""
        if len(self.meetings) != 1 or len(self.shape) != 1 or self.shifts is None:
            return False
        mark, _, result, _ = self.meetings[0]
        is_even = np.shape(result) == self.shape != (1,) and not np.ndim(mark.weight * self.scales)
        return is_even and not self.law.lattice and self.law.rates[0] < math.inf

    def hides_the_best(self, sign: int) -> bool:
        """Of the greatest score, or with -1 the least. The tail on that side must be long."""
        rates = self.law.rates if self.law.low == -math.inf else (self.law.rates[0], math.inf)
        return bool(rates[int(sign * self.meetings[0].mark.weight < 0)] < math.inf)

    def start(self, replayed: Any = None) -> Any:
        """The draw as the function gets it. A check moves it as far as it did in the replay."""
        values = kept((self.twin or self).result)
        if type(replayed) is Noise and np.ndim(share := replayed._share()):
            moved = values + np.reshape(share * (1 + len(replayed._partners)), self.shape)
            values = moved.astype(values.dtype) if self.shape else type(values)(moved)
        return marked(values, Mark(self, self._cells))

    def centred(self, noise: Any, loc: Any) -> Any:
        """About a centre other than 0 it is a noisy value, which hides nothing more."""
        self.centres.append(kept(loc))
        centre = (self.twin or self).centres[: len(self.centres)][-1]
        if differ(centre, loc) and self._shift(noise._mark, change(centre, loc), np.shape(noise)):
            self._of_centre, self.is_explained = kept(self.shifts), True
        if not (centre.any() if isinstance(centre, np.ndarray) else centre):
            return noise
        self.is_explained = True
        return plain(noise) + (centre if np.ndim(noise) else np.asarray(centre).item())

    def added(self, mark: Mark, value: Any, result: Any) -> Any:
        result = self._met(mark, value, result)
        return marked(result, mark._replace(added=True)) if self.law.low > -math.inf else result

    def compared(self, mark: Mark, value: Any, is_below: bool, result: Any) -> Any:
        return self._met(mark, -1.0 * value, result)

    def joined(self, own: Mark, other: Mark, result: Any) -> Any:
        """Takes in noise that is added to this. What the two hide, this alone is taken to."""
        if other.added or type(other.draw) is not Noise:
            return result
        partner = other.draw
        partner.is_explained = partner._leader in (None, self)  # or two sums share it
        is_free = not partner._leader and not self._leader
        if is_free and (found := self._sum_with(own, other)):
            self.law, self.scales = found[0], self.scales * found[1]
            self.name, partner._leader = self.law.name.lower(), self
            self._partners[partner] = own.weight / other.weight
        if not own.added:
            return marked(result, own)
        self._sums.append(kept(result))
        firsts = self.twin._sums[len(self._sums) - 1 :] if self.twin and self.run.checks else []
        is_near = firsts and _is_near(firsts[0], result, self.scale + np.abs(result))
        return kept(firsts[0]) if is_near else result

    def _sum_with(self, own: Mark, other: Mark) -> Any:
        """The law of the sum and its scale over this one's, if they meet cell for cell."""
        alike = other.draw.law is self.law and other.draw.shape == self.shape
        if not alike or np.ndim(own.weight * other.weight) or differ(own.cells, other.cells):
            return None
        own_weight, others = (np.unique(each.weight * each.draw.scales) for each in (own, other))
        is_even = len(own_weight) == len(others) == 1 and own_weight[0] and others[0]
        return of_sum(self.law, [1.0, others[0] / own_weight[0]]) if is_even else None

    def _share(self) -> Any:
        """What a check moves it by, with its partners. They move too, to show if one is bare."""
        own = 0 if self.shifts is None else self.shifts - self._of_centre
        leader = self._leader
        return own - leader._share() * leader._partners[self] if leader else own

    def _met(self, mark: Mark, value: Any, result: Any) -> Any:
        run, number = self.run, len(self.meetings)
        self.is_explained, self.batch, run.made_before_noise = True, len(run.samples), run.made
        if run.disturbances and self.place in run.disturbances and np.ndim(result) == 1:
            return run.disturbances[self.place](result, self.scale)
        place = here() if number else self.place
        self.meetings.append(Meeting(mark, kept(value), kept(result), place))
        if not self.twin or run.has_parted:
            return result
        first = self.twin.meetings[number] if number < len(self.twin.meetings) else None
        if not first or np.shape(first.result) != np.shape(result):
            run.suspect("control-flow", place)
        elif differ(first.mark.weight, mark.weight):
            run.suspect("scale", self.place)
        elif run.checks:
            reach = np.abs(mark.weight * self._scales_of(mark.cells)) + np.abs(value)
            if _is_near(first.result, result, reach):
                return kept(first.result)
        elif self._shift(mark, self._gap(first.value, value), np.shape(result)):
            return kept(first.result)
        return result

    def _gap(self, first: Any, second: Any) -> Any:
        """The last digits of a short float may be large beside the noise."""
        gap = change(first, second)
        if first.dtype.kind != "f" or first.itemsize >= 8:
            return gap
        whole = change(first.astype(float), second)
        return np.where(np.abs(whole) > _NEVER_ROUNDING * self.scale, whole, gap)

    def _shift(self, mark: Mark, gap: Any, shape: tuple[int, ...]) -> bool:
        """False if some cell that would have to move has done so already, or has no noise."""
        if not gap.any():
            return True
        is_plain = type(mark.weight) is float is type(self.scales) and mark.weight * self.scales
        if (
            self.shifts is None
            and is_plain
            and mark.cells is self._cells
            and gap.shape == self.shape
        ):
            self.shifts = gap.ravel() / mark.weight
            return True
        shifts = np.zeros(math.prod(self.shape)) if self.shifts is None else self.shifts
        moved = np.broadcast_to(gap, shape) != 0
        cells, gap, weight, scale = (
            np.broadcast_to(each, shape)[moved]
            for each in (mark.cells, gap, mark.weight, self._scales_of(mark.cells))
        )
        if shifts[cells].any() or not np.all(weight * scale):
            return False
        shifts[cells], self.shifts = gap / weight, shifts
        return True

    def _scales_of(self, cells: Any) -> Any:
        if type(self.scales) is float:
            return self.scales
        return np.broadcast_to(self.scales, self.shape).ravel()[cells]

    def reused_at(self) -> Place | None:
        """The line that adds a cell for the second time, where that cell hides something."""
        if self.shifts is None:
            return None
        uses = np.zeros(len(self.shifts)) + (self._of_centre != 0)
        for mark, _, result, place in self.meetings:
            np.add.at(uses, np.broadcast_to(mark.cells, np.shape(result)).ravel(), 1)
            if (uses[self.shifts != 0] > 1).any():
                return place
        return None

    def spendings(self) -> list[Spending]:
        if self.shifts is None:
            return []
        moved = self.shifts != 0
        distances = self.shifts[moved] / self._scales_of(moved)
        charge: Charge = Shift(self.law, distances)
        if self.selects:
            spread = np.ptp(distances if moved.all() else np.append(distances, 0))
            charge = Promise(float(spread) * self.law.rates[0])
        length = np.linalg.norm(self.shifts, 2 if self.law is NORMAL else 1)
        return [Spending(charge, float(length) * self._weight)]


def _is_near(first: Any, second: Any, reach: Any) -> bool:
    """Whether they differ by rounding alone, in a sum of terms of this size."""
    if np.shape(first) != np.shape(second):
        return False
    share = _SAME_RESULT if np.asarray(second).itemsize >= 8 else 1e-5
    return bool(np.all(np.abs(change(first, second)) <= share * reach))
