"""What the exact engine makes of pairs that are not audited: how far they are from verified."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from neighbors.doubt import Doubt
from neighbors.pairs import Pairs

from ...engines import branching
from ...engines.measurement import Budget, Floats, Measurement
from ...model.claim import Claim, tied_bound
from ...model.errors import OutOfReach
from ...subjects.outputs.lazy import Raised
from ...subjects.user_function import UserFunction

_CLEARLY = 1.001  # past the claim, as many equal rows round alike


@dataclass(frozen=True)
class Estimator:
    subject: UserFunction
    claim: Claim
    budget: Budget

    def losses(self, pairs: Pairs, unknown: float = np.inf) -> Floats:
        """`unknown` stands for the loss of a pair that cannot be followed, unless in a hurry."""
        try:
            found = branching.estimate(self.subject, pairs, self.claim, self.budget)
        except OutOfReach:
            if self.budget.hurried:
                raise
            if len(pairs) == 1:
                return np.full(len(pairs), unknown, float)
            losses = np.zeros(len(pairs))
            for at in range(len(pairs)):
                losses[at] = self.losses(pairs.select([at]), unknown)[0]
                if losses[at] == np.inf:
                    break
            return losses
        return self.figures(found, pairs, unknown)

    def figures(self, found: Measurement, pairs: Pairs, unknown: float = np.inf) -> Floats:
        """Upper bounds, as they are what verifies."""
        upper = np.where(found.fails(self.claim, pairs), found.lower, found.upper)
        upper = np.where(np.isnan(upper), unknown, upper)
        within = np.minimum(upper, self.claim.bound)
        return np.where(found.holds(self.claim, pairs), within, upper).max(axis=1)

    def first_doubt(self, doubts: Iterator[Doubt], at_once: int) -> str | None:
        """Why the claim is not verified, though it holds on every audited pair."""
        while some := list(islice(doubts, at_once)):
            sides = [side for each in some for side in (each.a, each.b)]
            index = np.arange(len(sides)).reshape(-1, 2)
            losses = self.losses(Pairs(sides, index, np.ones(len(some), np.intp), "", ""), 0)
            for at in np.argsort(-losses, kind="stable"):
                loss, each = losses[at], some[at]
                if loss > tied_bound(self.claim.bound * _CLEARLY) and self._counts(each, loss):
                    return (
                        f"The claim holds on these pairs, but one neighbour may lose {loss:.3g} "
                        f"{each.where}. {each.advice}"
                    )
        return None

    def _counts(self, doubt: Doubt, loss: float) -> bool:
        if loss < np.inf or not (doubt.may_be_shown or doubt.may_be_refused):
            return True
        rng, sides = self.budget.rng(4), (doubt.a, doubt.b)
        outputs = (self.subject.sample_singly(side, rng, 1)[0] for side in sides)
        return not (doubt.may_be_shown or any(isinstance(each, Raised) for each in outputs))
