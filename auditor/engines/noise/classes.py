"""The loss on one class of outputs: split into independent parts, each by the best method."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

from .cases import Case
from .coupled import Coupled
from .distributions import NORMAL
from .forms import ROUNDING, UNDERFLOW
from .integrals import Integrals, connected
from .lines import Line
from .losses import Loss, Table
from .masses import ONE, ZERO, Mass, total
from .phrases import in_words, sum_in_words
from .products import Factor, Product
from .shifts import Mixture, Part, Shifts
from .trees import Empty, Piece, Tangled, piece

Sides = tuple[Sequence[Case], Sequence[Case]]
Places = tuple[int, ...]

_WORK_PER_PART, _WORK_PER_CASE = 60, 10
_ILL_CONDITIONED = 1e4
# In units of the narrowest noise. Beyond these, floats cannot place a piece, or a lattice's points.
_FARTHEST, _WIDEST_LATTICE = 1e6, 2.0**40
_INDEPENDENT = 1e-12  # the most that a weight may differ from a product, in logarithm
_PROJECTION = "the outputs' projection on their change, in deviations of the noise,"


class Classes:
    """Remembers each line that it has measured, as many parts of many pairs are alike."""

    def __init__(self, integrals: Integrals, digits: float) -> None:
        self._integrals, self._work, self._digits = integrals, integrals.work, digits
        self._lines: dict[Any, Line] = {}
        self._shifts = Shifts(self._work)

    def loss(self, sides: Sides, name: Callable[[int], str], form: Callable[[], str]) -> Loss:
        """`name` gives words for a noisy number by its place, and `form` for the whole class."""
        self._work.spend(_WORK_PER_CASE * sum(map(len, sides)))
        a, b = ([case for case in side if self._mass(case).upper > -math.inf] for side in sides)
        if not (a and b):
            own, none = np.array([total(map(self._mass, a)), ZERO])[:, :, None]
            return Table(own, none, lambda _: form() or "the output has a form that b never gives")
        basis = a[0].basis
        separated = all(case.basis.layout == basis.layout for case in (*a, *b))

        def coordinate(place: int) -> str:
            if separated and basis.sums:
                return sum_in_words(basis.sums[place], name)
            return name(basis.flat.free[place])

        try:
            masses, parts = self._factorised((a, b), separated)
        except Tangled:
            masses, parts = [ONE, ONE], [(tuple(range(len(basis.forms))), _whole(a), _whole(b))]
            separated = False
        return Product(self._factors(parts, coordinate), self._work, masses[0], masses[1], form)

    def _mass(self, case: Case) -> Mass:
        return self._integrals.bounds(case.region, case.log_chance, case.doubt)

    def _factorised(self, sides: Sides, separated: bool) -> tuple[list[Mass], list[Any]]:
        """The mass of all that is alike on both sides, and the mixtures of each other part."""
        splits = [[case.split(separated) for case in side] for side in sides]
        first = splits[0][0][0]
        if any(parts.keys() != first.keys() for side in splits for parts, _ in side):
            groups = list(dict.fromkeys(k for side in splits for parts, _ in side for k in parts))
            joined = tuple([sum((groups[n] for n in each), ()) for each in connected(groups)])
            splits = [[case.split(separated, joined) for case in side] for side in sides]
            first = splits[0][0][0]
        others = [parts for side in splits for parts, _ in side][1:]
        self._work.spend(len(first) * len(others) // 4)
        moved = dict.fromkeys(k for parts in others for k, own in first.items() if parts[k] != own)
        alike = ONE
        for places, part in first.items():
            if part.region and places not in moved:
                alike = alike.times(self._integrals.bounds(part.region))
        tables = []
        for side, side_splits in zip(sides, splits, strict=True):
            table = defaultdict(list)
            for case, (parts, rest) in zip(side, side_splits, strict=True):
                weight = self._integrals.mass(rest, case.log_chance, case.doubt)
                table[tuple([parts[places] for places in moved])].append(weight)
            tables.append({parts: total(weights) for parts, weights in table.items()})
        if alike.lower == -math.inf:
            raise Tangled
        apart = [_as_product(table) for table in tables]
        if not (apart[0] and apart[1]):
            mixtures = [[(w, _joined(parts)) for parts, w in table.items()] for table in tables]
            return [alike, alike], [(sum(moved, ()), *mixtures)]
        (mass_a, a), (mass_b, b) = apart[0], apart[1]
        return [alike.times(mass_a), alike.times(mass_b)], list(zip(moved, a, b, strict=True))

    def _factors(self, parts: list[Any], coordinate: Callable[[int], str]) -> list[Factor]:
        self._work.spend(_WORK_PER_PART * len(parts))
        distances = [_gaussian_distance(a, b) for _, a, b in parts]
        gaussian = [each for each in distances if each]
        if len(gaussian) == 1 and len(parts[distances.index(gaussian[0])][0]) == 1:
            gaussian = []  # It is best named as itself.
        factors = [
            self._factor(places, a, b, coordinate)
            for (places, a, b), distance in zip(parts, distances, strict=True)
            if not (distance and gaussian)
        ]
        if gaussian:
            distance, blur = (math.hypot(*each) for each in zip(*gaussian, strict=True))
            a, b = ({Piece.free(NORMAL, centre): ONE} for centre in (distance, 0.0))
            line = self._line((a, b), blur, lambda: math.inf)
            factors.insert(0, Factor(line, partial(in_words, lambda: _PROJECTION, 0, 1)))
        return factors

    def _factor(
        self, places: Places, a: Mixture, b: Mixture, coordinate: Callable[[int], str]
    ) -> Factor:
        cap = cache(partial(self._shifts.pure_bound, a, b))
        if len(places) == 1:
            try:
                return self._on_a_line(a, b, cap, partial(coordinate, places[0]))
            except Tangled:
                pass
        return Factor(Coupled(a, b, cap, lambda n: coordinate(places[n]), self._integrals))

    def _on_a_line(self, a: Mixture, b: Mixture, cap: Any, name: Callable[[], str]) -> Factor:
        forms = [part.forms[0] for _, part in (*a, *b)]
        origin, unit = min(each.constant for each in forms), min(abs(each.scale) for each in forms)
        sides: tuple[dict[Piece, Mass], ...] = {}, {}
        for pieces, mixture in zip(sides, (a, b), strict=True):
            for weight, ((form,), region) in mixture:
                try:
                    own = piece(form, region, origin, unit, self._work)
                except Empty:
                    continue
                weight = weight.unsure() if any(each.sliver for each in region) else weight
                pieces[own] = total([pieces[own], weight]) if own in pieces else weight
        if not (all(sides) and _fit_one_line([*sides[0], *sides[1]])):
            raise Tangled
        blurs = [ROUNDING * form.size for form in forms] + [
            max(each.blurs) / each.direction.width * part.forms[0].width
            for _, part in (*a, *b)
            for each in part.region
        ]
        line = self._line(sides, max(blurs) / float(unit), cap)
        return Factor(line, partial(in_words, name, origin, unit))

    def _line(self, sides: Any, blur: float, cap: Any) -> Line:
        blur = 4.0 ** math.ceil(math.log(max(blur, ROUNDING), 4))
        key = blur, *[tuple(each.items()) for each in sides]
        if key not in self._lines:
            self._lines[key] = Line(sides, blur, cap, self._integrals, self._digits)
        return self._lines[key]


def _whole(cases: Sequence[Case]) -> Mixture:
    return [
        (Mass.of(each.log_chance, doubt=each.doubt), Part(each.basis.forms, each.region))
        for each in cases
    ]


def _joined(parts: Sequence[Part]) -> Part:
    return Part(sum((each.forms for each in parts), ()), sum((each.region for each in parts), ()))


def _as_product(table: dict[tuple[Part, ...], Mass]) -> tuple[Mass, list[Mixture]] | None:
    """The weights as one mass times a mixture for each part, if the parts are independent."""
    first, mass = next(iter(table.items()))
    if len(table) == 1:
        return mass, [[(ONE, part)] for part in first]
    if len(first) == 1:
        return ONE, [[(weight, part) for (part,), weight in table.items()]]
    choices = [list(dict.fromkeys(each)) for each in zip(*table, strict=True)]
    if math.prod(map(len, choices)) != len(table) or min(table.values())[0] == -math.inf:
        return None
    logs = [
        {part: table[(*first[:n], part, *first[n + 1 :])].upper - mass.upper for part in own}
        for n, own in enumerate(choices)
    ]
    misses = np.array(
        [np.subtract(w, sum(map(dict.__getitem__, logs, parts))) for parts, w in table.items()]
    )
    if np.ptp(misses[:, 2]) > _INDEPENDENT:
        return None
    common = Mass(*misses[:, :2].min(axis=0).tolist(), *misses[:, 2:].max(axis=0).tolist())
    return common, [[(Mass.of(log), part) for part, log in own.items()] for own in logs]


def _fit_one_line(pieces: list[Piece]) -> bool:
    laws = [each.root.distribution for each in pieces]
    if len(pieces) > 2 and any(abs(e.root.centre) > _FARTHEST * e.root.width for e in pieces):
        return False
    if any(each.lattice for each in laws):
        return max(each.width for each in laws) < _WIDEST_LATTICE and all(
            law.lattice and each.closed and abs(each.root.scale) == 1 and each.root.centre % 1 == 0
            for law, each in zip(laws, pieces, strict=True)
        )
    return all(each.log_concave for each in laws)


def _gaussian_distance(a: Mixture, b: Mixture) -> tuple[float, float] | None:
    """For free Gaussian noise with one covariance: the Mahalanobis distance, and its blur."""
    (weight, own), (others, other) = a[0], b[0]
    if len(a) + len(b) > 2 or own.region or other.region or not weight == others == ONE:
        return None
    pairs = list(zip(own.forms, other.forms, strict=True))
    draws = list(dict.fromkeys(draw for form in own.forms for draw in form.direction.draws))
    if any(each.distribution is not NORMAL for each in draws) or any(
        x.direction is not y.direction or x.scale != y.scale for x, y in pairs
    ):
        return None
    moved = [float((x.constant - y.constant) / Fraction(x.width)) for x, y in pairs]
    blur = math.hypot(*[ROUNDING * max(x.size, y.size) / x.width for x, y in pairs]) + UNDERFLOW
    if len(pairs) == 1:
        return abs(moved[0]), blur
    places, rows = {draw: n for n, draw in enumerate(draws)}, np.zeros((len(pairs), len(draws)))
    for row, form in zip(rows, own.forms, strict=True):
        for draw, each in form.weights().items():
            row[places[draw]] = float(each) / form.width
    shift, _, _, singular = np.linalg.lstsq(rows, moved, rcond=0)
    if singular[0] > _ILL_CONDITIONED * singular[-1]:
        return None
    return float(np.linalg.norm(shift)), blur / float(singular[-1])
