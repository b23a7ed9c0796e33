"""An upper bound on the loss that holds for every value of a choice that is listed only in part.

That choice ignores the private part. Given it, one more item changes only the independent draws of
`one_more`, so the loss is at most the sum of their worst cases.
"""

from __future__ import annotations

import numpy as np

from neighbors.instances import Structured
from neighbors.pairs import difference

from ..subjects.states import unfold
from ..subjects.subject import Definition
from . import laws
from .measurement import Floats


def bound(process: Definition, epsilon: float) -> Floats:
    """For each direction of the process's two instances. NaN where there is no bound."""
    a, b = process.instances
    cases = process.one_more()
    if cases is None or not isinstance(a, Structured):
        return np.full(2, np.nan)
    removed, added = map(len, difference(a, b))
    if removed + added == 1 and not _describes(process, cases if added else cases[:, :, ::-1]):
        return np.full(2, np.nan)
    without, with_it = cases[:, :, 0], cases[:, :, 1]
    error = laws.rounding(np.minimum(without, with_it) * len(cases), epsilon) / max(len(cases), 1)
    fewer, more = (
        (laws.losses(*sides) + error).max(axis=(1, 2), initial=0).sum()
        for sides in [(without, with_it), (with_it, without)]
    )
    # Inputs further apart are joined by removals and then additions, and the losses add up.
    return np.array([_sum(added, fewer, removed, more), _sum(added, more, removed, fewer)])


def _sum(added: int, by_adding: float, removed: int, by_removing: float) -> float:
    """An infinite loss that is never incurred adds nothing."""
    return (added and added * by_adding) + (removed and removed * by_removing)


def _describes(process: Definition, cases: Floats) -> bool:
    """Whether every listed choice is as likely on both sides, or else is one of the cases."""
    log_p = np.concatenate([layer.log_p for layer in unfold(process).layers])
    differing = np.unique(log_p[log_p[:, 0] != log_p[:, 1]], axis=0)
    known = cases.swapaxes(2, 3).reshape(-1, 2)
    return all(np.isclose(each, known, 1e-12, 1e-12).all(axis=1).any() for each in differing)
