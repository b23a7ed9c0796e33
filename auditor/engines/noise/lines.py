"""The loss between two laws of one real number, each a mixture of log-concave pieces.

The line is cut into cells. Each cell is an event, which gives lower bounds. Upper bounds come
from the range that the loss can have within each cell.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import laws
from ..measurement import Floats
from ..moments import Moments
from .closed_forms import ClosedForms
from .distributions import GUMBEL
from .forms import ROUNDING
from .grids import graded
from .integrals import Integrals, between, density, landmarks
from .losses import LEAST_A, Event, Loss, Upper, less, losses_of, near_best
from .masses import LOG_ERROR, Mass
from .trees import Piece, Tangled
from .work import Work

_FINE = np.linspace(-12, 12, 385)  # in widths
_FAR = 48 * 1.5 ** np.arange(26)
_REACH_BY_QUADRATURE = 36
_MOST_FINE_CENTRES, _MOST_CONVOLVED = 40, 100
_MOST_CELLS = 1_000_000  # over all pieces
# For moments: the parts of each cell, and the deviations that a high order reaches into a tail.
_PARTS, _MOST_PARTS, _DEEP = 6, 200_000, np.arange(12, 140, 1 / 24)
_SLIVER = 4  # times what rounding may move an end by
_SPLIT, _MOST_SPLIT, _NARROW_ENOUGH = 16, 12, 1e-6


class Spans(NamedTuple):
    """An event on a line, which the line's owner puts in words."""

    line: Line
    ends: list[tuple[float, float]]


class _Side(NamedTuple):
    """Logs, with a row for each piece and a column for each cell."""

    weights: Floats  # the four of a `Mass`, each as a column
    masses: Floats
    left: Floats  # the density at each end, −∞ where the piece is absent from the cell
    right: Floats
    error: Floats
    present: Any
    rough: Any  # for each cell, whether some piece's mass is only an upper bound


class Line(Loss):
    def __init__(
        self,
        sides: tuple[Mapping[Piece, Mass], Mapping[Piece, Mass]],
        blur: float,
        cap: Callable[[], float],
        integrals: Integrals,
        digits: float = 0,
    ) -> None:
        """`blur` is how far rounding may have moved a piece. `cap` bounds the loss another way.

        Constants may have lost digits before we saw them, by the share `digits` of a width.
        """
        self._digits = digits
        self._sides, self._blur, self._cap, self._integrals = sides, blur, cap, integrals
        self._pieces = pieces = [*sides[0], *sides[1]]
        self._closed = all(each.closed for each in pieces)
        self._lattice = pieces[0].root.distribution.lattice
        self._linear = self._closed and all(each.root.distribution.log_linear for each in pieces)
        roots = pieces[0].root, pieces[-1].root
        self._one_law = self._closed and len(pieces) == 2 and roots[0][-1] is roots[1][-1]
        # The ratio of a log-concave density to a shift of itself is monotone.
        self._shifted = self._one_law and roots[0].scale == roots[1].scale
        self._forms = ClosedForms(sides)
        self._peaks: dict[float, Event] = {}
        self._cut(self._first_edges())

    @classmethod
    def between(cls, a: Mapping[Piece, Mass], b: Mapping[Piece, Mass], blur: float = 1e-15) -> Line:
        """Outside an audit of a function, so with no limit on its work."""
        return cls((a, b), blur, lambda: math.inf, Integrals(Work(math.inf)))

    def _first_edges(self) -> Floats:
        kinks, centres, reach = [], [], 0.0
        for root, kernel, low, high in self._pieces:
            own, turns = landmarks(root)
            if kernel:
                own, turns = [], [(x + kernel.centre, 2 * (w + kernel.width)) for x, w in turns]
            kinks += [each for each in (*own, low, high) if math.isfinite(each)]
            centres += turns
            reach = max(reach, root.distribution.reach, kernel.distribution.reach if kernel else 0)
        centres = list(dict.fromkeys(centres))
        places, widths = [*kinks, *(x for x, _ in centres)], [width for _, width in centres]
        reach = max(widths) * (reach if self._closed else min(reach, _REACH_BY_QUADRATURE))
        low, high = min(places) - reach, max(places) + reach
        points: list[Any] = [graded(centres, low, high), kinks, [low, high]]
        if self._closed:
            points.append(np.linspace(min(places), max(places), 257))
            for centre, width in centres[:_MOST_FINE_CENTRES]:
                unit = 2.0 ** math.floor(math.log2(width / 16))
                points.append(np.round((centre + width * _FINE) / unit) * unit)
        return np.concatenate(points)

    def _cut(self, points: Floats) -> None:
        """If this raises, the line is as it was."""
        edges = np.unique(np.floor(points) + 0.5 if self._lattice else points)
        if len(edges) * len(self._pieces) > _MOST_CELLS:
            raise Tangled
        self._a, self._b = [self._evaluate(each, edges) for each in self._sides]
        self._edges = edges
        self._lows, self._highs = np.append(-np.inf, edges), np.append(edges, np.inf)
        for name in ("_ranges", "_lower", "_finer"):
            vars(self).pop(name, None)

    def _evaluate(self, pieces: Mapping[Piece, Mass], edges: Floats) -> _Side:
        rows, lows, highs = [], np.append(-np.inf, edges), np.append(edges, np.inf)
        for piece in pieces:
            masses, at_edges, error, rough = self._integrals.cells(piece, edges)
            ends = [at_edges, at_edges]
            if self._lattice:
                ends = [density(piece.root, edges + half) for half in (0.5, -0.5)]
            present = (lows >= piece.low) & (highs <= piece.high)
            left, right = np.append(-np.inf, ends[0]), np.append(ends[1], -np.inf)
            rows.append([*np.where(present, [masses, left, right], -np.inf), error, present, rough])
        *logs, present, rough = np.array(rows).transpose(1, 0, 2)
        masses, left, right, error = logs
        weights = np.array(list(pieces.values())).T[:, :, None]
        return _Side(weights, masses, left, right, error, present > 0, rough.any(axis=0))

    @cached_property
    def _ranges(self) -> tuple[Floats, Floats]:
        """The least and the greatest loss within each cell."""
        with np.errstate(all="ignore"):
            a, b = self._a, self._b
            raised, lowered = a.weights[2] + a.error, b.weights[1] - b.error
            ends = np.array(
                [_sum(raised + x) - _sum(lowered + y) for x, y in ((a[2], b[2]), (a[3], b[3]))]
            )
            if self._linear or self._shifted:
                ends[0, 0], ends[1, -1] = self._limit(0), self._limit(-1)
                low, high = ends.min(axis=0), ends.max(axis=0)
                monotone = ~np.isnan(high) & (self._shifted or self._has_two_slopes())
            elif self._forms.are_bells:
                # Each log-density is one parabola plus a convex function of little curvature.
                squares = ((self._highs - self._lows) / self._pieces[0].root.width) ** 2
                sag, bulge = (squares * np.ptp(each) ** 2 / 32 for each in self._forms.centres)
                low, high = ends.min(axis=0) - sag, ends.max(axis=0) + bulge
                monotone = np.isfinite(high) & (sag + bulge < 0.01)
            else:
                low = high = monotone = np.zeros(len(self._lows), dtype=bool)
            if not monotone[a.present.any(axis=0)].all():
                (least_a, most_a), (least_b, most_b) = self._envelope(a), self._envelope(b)
                loose = _sum(raised + least_a) - _sum(lowered + most_b)
                low = np.where(monotone, low, np.where(np.isnan(loose), -np.inf, loose))
                loose = np.fmin(_sum(raised + most_a) - _sum(lowered + least_b), self._cap())
                high = np.where(monotone, high, np.where(a.rough | b.rough, self._cap(), loose))
                low = np.where(a.rough | b.rough, -np.inf, low)
            high = np.where(b.present.any(axis=0), high, np.inf)
            high = np.where(a.present.any(axis=0), high, -np.inf)
            return np.fmin(low, high), high

    def _envelope(self, side: _Side) -> tuple[Floats, Floats]:
        """A concave function lies above its chord, and below the chords beside it, drawn on."""
        widths = self._highs - self._lows
        rise, noise = side.right - side.left, 2 * side.error + LOG_ERROR
        known = np.isfinite(rise) & ~side.rough
        slopes = [np.where(known, (s * rise + noise) / widths, np.inf) for s in (1, -1)]
        climbs = np.maximum([np.roll(slopes[0], 1, axis=1), np.roll(slopes[1], -1, axis=1)], 0)
        tops = np.array([side.left, side.right]) + np.where(climbs > 0, climbs * widths, 0)
        top = np.where(np.isnan(tops), np.inf, tops).min(axis=0)
        top = np.where(side.present, np.max([top, side.left, side.right], axis=0), -np.inf)
        return np.minimum(side.left, side.right), top

    def _slopes(self, pieces: Mapping[Piece, Mass]) -> Floats:
        """Of log-linear densities."""
        inner = np.concatenate([[-np.inf], (self._edges[1:] + self._edges[:-1]) / 2, [np.inf]])
        return np.array(
            [
                np.where(root.standard(inner) > 0, -1, 1)
                * np.where(root.standard(inner) > 0, *root.distribution.rates)
                / root.scale
                for root, *_ in pieces
            ]
        )

    def _has_two_slopes(self) -> Any:
        """Then the ratio is a Möbius function of one exponential, and so monotone."""
        slopes = np.vstack([self._slopes(each) for each in self._sides])
        present = np.vstack([self._a.present, self._b.present])
        least = np.where(present, slopes, np.inf).min(axis=0)
        most = np.where(present, slopes, -np.inf).max(axis=0)
        return (~present | (slopes == least) | (slopes == most)).all(axis=0)

    def _limit(self, cell: int) -> float:
        """Of the loss, far into the first or the last cell."""
        a, b, outwards = self._a, self._b, 1 if cell else -1
        if not (a.present[:, cell].any() and b.present[:, cell].any()):
            return math.inf if a.present[:, cell].any() else -math.inf
        if self._linear:
            heaviest = []
            for side, pieces, row in zip((a, b), self._sides, (2, 1), strict=True):
                growth = np.where(side.present, outwards * self._slopes(pieces), -np.inf)[:, cell]
                logs = side.weights[row, :, 0] + (side.left if cell else side.right)[:, cell]
                heaviest.append((growth.max(), float(laws.log_sum(logs[growth == growth.max()]))))
            (growth_a, log_a), (growth_b, log_b) = heaviest
            return log_a - log_b if growth_a == growth_b else (growth_a - growth_b) * math.inf
        root, other = self._pieces[0].root, self._pieces[1].root
        if root.distribution is GUMBEL and root.scale * other.scale < 0:
            return outwards * root.scale * math.inf  # A long tail meets a short one.
        if not self._shifted:
            return (abs(root.scale) - abs(other.scale)) * math.inf
        moved = outwards * (root.centre - other.centre) / abs(root.scale)
        rate = root.distribution.rates[outwards * root.scale < 0]
        return float(a.weights[2, 0, 0] - b.weights[1, 0, 0]) + (moved and moved * rate)

    @property
    def pure(self) -> float:
        return float(self._ranges[1].max())

    def upper(self, cells: slice = slice(None)) -> Upper:
        """Each cell's mass goes to the two ends of its range, in the shares that keep b's too."""
        (low, high), a, b = self._ranges, self._a, self._b
        mass, other = (
            _sum(a.weights[2] + a.masses + a.error),
            _sum(b.weights[1] + b.masses - b.error),
        )
        with np.errstate(all="ignore"):
            # Huge logarithms cancel here, and a share that is lost would hide the greater loss.
            doubt = LOG_ERROR * (1 + np.abs([other, low, mass]).sum(axis=0))
            share = np.expm1(np.minimum(other + low - mass, 0) - doubt) / np.expm1(low - high)
            share = np.where(np.isnan(share) | (low == high), 1, np.clip(share, 0, 1))
            log_mass = np.array([mass + np.log(share), mass + np.log1p(-share)])[:, cells]
        kept = log_mass > -np.inf
        return Upper(log_mass[kept], np.array([high, low])[:, cells][kept])

    def apart(self) -> tuple[float, Loss]:
        distance = self._forms.distance
        return (0.0, self) if distance is None else (distance, self._forms.weights(upper=True))

    def reverse(self) -> Loss:
        return Line(self._sides[::-1], self._blur, lambda: math.inf, self._integrals, self._digits)

    def moments(self, upper: bool) -> Moments:
        if closed := self._forms.moments(upper, self._blur):
            return closed
        if not (upper and self._forms.are_bells):
            return Loss.moments(self._finer, upper)
        inner = Moments.of_atoms(*self._finer.upper(slice(1, -1)))
        return self._forms.with_tails(inner, *self._finer._edges[[0, -1]])

    @cached_property
    def _finer(self) -> Line:
        """Every cell counts in a moment."""
        finer, edges = copy.copy(self), self._edges
        if self._closed and len(edges) * len(self._pieces) * _PARTS < _MOST_PARTS:
            points = [np.linspace(edges[:-1], edges[1:], _PARTS + 1).ravel()]
            if self._forms.are_bells:
                centres = [each.root.centre for each in self._pieces]
                deep = _DEEP * self._pieces[0].root.width
                points += [min(centres) - deep, max(centres) + deep]
            with suppress(Tangled):
                finer._cut(np.concatenate(points))
        return finer

    def lower(self) -> Floats:
        return self._lower

    @cached_property
    def _lower(self) -> Floats:
        moved = []
        for side in (self._a, self._b):
            # A shift moves across a cell's ends the density that is there.
            most, least = np.maximum(side.left, side.right), np.minimum(side.left, side.right)
            outermost = ~(np.roll(side.present, 1, axis=1) & np.roll(side.present, -1, axis=1))
            moved.append(np.where(outermost, most, less(most, least)))
        lower = self._chances([(s.masses, s.error) for s in (self._a, self._b)], moved)
        lower[LEAST_A, self._a.rough | self._slivers] = -np.inf
        return lower

    @property
    def _slivers(self) -> Any:
        """Cells that rounding alone may have opened, as between two pieces that should meet."""
        ends = np.unique([x for each in self._pieces for x in each[2:] if math.isfinite(x)])
        if self._lattice or len(ends) < 2:
            return np.zeros(len(self._lows), bool)
        widest = max(each.root.width for each in self._pieces)
        reach = _SLIVER * (self._blur + ROUNDING * np.abs(ends).max()) + self._digits * widest
        # A thin piece that is far from all of b's is a leak like any other.
        lows, highs = np.array([each[2:] for each in self._sides[1]]).T[:, :, None]
        is_near = ((lows - reach <= ends[:-1]) & (ends[1:] <= highs + reach)).any(axis=0)
        is_thin = np.concatenate([[False], (np.diff(ends) <= reach) & is_near, [False]])
        return is_thin[np.searchsorted(ends, self._lows, side="right")]

    def _chances(self, masses: Any, moved: Any) -> Floats:
        (mass_a, error_a), (mass_b, error_b) = masses
        a, b, log_blur = self._a.weights, self._b.weights, math.log(self._blur)
        doubt_a, doubt_b = _sum(a[3] + moved[0]) + log_blur, _sum(b[3] + moved[1]) + log_blur
        most_b = np.logaddexp(_sum(b[3] + mass_b + error_b), doubt_b)
        least_a = less(_sum(a[0] + mass_a - error_a), doubt_a)
        return np.array([least_a, most_b, _sum(a[1] + mass_a), _sum(b[2] + mass_b)])

    def peak(self, enough: float) -> Event:
        if enough not in self._peaks:
            self._peaks[enough] = self._peak(enough)
        return self._peaks[enough]

    def _peak(self, enough: float) -> Event:
        cells, tails = self._lower, np.logaddexp.accumulate
        lower = [cells, tails(cells, axis=1), tails(cells[:, ::-1], axis=1)[:, ::-1]]
        lows, highs = self._lows, self._highs
        ends = [(lows, highs), (lows - np.inf, highs), (lows, highs + np.inf)]
        if self._closed and not self._lattice:
            far = max(each.root.width for each in self._pieces) * _FAR
            ends += [(far - np.inf, self._edges[0] - far), (self._edges[-1] + far, far + np.inf)]
            lower += [self._far(*each) for each in ends[-2:]]
        chances, spans = np.hstack(lower), np.hstack(ends)
        loss = losses_of(chances)
        endless = (self._linear or self._one_law) and math.inf in (self._limit(0), self._limit(-1))
        endless = endless and enough <= loss.max() < math.inf
        fit = loss >= enough if endless else near_best(loss)
        best = np.flatnonzero(fit)[chances[LEAST_A, fit].argmax()]
        return Event(chances[:, best], lambda: self._spans([spans[:, best]]), endless)

    def _far(self, lows: Floats, highs: Floats) -> Floats:
        masses, moved, near = [], [], np.where(np.isfinite(lows), lows, highs)
        for pieces in self._sides:
            logs = np.array([between(each.root, lows, highs) for each in pieces])
            masses.append((logs, 4 * LOG_ERROR * np.abs(np.nan_to_num(logs, neginf=0))))
            at_ends = [density(each.root, near) for each in pieces]
            moved.append(np.where(logs > -np.inf, at_ends, -np.inf))
        return self._chances(masses, moved)

    def refine(self, loss: float, costly: bool) -> bool:
        convolved = any(each.kernel for each in self._pieces)
        if not (costly or self._closed) or (convolved and len(self._edges) > _MOST_CONVOLVED):
            return False
        (low, high), mass = self._ranges, self._lower[LEAST_A]
        with np.errstate(invalid="ignore"):
            wide = (low < loss) & (loss < high) & (high - low > _NARROW_ENOUGH)
        cells = np.flatnonzero(wide[1:-1]) + 1
        cells = cells[np.argsort(-mass[cells], kind="stable")[:_MOST_SPLIT]]
        if count := cells.size:
            added = np.linspace(self._lows[cells], self._highs[cells], _SPLIT + 1)[1:-1]
            try:
                self._cut(np.append(self._edges, added))
            except Tangled:
                return False
        return bool(count)

    def words(self, columns: Any) -> Any:
        chosen = np.isin(np.arange(len(self._lows)), columns)
        turns = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
        return self._spans([(self._lows[first], self._highs[end - 1]) for first, end in turns])

    def _spans(self, ends: Any) -> Any:
        return Spans(self, [(float(low), float(high)) for low, high in ends])

    def curves(self, count: int) -> tuple[Floats, Floats, Floats]:
        """Points that hold most of both laws, and the two densities there."""
        masses = np.exp(self._lower[2:] - laws.log_sum(self._lower[2:])[:, None]).mean(axis=0)
        first, last = np.searchsorted(masses.cumsum(), [2e-5, 1 - 2e-5])
        start, stop = self._edges[np.clip([first - 1, last], 0, len(self._edges) - 1)]
        x = np.linspace(start, stop, count)
        kinks = [each for piece in self._pieces[:8] for each in landmarks(piece.root)[0]]
        edges = np.append(x, [*kinks, *(end for piece in self._pieces for end in piece[2:])])
        edges = np.unique(np.rint(x) if self._lattice else edges[np.isfinite(edges)])
        shown = (edges >= x[0] - self._lattice) & (edges <= x[-1] + self._lattice)
        a, b = (
            sum(
                np.exp(weight.upper + self._integrals.cells(piece, edges).densities)
                * ((edges >= piece.low) & (edges <= piece.high))
                for piece, weight in pieces.items()
            )
            for pieces in self._sides
        )
        return edges[shown], a[shown], b[shown]  # type: ignore[index]


def _sum(logs: Floats) -> Floats:
    """Over the pieces."""
    return logs[0] if len(logs) == 1 else np.logaddexp.reduce(logs, axis=0)
