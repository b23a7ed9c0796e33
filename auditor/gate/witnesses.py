"""Tries a stored witness on today's code: exactly, or else its event on fresh samples."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from neighbors.documents import to_document
from neighbors.domains.domain import Domain
from neighbors.domains.plain import Records, Vectors
from neighbors.pairs import Pairs, distance, listed

from ..auditing.preparing import Mechanism, Setup
from ..auditing.sources import PairSource
from ..auditing.storing import stored_pair
from ..auditing.verdict import Findings
from ..engines import choice
from ..engines.cost import runs_on_table
from ..engines.measurement import Budget, Measurement
from ..model.document import Audit, Witness
from ..model.errors import OutOfReach
from ..model.options import Chance, Method

# No engine draws from this block, so these samples played no part in choosing the event.
_FRESH = 0x5EED
_MOST_TO_LIST = 20_000
_ONE_EVENT = "Only the stored event was tested. Another event may still violate the claim."

OLD_PAIR = "the pair of the baseline's witness"


def holds_inputs(witness: Witness | None) -> bool:
    return witness is not None and not (witness.a is None and witness.b is None)


def recheck(setup: Setup, witness: Witness, method: Method, budget: Budget) -> Audit:
    """The audit of the setup's one pair, whose first side is the witness's `a`."""
    return as_audit(setup, measured(setup, witness.test, method, budget), budget)


def as_audit(setup: Setup, found: Measurement, budget: Budget) -> Audit:
    return Findings(setup, found).audit(Chance(1 - budget.error, budget.seed))


def measured(setup: Setup, test: Any, method: Method, budget: Budget) -> Measurement:
    subject, pairs, claim, budget = setup.subject, setup.pairs, setup.claim, budget.reseeded(_FRESH)
    if test is None or method in ("exact", "likelihood"):
        return choice.measure(subject, pairs, claim, method, budget)
    if method == "auto":
        with suppress(OutOfReach):
            found = choice.exactly(subject, pairs, claim, budget)
            if found.holds(claim, pairs).all() or found.fails(claim, pairs).any():
                return found
    from ..engines import sampling

    budget = replace(budget, samples=budget.samples or runs_on_table(subject, pairs))
    return replace(sampling.recheck(subject, pairs, test, claim, budget), sensitivity=_ONE_EVENT)


def as_todays_pair(witness: Witness, mechanism: Mechanism, source: PairSource) -> Pairs | None:
    """The witness's pair, if it is one that this source gives."""
    if not source.is_search:
        pairs = source.pairs(mechanism)
        return _among(pairs, witness) or _climbed_to(pairs, witness)
    from ..auditing.search.audits import domain_for

    domain = domain_for(mechanism, source)
    if not all(map(domain.contains, pair := stored_pair(witness))):
        return None
    if source.given == "all":
        small = domain.count(False) <= _MOST_TO_LIST
        return _among(domain.every(False), witness) if small else None
    if not _are_neighbours(domain, *pair):
        return None
    return listed([pair], relation=domain.relation, parameters=domain.parameters)


def _among(pairs: Pairs, witness: Witness) -> Pairs | None:
    documents = [to_document(each) for each in pairs.instances]
    sides = np.array([[each == witness.a, each == witness.b] for each in documents])
    for order in (slice(None), slice(None, None, -1)):
        index = pairs.index[:, order]
        if (matches := np.flatnonzero(sides[index[:, 0], 0] & sides[index[:, 1], 1])).size:
            return replace(pairs, index=index, notes=()).select(matches[:1])
    return None


def _climbed_to(pairs: Pairs, witness: Witness) -> Pairs | None:
    if pairs.moves is None:
        return None
    a, b = (getattr(side, "value", None) for side in stored_pair(witness))
    reached = type(a) is type(b) is list and pairs.moves.contains(a, b)
    return listed([(a, b)], relation=pairs.relation) if reached else None


def _are_neighbours(domain: Domain, a: Any, b: Any) -> bool:
    if isinstance(domain, Vectors):
        moves = np.abs(np.subtract(a.value, b.value))
        few = domain.everywhere or np.count_nonzero(moves) == 1
        return bool(few and moves.max() <= domain.unit * (1 + 1e-12))
    if isinstance(domain, Records):
        short, long = sorted([a.value, b.value], key=len)
        if not all(domain.landmarks[0] <= row <= domain.landmarks[-1] for row in short + long):
            return False
        if domain.replacing:
            return len(short) == len(long) and np.count_nonzero(np.subtract(short, long)) == 1
        return any(long[:row] + long[row + 1 :] == short for row in range(len(long)))
    return domain.form != "plain" and distance(a, b) == 1
