"""The engine that samples paths and scores each under both inputs.

δ(ε) is the mean of (1 − e^(ε − loss))₊, a number in [0, 1], over paths drawn on the likelier side.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import Plain
from neighbors.pairs import Pairs

from ..model.claim import Claim, tied_bound
from ..model.document import Profile, Witness
from ..subjects.subject import Defined
from ..subjects.tables import CACHED_CELLS
from . import laws, means
from .measurement import Budget, Explanation, Floats, Measurement, block_rng
from .measures import Measure, delta_at, measure_of, measures_of
from .noise.losses import Atoms, Upper
from .path_loss import HIDDEN_CHOICES, WorstPath

# Work is counted in cells: one weight of one choice, on one path, under one instance.
_CELLS_IN_TASK = 1e8
_CELLS_AT_LEAST = 3e8
_CELLS_AT_MOST = 1.2e11
_MOST_PARTNERS = 16
# Shares of the error. Verifying a small δ is what takes the most paths.
_FOR_UPPER = _FOR_MAIN_LOOK = 0.9
# Losses are counted on a grid through the claimed ε, with this many points from 0 to ε.
_GRID = 4096


@dataclass
class _Tally:
    """The paths of one pair and direction."""

    epsilon: float
    draws: int = 0
    cells: Counter[float] = field(default_factory=Counter)  # by the grid point at or above
    worst: WorstPath | None = None

    @classmethod
    def of(cls, claim: Claim) -> _Tally:
        return cls(claim.mark if "delta" in claim.limits else 1.0)

    @property
    def gap(self) -> float:
        return max(self.epsilon, 1e-3) / _GRID

    def count(self, loss: Floats) -> None:
        self.draws += len(loss)
        cells = np.ceil((loss - tied_bound(self.epsilon)) / self.gap)
        distinct, counts = np.unique(cells, return_counts=True)
        self.cells.update(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))

    def consider(self, path: WorstPath | None) -> None:
        if path and (not self.worst or _loss(path) > _loss(self.worst)):
            self.worst = path

    def absorb(self, other: _Tally) -> None:
        self.draws += other.draws
        self.cells.update(other.cells)
        self.consider(other.worst)

    def atoms(self, upward: bool) -> Upper:
        cells, counts = np.array(sorted(self.cells.items())).T
        loss = self.epsilon + (cells - (not upward)) * self.gap
        return Upper(np.log(counts / self.draws), loss)

    def bound(self, of: Measure, error: float, upper: bool) -> float:
        sampled = of.of_sample(*self.atoms(upper), self.draws, error, upper)
        if upper or not self.worst:
            return sampled
        # One path is a certain witness.
        return float(np.fmax(sampled, of.of_event(self.worst.log_p, self.worst.log_q)))


def _loss(path: WorstPath) -> float:
    return path.log_p - path.log_q


@dataclass(frozen=True)
class _Task:
    """Paths drawn on one instance, and scored against each of its partners."""

    instances: list[int]  # the one drawn on, and then the partners
    sides: list[tuple[int, int]]  # the pair and direction of each partner
    draws: int
    block: tuple[int, ...]


def measure(subject: Defined, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    processes = [subject.process(pair) for pair in pairs]
    path_cells = max(2 * max(each.steps, 1) * (each.size().choices + 30) for each in processes)
    revealing = [each.reveals_path() for each in processes]
    held_to = [claim.for_group(steps) for steps in pairs.steps]
    sides = [(pair, top) for pair in range(len(pairs)) for top in (0, 1)]
    tallies = {side: _Tally.of(held_to[side[0]]) for side in sides}

    # The figures share the error evenly. A greatest upper bound is wrong only if the one for the
    # truly worst pair is, so those share theirs among the reported figures, not among all pairs.
    error = budget.error / len(claim.limits)
    upper_error = _FOR_UPPER * error / (1 + len(set(pairs.steps.tolist()) | {1}))
    lower_error = (1 - _FOR_UPPER) * error / len(sides)
    needed = (
        means.draws_to_bound(claim.delta, _FOR_MAIN_LOOK * upper_error) if claim.delta else math.inf
    )
    sources = len(list(_tasks(pairs, sides, 1, 0, 1)))
    looks, main = _looks(needed, sources, len(sides) * path_cells, budget)

    errors: dict[tuple[int, int], tuple[float, float]] = {}
    explain = partial(_explain, subject, pairs, claim, tallies, errors)
    found = Measurement.unbounded(
        "likelihood", "sampled paths", pairs, claim, explain=explain, sampled=True
    )
    drawn = 0
    for look, draws in enumerate(looks):
        tasks = list(_tasks(pairs, sides, draws - drawn, look, path_cells))
        results = budget.workers.map(_run, (subject, pairs, claim, budget.seed), tasks)
        for done, (task, parts) in enumerate(zip(tasks, results, strict=True), start=1):
            found.samples += task.draws
            for side, part in zip(task.sides, parts, strict=True):
                tallies[side].absorb(part)
            budget.progress("scoring paths", done, len(tasks))
        drawn = draws

        share = _FOR_MAIN_LOOK if look == main else (1 - _FOR_MAIN_LOOK) / (len(looks) - 1)
        for side in sides:
            tally, pair = tallies[side], side[0]
            below, above = errors[side] = lower_error / len(looks), upper_error * share
            for each in measures_of(held_to[pair]):
                found[each.name].upper[side] = tally.bound(each, above, upper=True)
                if revealing[pair]:
                    found[each.name].lower[side] = tally.bound(each, below, upper=False)
        holds = found.holds(claim, pairs)
        sides = [side for side in sides if not holds[side]]
        if not sides or found.fails(claim, pairs).any():
            break

    found.sensitivity = _sensitivity(found, claim, drawn, needed * sources, all(revealing))
    if not all(revealing):
        found.notes.append(HIDDEN_CHOICES)
    return found


def _looks(needed: float, sources: int, cells: float, budget: Budget) -> tuple[list[int], int]:
    """The draws for each side by the end of each look, and the look most likely to verify."""
    modest = int(np.clip(_CELLS_AT_LEAST / cells, 1, 100_000))
    if budget.samples is not None:
        most = budget.samples // sources
        if most < 1:
            raise InputError(f"these pairs need at least {sources:,} samples; raise --samples")
    elif needed * cells <= _CELLS_AT_MOST:
        most = int(min(max(16 * needed, 16 * modest), max(_CELLS_AT_MOST / cells, modest)))
        most = max(most, math.ceil(needed))
    else:
        most = 4 * modest
    if budget.tighten:
        return [most], 0
    main = min(most, max(modest, math.ceil(needed * 1.001))) if needed <= most else most
    looks = [modest] if modest * 8 <= main else []
    looks.append(main)
    while looks[-1] < most:
        looks.append(min(most, 4 * looks[-1]))
    return looks, looks.index(main)


def _tasks(
    pairs: Pairs, sides: list[tuple[int, int]], draws: int, look: int, path_cells: float
) -> Iterator[_Task]:
    """Sides with the same likelier instance share its paths. No bound needs them independent."""
    by_top = defaultdict(list)
    for side in sides:
        by_top[int(pairs.index[side])].append(side)
    together = 1 if isinstance(pairs.instances[0], Plain) else _MOST_PARTNERS
    for top, its_sides in by_top.items():
        for at in range(0, len(its_sides), together):
            some = its_sides[at : at + together]
            instances = [top, *(int(pairs.index[pair, 1 - first]) for pair, first in some)]
            most = max(1, int(2 * _CELLS_IN_TASK / path_cells / len(instances)))
            for start in range(0, draws, most):
                yield _Task(instances, some, min(most, draws - start), (look, top, at, start))


def _run(shared: tuple[Defined, Pairs, Claim, int], task: _Task) -> list[_Tally]:
    subject, pairs, claim, seed = shared
    process = subject.process([pairs.instances[each] for each in task.instances])
    rng = block_rng(seed, *task.block)
    tallies = [_Tally.of(claim.for_group(pairs.steps[pair])) for pair, _ in task.sides]
    block = max(16, int(8 * CACHED_CELLS / process.size().choices / len(task.instances)))
    for start in range(0, task.draws, block):
        paths, last, log_p = process.walk(rng, min(block, task.draws - start))
        results = process.result(last)
        for partner, tally in enumerate(tallies, start=1):
            loss = log_p[:, 0] - log_p[:, partner]
            tally.count(loss)
            row = loss.argmax()
            path, result = paths[row].copy(), results[row].copy()
            tally.consider(WorstPath(path, result, log_p[row, 0], log_p[row, partner]))
    return tallies


def _sensitivity(
    found: Measurement, claim: Claim, drawn: int, needed: float, revealing: bool
) -> str:
    if "delta" not in found.names:
        return f"Sampled paths ({drawn:,} a side) bound ρ, μ and Rényi divergences only from below."
    reach = f"δ at the claimed ε is at most {found['delta'].upper.max():.3g}"
    if revealing:
        reach += f", after {drawn:,} paths a side"
    if claim.delta == 0:
        return f"{reach}. Sampled paths cannot verify δ = 0; claim a δ above that to verify it."
    if needed > found.samples:
        return (
            f"{reach}. Verifying δ = {claim.delta:g} takes --samples {needed * 1.05:,.0f} or more."
        )
    return f"{reach}. More samples would narrow it."


def _explain(
    subject: Defined,
    pairs: Pairs,
    claim: Claim,
    tallies: dict[tuple[int, int], _Tally],
    errors: dict[tuple[int, int], tuple[float, float]],
    pair: int,
    top: int,
) -> Explanation:
    process, tally = subject.process(pairs[pair]), tallies[pair, top]
    claim = claim.for_group(pairs.steps[pair])
    both = [(pair, 0), (pair, 1)]
    greatest = laws.greatest_finite(*(tallies[side].atoms(True).loss for side in both))
    points = laws.curve_points(greatest, claim.mark).tolist()
    curve = [delta_at(at) for at in points]
    lower, upper = (
        [max(tallies[s].bound(delta, errors[s][up], up) for s in both) for delta in curve]
        for up in (False, True)
    )
    if not process.reveals_path() or tally.worst is None:
        return Explanation(None, Profile(epsilon=points, delta_upper=upper))

    log_p, loss = tally.atoms(upward=False)
    path = tally.worst
    words = process.describe(process.outputs(path.choices[None], path.result[None])[0])
    witness = Witness(event=words, **laws.probabilities(path.log_p, path.log_q))
    own, shown = measure_of(claim), Atoms.of_event(path.log_p, path.log_q)
    by_path = own.of_event(path.log_p, path.log_q) >= tally.bound(own, errors[pair, top][0], False)
    edge = claim.mark if "delta" in claim.limits else loss[own.best_event(log_p, loss)].min()
    if (claim.delta or not by_path) and (event := loss >= edge).any():
        logs = laws.log_sum(np.array([log_p, log_p - loss])[:, event])
        (p_a, p_b), shown = np.exp(logs), Atoms.of_event(*logs)
        words = f"the output has a loss above {edge:g} (in the worst seen, {words})"
        ratio = math.log(p_a / p_b) if p_b > 1e-300 else float(loss[event].min())
        witness = Witness(event=words, p_a=min(p_a, 1), p_b=p_b, loss=ratio)
    witness = witness.model_copy(update={"order": own.order_of(shown)})
    histogram = laws.loss_histogram(log_p, loss)
    return Explanation(
        witness, Profile(epsilon=points, delta_lower=lower, delta_upper=upper, **histogram)
    )
