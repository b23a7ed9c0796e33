"""What a ledger of charges comes to, in a claim's measure. Direction 0 is first over second."""

from __future__ import annotations

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...model.claim import Claim
from .. import laws
from ..measurement import Floats
from ..measures import Measure, measure_of
from ..noise.distributions import NORMAL, Distribution
from ..noise.lines import Line
from ..noise.losses import Atoms, Loss, Upper
from ..noise.masses import ONE, Mass
from ..noise.products import Factor, Product
from ..noise.trees import Piece
from ..noise.work import Work
from .notes import SLACK

# With more distinct distances than this, each is rounded up to so many binary digits.
_MOST_DISTINCT, _DIGITS = 8, 7
_FARTHEST = 1e4  # in scales: noise this far from the change hides nothing
_FARTHEST_SAMPLED = 8  # for a Gaussian whose sampling is bounded at every Rényi order
_REFINEMENTS = 3


@dataclass(frozen=True, eq=False)
class Shift:
    """Independent draws of a law in its standard form, each moved by a distance."""

    law: Distribution
    distances: Floats


@dataclass(frozen=True, eq=False)
class Choice:
    """One discrete draw, with the probability of each outcome on either input."""

    first: Floats
    second: Floats


@dataclass(frozen=True)
class Promise:
    """The worst that an (ε, δ) allows."""

    epsilon: float
    delta: float = 0.0


Charge = Shift | Choice | Promise
Extent = dict[Hashable, float]


class Step(NamedTuple):
    """Charges that the row incurs only if it is sampled, at this rate."""

    charges: Sequence[Charge]
    rate: float = 1.0


def spent(steps: Sequence[Step], claim: Claim) -> float:
    own = measure_of(claim)
    pure = float(own.of_pure(np.array([_pure(steps, direction) for direction in (0, 1)])).max())
    if not pure or claim.is_greatest_loss:
        return pure
    parts = [_parts(steps, direction) for direction in (0, 1)]
    forward, backward = map(_composed, parts)
    figure = max(_refined(own, forward, backward), _refined(own, backward, forward))
    counts = Counter(zip(*parts, strict=True))
    figure = min(pure, figure, own.in_sequence((a, b, n) for (a, b), n in counts.items()))
    if figure == math.inf and any(step.rate < 1 for step in steps):
        return spent([Step(step.charges) for step in steps], claim)  # Sampling never adds loss.
    return figure


def _refined(own: Measure, whole: Loss, reverse: Loss) -> float:
    figure = own.at_most(whole, reverse)
    for _ in range(_REFINEMENTS):
        if any(whole.refine(mark, costly=True) for mark in own.marks(0, figure)[1:]):
            figure = own.at_most(whole, reverse)
    return figure


def size(charges: Sequence[Charge]) -> float:
    """A quick figure that grows with what they spend, for comparing pairs."""
    others = [each for each in charges if not _is_gaussian(each)]
    return _distance(charges) + max(greatest_losses(others).values())


def extent(charges: Iterable[tuple[Hashable, Charge]]) -> Extent:
    """Each comes with its group. No one figure orders ledgers as every measure does."""
    sums: Extent = defaultdict(float)
    for group, charge in charges:
        if isinstance(charge, Shift):
            sums[group, charge.law, 2] += float(np.sum(charge.distances**2))
        elif isinstance(charge, Promise):
            sums[group, "delta"] += charge.delta
            sums[group, Promise, 2] += charge.epsilon**2
        else:
            sums[group, "moved"] += float(np.abs(charge.first - charge.second).sum())
        for direction in () if _is_gaussian(charge) else (0, 1):
            sums[group, direction] += _greatest_loss(charge, direction)
    return sums


def greatest_losses(charges: Sequence[Charge]) -> Extent:
    return {direction: _pure([Step(charges)], direction) for direction in (0, 1)}


def covers(greater: Extent, lesser: Extent) -> bool:
    return all(greater.get(key, 0) * SLACK >= each for key, each in lesser.items())


def _is_gaussian(charge: Charge) -> bool:
    return type(charge) is Shift and charge.law is NORMAL


def _distance(charges: Sequence[Any]) -> float:
    """Gaussian charges compose to one, at this distance."""
    return math.hypot(*[np.linalg.norm(each.distances) for each in filter(_is_gaussian, charges)])


def _pure(steps: Sequence[Step], direction: int) -> float:
    total = 0.0
    for charges, rate in steps:
        loss = math.fsum(_greatest_loss(each, direction) for each in charges)
        total += loss if rate == 1 else _diluted(np.float64(loss), rate, direction)
    return float(total)


def _diluted(loss: Any, rate: float, direction: int) -> Any:
    sign = -1 if direction else 1
    return sign * np.logaddexp(math.log1p(-rate), math.log(rate) + sign * loss)


def _greatest_loss(charge: Charge, direction: int) -> float:
    if not isinstance(charge, Shift):
        return float(_table(charge, direction).loss.max())
    law, distances = charge.law, charge.distances * (-1 if direction else 1)
    up, down = distances[distances > 0].sum(), -distances[distances < 0].sum()
    if (down and law.low > -math.inf) or not _keeps_to(law, distances):
        return math.inf
    return float((up and up * law.rates[0]) + (down and down * law.rates[1]))


def _keeps_to(law: Distribution, distances: Floats) -> bool:
    is_near = np.isfinite(distances).all()
    return bool(is_near and not (law.lattice and (distances % 1).any()))


def _table(charge: Choice | Promise, direction: int) -> Upper:
    if isinstance(charge, Choice):
        with np.errstate(divide="ignore"):
            a, b = np.log([charge.first, charge.second])[:: -1 if direction else 1]
        return Upper(a, laws.losses(a, b))
    loss = np.array([charge.epsilon, -charge.epsilon])
    kept = Upper(math.log1p(-charge.delta) - np.logaddexp(0, -loss), loss)
    return Upper(*np.c_[kept, [math.log(charge.delta), np.inf]]) if charge.delta else kept


def _parts(steps: Sequence[Step], direction: int) -> list[Loss]:
    """Independent losses, in the same order for both directions."""
    sure = [each for charges, rate in steps if rate == 1 for each in charges]
    losses = list(_losses(sure, direction))
    sampled = [step for step in steps if step.rate < 1]
    distances = _rounded_up(np.array([_distance(step.charges) for step in sampled]))
    for (charges, rate), distance in zip(sampled, distances.tolist(), strict=True):
        if all(map(_is_gaussian, charges)):
            losses += [_sampled_gaussian(distance, rate, direction)] * bool(distance)
        else:
            whole = _composed(list(_losses(charges, direction)))
            losses.append(_sampled(whole.upper(), rate, direction))
    return losses


def _composed(losses: Sequence[Loss]) -> Loss:
    return Product([*map(Factor, losses)], Work(math.inf))


def _losses(charges: Sequence[Charge], direction: int) -> Iterator[Loss]:
    if distance := _distance(charges):
        yield _shifted(NORMAL, distance)
    shifts = [each for each in charges if isinstance(each, Shift) and not _is_gaussian(each)]
    for law in dict.fromkeys(each.law for each in shifts):
        distances = np.concatenate([each.distances.ravel() for each in shifts if each.law is law])
        distances = distances[distances != 0] * (-1 if direction else 1)
        counts = Counter((distances if law.lattice else _rounded_up(distances)).tolist())
        for distance, count in counts.items():
            yield from [_shifted(law, distance)] * count
    tables = Counter(each for each in charges if not isinstance(each, Shift))
    for charge, count in tables.items():
        yield from [Atoms(*_table(charge, direction))] * count


def _rounded_up(distances: Floats) -> Floats:
    """First to drop the last digits, which differ between distances that are meant to be equal."""
    mantissas, powers = np.frexp(distances)
    near = np.ldexp(np.round(mantissas, 9), powers)
    if len(np.unique(near)) <= _MOST_DISTINCT:
        return near
    whole = np.ceil(np.abs(np.round(mantissas, 9)) * 2**_DIGITS)
    rounded = np.minimum(np.ldexp(whole, powers - _DIGITS), np.abs(near).max())
    return np.sign(distances) * rounded


def _shifted(law: Distribution, distance: float) -> Loss:
    if not (_keeps_to(law, np.array([distance])) and abs(distance) < _FARTHEST * law.width):
        return Atoms(np.zeros(1), np.array([np.inf]))
    return Line.between({Piece.free(law, distance): ONE}, {Piece.free(law, 0.0): ONE})


@functools.lru_cache(256)
def _sampled_gaussian(distance: float, rate: float, direction: int) -> Loss:
    if not distance < _FARTHEST_SAMPLED:
        return _sampled(_shifted(NORMAL, distance).upper(), rate, direction)
    alone = {Piece.free(NORMAL, 0.0): ONE}
    mixed = {Piece.free(NORMAL, 0.0): Mass.of(math.log1p(-rate))}
    mixed[Piece.free(NORMAL, distance)] = Mass.of(math.log(rate))
    return Line.between(alone, mixed) if direction else Line.between(mixed, alone)


def _sampled(atoms: Upper, rate: float, direction: int) -> Loss:
    """From this direction's loss with the row always in, to that with the row in at this rate."""
    if direction:
        return Atoms(atoms.log_mass, _diluted(atoms.loss, rate, direction))
    with np.errstate(divide="ignore"):
        log_q = atoms.log_mass - atoms.loss
        rest = np.log(max(1 - np.exp(log_q).sum(), 0))  # of Q, where P has none
    log_p, log_q = np.append(atoms.log_mass, -np.inf), np.append(log_q, rest)
    mixed = np.logaddexp(math.log(rate) + log_p, math.log1p(-rate) + log_q)
    return Atoms(mixed[mixed > -np.inf], laws.losses(mixed, log_q)[mixed > -np.inf])
