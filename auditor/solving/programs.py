"""Integer programs under a time limit, and the bounds that they give."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

SECONDS = 5.0
# Beyond this, the solver overruns its time limit before it starts to search.
MOST_ENTRIES = 400_000
_OUT_OF_TIME = 1


@dataclass(frozen=True)
class Optimum:
    """Bounds on the best value. They differ only where the search was too long."""

    lower: float
    upper: float

    @property
    def exact(self) -> bool:
        return self.lower == self.upper


@dataclass
class Program:
    """The least `costs @ x`, with no cost negative, where `low ≤ matrix @ x ≤ high`, 0 ≤ x ≤ 1."""

    costs: Any
    matrix: Any
    low: Any
    high: Any
    choices: int  # the first variables, which are 0 or 1 and settle the rest

    def tighten(self, known: Optimum, cost_of: Callable[[Any], float], seconds: float) -> Optimum:
        """`cost_of` prices a mask of choices, so that no upper bound rests on the solver."""
        lower, upper = known.lower, known.upper
        whole = bool((self.costs % 1 == 0).all()) and upper < 1e9
        if lower < upper and seconds > 0 and self.matrix.nnz <= MOST_ENTRIES:
            # The solver's tolerances are absolute. What costs more than a solution is never used.
            unit = 1 if whole else upper / 1e6
            found = self._search(np.minimum(self.costs, 2 * upper) / unit, seconds)
            if found.x is not None:
                upper = min(upper, cost_of(found.x[: self.choices] > 0.5))
                lower = max(lower, (found.mip_dual_bound or 0) * unit)
        if whole:
            lower = math.ceil(lower - min(1e-6 * max(1, lower), 0.5))
        return between(max(lower, known.lower), upper)

    def _search(self, costs: Any, seconds: float) -> Any:
        from scipy.optimize import Bounds, LinearConstraint, milp

        matrix = self.matrix.tocsc()
        # Older scipy takes only narrow indices.
        matrix.indices, matrix.indptr = np.int32(matrix.indices), np.int32(matrix.indptr)
        search = partial(
            milp,
            costs,
            constraints=LinearConstraint(matrix, self.low, self.high),
            integrality=np.arange(len(costs)) < self.choices,
            bounds=Bounds(0, 1),
        )
        start = time.process_time()
        found = search(options={"time_limit": seconds, "mip_rel_gap": 0})
        # The solver watches the clock, so on a busy machine it gets one longer turn.
        if found.status == _OUT_OF_TIME and time.process_time() - start < seconds / 2:
            return search(options={"time_limit": 3 * seconds, "mip_rel_gap": 0})
        return found


def between(lower: float, upper: float) -> Optimum:
    """Bounds that meet up to round-off are one value."""
    return Optimum(float(upper if lower >= upper * (1 - 1e-9) else lower), float(upper))
