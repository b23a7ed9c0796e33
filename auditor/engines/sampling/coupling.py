"""How far a pair's outputs lie apart when both inputs meet the same noise. It is no bound."""

from __future__ import annotations

import numpy as np

from neighbors.instances import Instance
from neighbors.pairs import Pairs

from ...model.claim import Claim
from ...subjects.subject import Subject
from ..measurement import Budget, Floats
from .batch import cleaned, read
from .cells import ABSENT

_MOST_CELLS = 4096


def shifts(subject: Subject, pairs: Pairs, claim: Claim, budget: Budget, runs: int) -> Floats:
    """Each pair's shift, in units of the noise, from so many runs of each input on one seed."""
    tasks = [(each, runs, budget.seed) for each in pairs.instances]
    outputs = list(budget.workers.map(_sorted_cells, subject, tasks))
    # Laplace noise pays for the sum of the shifts, and Gaussian noise for their length.
    norm = 1 if claim.is_greatest_loss else 2
    return np.array([np.linalg.norm(_apart(outputs[a], outputs[b]), norm) for a, b in pairs.index])


def _sorted_cells(subject: Subject, task: tuple[Instance, int, int]) -> Floats:
    """Sorted, they still compare well where one input takes more draws than the other."""
    instance, runs, seed = task
    batch = read(subject.sample(instance, np.random.default_rng(seed), runs), float_bits=False)
    return np.sort(cleaned(batch.raw[:, :_MOST_CELLS], False).repeat(batch.weights, axis=0), axis=0)


def _apart(first: Floats, second: Floats) -> Floats:
    """For each cell. A label that differs counts as one unit."""
    both = np.full((2, len(first), max(first.shape[1], second.shape[1])), ABSENT)
    both[0, :, : first.shape[1]], both[1, :, : second.shape[1]] = first, second
    numbers = (np.abs(both) < 1e100).all(axis=0)
    labels = ((both[0] != both[1]) & ~numbers).mean(axis=0)
    both *= numbers
    gap, noise = np.abs(both[0] - both[1]).mean(axis=0), both.std(axis=1).mean(axis=0)
    return labels + gap / (noise + gap / len(first) + 1e-300)
