"""When a function is traced, and how its trace leads the sampler."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from neighbors.documents import to_argument
from neighbors.errors import InputError
from neighbors.families.data import of_lists
from neighbors.instances import Instance
from neighbors.pairs import Pairs
from neighbors.tables.clues import Clues
from neighbors.tables.edited import Edited
from neighbors.tables.nearby import Nearby, nudged
from neighbors.tables.table import in_turn

from ..engines.cost import rounded, usual_runs
from ..engines.measurement import Budget, Measurement
from ..model.document import Trace
from ..model.errors import AuditError
from ..model.options import Effort
from ..subjects.constants import passages_of
from ..subjects.isolation import seeded
from ..subjects.subject import Defined
from .preparing import Setup
from .verdict import Findings, worst_side

Pair = tuple[Instance, Instance]

_FEWEST_RUNS = 16
_MOST_NAMED = 72  # pairs
_MOST_CELLS_UNASKED = 100_000  # of a table, past which a traced run takes too long
_UNASKED_SHARE = 0.05  # of the runs that the sampler would have
# In calls of Python or native functions, over all the sampler's runs.
_COSTLY, _CALLS_TO_SAMPLE, _FEWEST_SAMPLED = 20_000_000, 4_000_000, 2_000
_MISSED = "The violation lies in histories, or in details of the output, that the trace missed."
_NO_VERDICT = "A trace neither verifies nor refutes. Leave out --method trace for a verdict."


class Lead(NamedTuple):
    """What a trace hands to the sampler."""

    pair: Pair | None = None  # to try first
    runs: int = 0  # that the trace made
    affordable: int | None = None  # runs in all, where the usual number would take minutes
    notes: tuple[str, ...] = ()


def traced_alone(setup: Setup, lead: Lead) -> Measurement:
    found = Measurement.unbounded("trace", "trace", setup.pairs, setup.claim)
    return replace(found, samples=lead.runs, sensitivity=_NO_VERDICT)


class Tracer:
    def __init__(self, effort: Effort, by_row: bool) -> None:
        """Unless `by_row`, a pair differs in all the rows of a person."""
        self._effort, self._by_row = effort, by_row
        self._asked = effort.method == "trace" or effort.require_accounted or bool(effort.sampled)
        self._trace: Trace | None = None

    def check(self, setup: Setup) -> None:
        effort = self._effort
        if isinstance(setup.subject, Defined) and (effort.method == "trace" or effort.sampled):
            raise InputError("a trace is of your own function; give one, as file.py:f")
        if effort.sampled and not (self._by_row and _differ_by_a_row(setup)):
            raise InputError(
                "--sampled is for pairs that differ by one row added or removed; leave out --unit "
                "and --relation"
            )

    def lead(self, setup: Setup, budget: Budget) -> Lead:
        """Traces the pairs of an audit that is not exact, if that is asked for or cheap."""
        subject, pairs, self._trace = setup.subject, setup.pairs, None
        if not (runs := self._runs(setup, budget)):
            return Lead()
        near = [pairs[each] for each in np.flatnonzero(pairs.neighbouring()).tolist()]
        suspect = self._survey(setup, near, budget, runs, climbs=True)
        if not (trace := self._trace):
            return Lead()
        if budget.samples or trace.accounted is None or subject.batched:
            return Lead(suspect, trace.runs)
        calls = _calls_in_a_run(subject, near[0][0], budget)
        if calls * usual_runs(setup.subject, setup.pairs) < _COSTLY:
            return Lead(suspect, trace.runs + 1)
        runs = max(rounded(_CALLS_TO_SAMPLE / calls), _FEWEST_SAMPLED)
        note = f"Its runs are costly and were traced, so it got {runs:,}. --samples gives it more."
        return Lead(
            suspect, trace.runs + 1, min(runs, usual_runs(setup.subject, setup.pairs)), (note,)
        )

    def settle(self, findings: Findings, budget: Budget) -> Trace | None:
        """A violation that has no trace yet gets one of its witness, to name its lines."""
        setup, found = findings.setup, findings.found
        left = budget.samples and budget.samples - found.samples
        is_open = not (self._trace or isinstance(setup.subject, Defined))
        is_open &= left is None or left >= _FEWEST_RUNS
        if is_open and findings.verdict == "violated" and self._may_trace(setup):
            worst = setup.pairs[worst_side(found, setup.claim, setup.pairs)[0]]
            self._survey(setup, [worst], budget, _FEWEST_RUNS, climbs=False)
            found.samples += self._trace.runs if self._trace else 0
        elif is_open and self._asked and findings.verdict != "verified":
            found.samples += self.lead(setup, replace(budget, samples=left and 2 * left)).runs
        trace = self._trace
        if trace and trace.accounted and findings.verdict == "violated":
            trace = trace.model_copy(update={"accounted": None, "incomplete": [_MISSED]})
        return trace

    def _may_trace(self, setup: Setup) -> bool:
        first = setup.pairs.instances[0]
        return self._asked or not (isinstance(first, Edited) and first.cells > _MOST_CELLS_UNASKED)

    def _runs(self, setup: Setup, budget: Budget) -> int:
        if (self._effort.method == "exact" and not self._asked) or not self._may_trace(setup):
            return 0
        runs = budget.samples or usual_runs(setup.subject, setup.pairs)
        share = 1 if self._effort.method == "trace" else 0.5 if self._asked else _UNASKED_SHARE
        runs = int(runs * share)
        if self._asked and runs < _FEWEST_RUNS:
            raise InputError(f"a trace needs more runs; give --samples {2 * _FEWEST_RUNS} or more")
        return runs if runs >= _FEWEST_RUNS else 0

    def _survey(
        self, setup: Setup, pairs: list[Pair], budget: Budget, runs: int, climbs: bool
    ) -> Pair | None:
        try:
            return self._follow(setup, pairs, budget, runs, climbs) if pairs else None
        except Exception as error:
            # Unasked it is left out: if a plain run fails too, the sampler says so.
            if self._asked and isinstance(error, AuditError | InputError):
                raise
            if self._asked:
                gap = f"The trace could not follow this function ({type(error).__name__})."
                self._trace = Trace(
                    runs=0,
                    pairs=0,
                    pair="",
                    sampled=self._effort.sampled,
                    spent=0,
                    accounted=None,
                    sites=[],
                    findings=[],
                    incomplete=[gap],
                )
            return None

    def _follow(
        self, setup: Setup, pairs: list[Pair], budget: Budget, runs: int, climbs: bool
    ) -> Pair | None:
        from ..engines.tracing.ledger import ledger
        from ..engines.tracing.survey import Survey

        subject: Any = setup.subject
        # What the first call makes and keeps must be real. The exact engine sees to that if it ran.
        if plain := int(self._effort.method in ("sampling", "trace")):
            with seeded(subject.function, rng := budget.rng(1)), suppress(Exception, SystemExit):
                subject.caller(pairs[0][0], rng, 1)()
        survey = Survey(subject, setup.claim, self._effort.sampled, budget, runs - plain)
        with closing(survey):
            if (done := survey.cover(pairs)) < len(pairs) and not survey.signs.is_hopeless:
                survey.signs.gaps[f"there were runs for {done:,} of {len(pairs):,} pairs"] = None
            if climbs:
                survey.climb(partial(self._around, setup.pairs))
                survey.try_beside_worst(partial(_named, subject, setup.pairs))
            worst, spent = survey.worst()
            if not survey.has_returned and self._effort.method == "trace":
                raise subject.failure(pairs[0][0], budget.rng(1))
            self._trace = ledger(survey, worst, spent, subject.function).model_copy(
                update={"runs": survey.runs + plain}
            )
        suspect = survey.culprit or (
            worst if survey.is_over(spent) or not setup.claim.asserted else None
        )
        return suspect.pair if suspect else None

    def _around(self, family: Pairs, pair: Pair, rng: np.random.Generator) -> Iterator[Pair]:
        a, b = pair
        if isinstance(a, Edited) and isinstance(b, Edited):
            yield from nudged(a, b, rng) if self._by_row else ()
        elif family.moves:
            for lists in family.moves.around(a.value, b.value, rng):  # type: ignore[union-attr]
                if repr(lists[0]) != repr(lists[1]):
                    yield of_lists([lists], family.scope, family.relation)[0]


def _named(subject: Any, family: Pairs, pair: Pair, rng: np.random.Generator) -> Iterator[Pair]:
    """Pairs around a table, with rows that are made of the constants in the function's code."""
    a, b = pair
    if not (family.around and isinstance(a, Edited) and isinstance(b, Edited)):
        return
    table, form = a.table, a.handed_as
    clues = Clues(passages_of(subject.function, subject.parameters), table.names)
    nearby = Nearby(table, form, family.around, clues)
    if start := nearby.made_up((a.edit, b.edit)):
        changes = in_turn([nearby.singly(start), nearby.combined(start, rng, _MOST_NAMED)])
        for change in itertools.islice(nearby.unseen(changes, set()), _MOST_NAMED):
            yield Edited(table, change[0], form), Edited(table, change[1], form)


def _calls_in_a_run(subject: Any, instance: Instance, budget: Budget) -> int:
    """Of Python or native functions. A result may not depend on a clock."""
    events, before = itertools.count(), sys.getprofile()
    with seeded(subject.function, rng := budget.rng(1)), suppress(Exception, SystemExit):
        call = subject.caller(instance, rng, 1)
        if before is None:
            try:
                sys.setprofile(lambda *_: next(events))
                call()
            finally:
                sys.setprofile(None)
    return next(events) // 2 + 1


def _differ_by_a_row(setup: Setup) -> bool:
    from ..engines.tracing.rows import count_of

    def size(instance: Any) -> int:
        return instance.size if isinstance(instance, Edited) else count_of(to_argument(instance))

    sizes = np.array([size(each) for each in setup.pairs.instances])[setup.pairs.index]
    return bool((np.ptp(sizes, axis=1) == 1).all()) and "order" not in setup.pairs.relation
