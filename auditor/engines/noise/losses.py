"""What is known of the loss between two measures, and how the pieces of a law are put together.

One direction at a time: events that are likelier on a than on b.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...model.document import Densities
from .. import laws
from ..measurement import Floats
from ..moments import Moments

# A lower bound rests on disjoint events, with a column for each. These are its rows, as logs.
LEAST_A, MOST_B, FOUND_A, FOUND_B = range(4)
_SURELY_LESS = 1e-9


class Upper(NamedTuple):
    """Losses, with their masses on a, that no event of the true pair can outdo."""

    log_mass: Floats
    loss: Floats


class Words(NamedTuple):
    text: str
    densities: Densities | None = None


class Event(NamedTuple):
    chances: Floats  # one column
    words: Callable[[], Words]
    unbounded: bool = False  # other events lose more, without end

    @property
    def loss(self) -> float:
        return float(losses_of(self.chances))


def losses_of(lower: Floats) -> Floats:
    return laws.losses(lower[LEAST_A], lower[MOST_B])


class Loss(ABC):
    """Each figure is computed when it is first asked for."""

    @property
    def pure(self) -> float:
        """An upper bound on the loss of every event."""
        return float(self.upper().loss.max(initial=-np.inf))

    @abstractmethod
    def upper(self) -> Upper: ...

    @abstractmethod
    def lower(self) -> Floats: ...

    @abstractmethod
    def words(self, columns: Any) -> Words:
        """For the union of these events of `lower`."""

    def upper_atoms(self) -> Upper:
        """Never empty."""
        return Upper(*(np.append(each, -np.inf) for each in self.upper()))

    def lower_atoms(self) -> Upper:
        lower = self.lower()
        return Upper(np.append(lower[LEAST_A], -np.inf), np.append(losses_of(lower), -np.inf))

    def moments(self, upper: bool) -> Moments:
        return Moments.of_atoms(*(self.upper() if upper else self.lower_atoms()))

    def apart(self) -> tuple[float, Loss]:
        """It loses no more than Gaussian noise that moves so far, beside this other loss."""
        return 0.0, self

    def parts(self) -> Counter[Loss]:
        """Independent parts of the output, each with all its mass."""
        return Counter([self])

    def reverse(self) -> Loss:
        """For upper bounds on b over a, if no output is b's alone."""
        return Atoms(np.zeros(1), np.array([np.inf]))

    def peak(self, enough: float) -> Event:
        """The event that loses most or, where there is no most, the likeliest that loses enough."""
        loss = losses_of(self.lower())
        return self.event(np.flatnonzero(near_best(loss)))

    def refine(self, loss: float, costly: bool) -> bool:
        """Splits what straddles this loss, by quadrature too if `costly`. False if nothing was."""
        return False

    def event(self, columns: Any) -> Event:
        return Event(laws.log_sum(self.lower()[:, columns]), lambda: self.words(columns))


class Losses(NamedTuple):
    """For upper bounds, and for lower. None is no bound."""

    above: Loss | None
    below: Loss | None


def near_best(loss: Floats) -> Any:
    """Where a loss differs from the greatest by rounding alone."""
    best = loss.max(initial=-np.inf)
    return loss >= (best - 1e-13 * (1 + abs(best)) if math.isfinite(best) else best)


class Atoms(Loss):
    """Losses with their masses on a. Their maker knows from which side they bound the truth."""

    def __init__(self, log_mass: Floats, loss: Floats) -> None:
        self._atoms = Upper(log_mass, loss)

    @classmethod
    def of_event(cls, log_p: float, log_q: float) -> Atoms:
        """An event and its complement."""
        log_p, log_q = min(log_p, 0.0), min(log_q, log_p, 0.0)
        a, b = (np.array([each, less(0.0, each)]) for each in (log_p, log_q))
        return cls(a, laws.losses(a, b))

    def upper(self) -> Upper:
        return self._atoms

    def lower(self) -> Floats:
        log_p, loss = self._atoms
        with np.errstate(invalid="ignore"):
            return np.tile([log_p, np.where(loss == -np.inf, 0, log_p - loss)], (FOUND_A, 1))

    def lower_atoms(self) -> Upper:
        return self.upper_atoms()

    def words(self, columns: Any) -> Words:
        return Words(laws.describe_losses(self._atoms.loss[columns]))


class Table(Loss):
    """Outputs with probabilities of their own. `a` and `b` have a `Mass` in each column."""

    def __init__(self, a: Floats, b: Floats, words: Callable[[list[int]], str]) -> None:
        self._a, self._b, self._words = a, b, words

    def upper(self) -> Upper:
        return Upper(self._a[2], laws.losses(self._a[2], self._b[1]))

    def reverse(self) -> Loss:
        return Table(self._b, self._a, self._words)

    def lower(self) -> Floats:
        (least, lower, upper, most), b = self._a, self._b
        # What rounding moved on a, it may have wiped out on b.
        return np.array([least, np.where(b[3] == -np.inf, less(most, upper), b[3]), lower, b[2]])

    def words(self, columns: Any) -> Words:
        return Words(self._words(columns[np.argsort(-self._a[0, columns], kind="stable")].tolist()))


def less(logs: Any, taken: Any) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(taken < logs, logs + np.log(-np.expm1(taken - logs)), -np.inf)


class Union(Loss):
    """Of sets of outputs that do not overlap."""

    def __init__(self, members: Sequence[Loss]) -> None:
        self._members = members

    @cached_property
    def pure(self) -> float:
        worst = -math.inf
        for member in self._members:
            worst = worst if worst == math.inf else max(worst, member.pure)
        return worst

    def upper(self) -> Upper:
        return Upper(*np.hstack([np.array(each.upper()) for each in self._members]))

    def lower(self) -> Floats:
        return np.hstack([each.lower() for each in self._members])

    def moments(self, upper: bool) -> Moments:
        return Moments.of_union([each.moments(upper) for each in self._members])

    def apart(self) -> tuple[float, Loss]:
        distances, rests = zip((0.0, None), *[each.apart() for each in self._members], strict=True)
        return (max(distances), Union(rests[1:])) if any(distances) else (0.0, self)

    def reverse(self) -> Loss:
        return Union([each.reverse() for each in self._members])

    def peak(self, enough: float) -> Event:
        peaks, best = [], -math.inf
        for member in sorted(self._members, key=lambda each: -each.pure):
            if member.pure >= best - _SURELY_LESS:
                peaks.append(member.peak(enough))
                best = max(best, peaks[-1].loss)
        loss = np.array([math.inf if each.unbounded else each.loss for each in peaks])
        tied = [peaks[place] for place in np.flatnonzero(near_best(loss))]
        return max(tied, key=lambda each: each.chances[LEAST_A])

    def refine(self, loss: float, costly: bool) -> bool:
        return any([each.refine(loss, costly) for each in self._members])  # noqa: C419

    def words(self, columns: Any) -> Words:
        lowers = [each.lower() for each in self._members]
        starts = np.cumsum([0, *(each.shape[1] for each in lowers)])
        owners = np.searchsorted(starts, columns, side="right") - 1
        shares = {place: columns[owners == place] - starts[place] for place in np.unique(owners)}
        main = max(shares, key=lambda place: laws.log_sum(lowers[place][LEAST_A, shares[place]]))
        text, densities = self._members[main].words(shares[main])
        others = len(shares) - 1
        if others:
            text += f", or a like event for {others:,} other form{'s' * (others > 1)} of the output"
        return Words(text, densities)


class Partial(Loss):
    """Two laws of which some paths were not walked. Those may give any output."""

    def __init__(self, walked: Loss, log_rest_a: float, log_rest_b: float) -> None:
        self._walked, self._rest_a, self._rest_b = walked, log_rest_a, log_rest_b

    @property
    def pure(self) -> float:
        return math.inf if self._rest_a > -math.inf else self._walked.pure

    def upper(self) -> Upper:
        log_mass, loss = self._walked.upper()
        if self._rest_a == -math.inf:
            return Upper(log_mass, loss)
        return Upper(np.append(log_mass, self._rest_a), np.append(loss, np.inf))

    def moments(self, upper: bool) -> Moments:
        rest = self._rest_a if upper else self._rest_b
        return self._walked.moments(upper) if rest == -math.inf else super().moments(upper)

    def apart(self) -> tuple[float, Loss]:
        return self._walked.apart() if self._rest_a == -math.inf else (0.0, self)

    def parts(self) -> Counter[Loss]:
        return self._walked.parts() if self._rest_a == -math.inf else super().parts()

    def reverse(self) -> Loss:
        return self._walked.reverse() if self._rest_a == -math.inf else super().reverse()

    def _ranked(self) -> tuple[Floats, Any, int]:
        """The events by their loss, and how many of them lose most with b's rest added."""
        lower = self._walked.lower()
        order = np.argsort(-losses_of(lower), kind="stable")
        running = np.logaddexp.accumulate(lower[:, order], axis=1)
        running[MOST_B] = np.logaddexp(running[MOST_B], self._rest_b)
        return running, order, int(np.flatnonzero(near_best(losses_of(running)))[-1])

    def lower(self) -> Floats:
        """At worst, all the rest of b falls in the first event, which every best event holds."""
        if self._rest_b == -math.inf:
            return self._walked.lower()
        running, order, last = self._ranked()
        return np.column_stack([running[:, last], self._walked.lower()[:, order[last + 1 :]]])

    def peak(self, enough: float) -> Event:
        return self._walked.peak(enough) if self._rest_b == -math.inf else super().peak(enough)

    def refine(self, loss: float, costly: bool) -> bool:
        return self._walked.refine(loss, costly)

    def words(self, columns: Any) -> Words:
        if self._rest_b == -math.inf:
            return self._walked.words(columns)
        _, order, last = self._ranked()
        first = order[: last + 1] if 0 in columns else order[:0]
        return self._walked.words(np.concatenate([first, order[last + columns[columns > 0]]]))
