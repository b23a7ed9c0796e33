"""Reduces a violating pair until no part of it can be dropped. Every step is certified."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from neighbors.domains.domain import Pair
from neighbors.errors import InputError
from neighbors.pairs import Pairs

from ...engines import choice
from ...engines.measurement import Budget, Measurement
from ...model.document import Witness
from ...model.errors import AuditError, BrokenFunction
from ...model.options import Method
from ..preparing import Setup
from ..verdict import witness_of


@dataclass
class Checker:
    """Audits one small set of pairs after another, within one budget of samples and of error."""

    setup: Setup
    method: Method
    budget: Budget
    samples: int = 0
    sampled: bool = False
    checks: int = 0

    def first_failure(self, pairs: Pairs) -> tuple[int, Witness] | None:
        self.checks += 1
        left = self.budget.samples and self.budget.samples - self.samples
        budget = replace(
            self.budget.reseeded(self.checks),
            # These shares sum to 1, however many checks there are.
            error=self.budget.error / (self.checks * (self.checks + 1)),
            samples=left and left // 2,
            tighten=False,
        )
        if budget.samples == 0:
            return None
        try:
            found = choice.measure(self.setup.subject, pairs, self.setup.claim, self.method, budget)
        except BrokenFunction:
            raise
        except (InputError, AuditError):
            # A smaller input may be one that the mechanism cannot take at all.
            return None
        self.samples += found.samples
        self.sampled |= found.sampled
        fails = found.fails(self.setup.claim, pairs)
        if not fails.any():
            return None
        pair = int(fails.any(axis=1).argmax())
        witness, _ = witness_of(found, self.setup.subject, pairs, pair, int(fails[pair].argmax()))
        return None if witness is None else (pair, witness)

    def charge(self, found: Measurement) -> None:
        """Adds what the checks have spent to the audit that they served."""
        found.samples += self.samples
        found.sampled |= self.sampled


def shrink(
    pair: Pair, witness: Witness, smaller: Callable[[Pair], Pairs | None], checker: Checker
) -> Witness:
    while (pairs := smaller(pair)) and (failure := checker.first_failure(pairs)):
        pair, witness = pairs[failure[0]], failure[1]
    return witness
