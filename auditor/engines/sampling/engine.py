"""Search on some runs, then certify on fresh ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from neighbors.errors import InputError
from neighbors.pairs import Pairs
from neighbors.tables.edited import Edited

from ...model.claim import Claim
from ...subjects.subject import Subject
from ...subjects.user_function import BatchRaised
from ..cost import DEFAULT_RUNS
from ..measurement import Budget, Floats, Measurement
from .certify import Finalist, certify
from .drawing import Runner
from .findings import Finding, measurement, sensitivity
from .forecast import BOLD, CAUTIOUS, EVEN, best
from .race import Contender, Race
from .stored import load
from .tails import ladder
from .words import Words

Outcome = TypeVar("Outcome")

_RUNS_TO_SCORE = {True: 20_000, False: 2_000}  # of each input
_FEWEST_RUNS = 4  # one of each input to search, and one to certify
_RESTART_SHARE = 0.01  # of the error, kept back in case a batch raises
_CUTS = ((0, 0.35), (4, 0.25), (30, 0.15))  # of a far tail: hits allowed, and share of the error
_NEIGHBOURS_SHARE = 0.25  # of the runs and the error, when a group pair leads


def measure(subject: Subject, pairs: Pairs, claim: Claim, budget: Budget) -> Measurement:
    """Lower bounds, which all hold except with chance `budget.error`."""
    runner = _runner(subject, budget, DEFAULT_RUNS[subject.batched], _FEWEST_RUNS)
    return _singly_if_raising(runner, partial(_measure, runner, pairs, claim))


def recheck(subject: Subject, pairs: Pairs, test: Any, claim: Claim, budget: Budget) -> Measurement:
    """Certifies a stored event again, for one pair on whose first side it is the likelier."""
    stored = load(test)
    if len(pairs) != 1:
        raise InputError(f"a stored event belongs to one pair, not {len(pairs)}; give that pair")
    budget = replace(budget, float_bits=stored.float_bits)
    runner = _runner(subject, budget, DEFAULT_RUNS[subject.batched], _FEWEST_RUNS)
    runner.annotated = stored.format != "sampled-event-1"
    runner.snaps = stored.snaps

    def attempt(error: float) -> Measurement:
        # A few runs show how to split the rest, and whether the function works at all.
        race = Race(runner, pairs, claim, as_stored=True)
        race.advance(min(max(1, runner.left // 50), 5000), fit=False)
        (contender,) = race.finish()
        finalist = Finalist(stored.conditions, 0, 1.0, race.noise(contender, stored.conditions))
        held = certify(runner, pairs[0], contender.claim, [finalist], runner.left, error)
        reading = stored.float_bits, stored.snaps
        finding = Finding(contender.claim, held, lambda _: stored.words, *reading)
        return measurement(pairs, claim, {0: finding}, runner.spent)

    return _singly_if_raising(runner, attempt)


def score(subject: Subject, pairs: Pairs, claim: Claim, budget: Budget) -> Floats:
    """A cheap estimate of each pair's figure, in the claim's measure. It is not a bound."""
    inputs = len(pairs.instances)
    runner = _runner(subject, budget, _RUNS_TO_SCORE[subject.batched] * inputs, inputs)

    def attempt(error: float) -> Floats:
        race = Race(runner, pairs, claim, every_pair=True)
        estimates = np.zeros(len(pairs))
        if runner.left >= inputs:
            race.advance(runner.left // inputs, fit=False)
            for each in race.field:
                goal = replace(race.goal(each), deviations=0, tighten=True)
                estimates[each.pair] = max(0, best(each.tallies, goal, CAUTIOUS).forecast)
        return estimates

    return _singly_if_raising(runner, attempt, fewest=0)


def _runner(subject: Subject, budget: Budget, default: int, fewest: int) -> Runner:
    total = default if budget.samples is None else budget.samples
    if total < fewest:
        raise InputError(f"{total} samples are too few to try; give --samples {fewest} or more")
    return Runner(subject, budget, total)


def _singly_if_raising(
    runner: Runner, attempt: Callable[[float], Outcome], fewest: int = _FEWEST_RUNS
) -> Outcome:
    """A batch that raises hides which of its runs did, so all starts again with batches of one."""
    try:
        return attempt(runner.budget.error * (1 - _RESTART_SHARE))
    except BatchRaised:
        if runner.left < fewest:
            raise
    runner.singly = True
    if runner.budget.samples is None:
        runner.total = runner.spent + min(runner.left, max(fewest, runner.total // 10))
    return attempt(runner.budget.error * _RESTART_SHARE)


def _measure(runner: Runner, pairs: Pairs, claim: Claim, error: float) -> Measurement:
    race = Race(runner, pairs, claim)
    leader, *others = race.run()
    plan = [(leader, 1.0)]
    neighbours = [each for each in others if each.steps == 1]
    if leader.steps > 1 and neighbours and runner.left * _NEIGHBOURS_SHARE >= 2:
        plan = [(leader, 1 - _NEIGHBOURS_SHARE), (neighbours[0], _NEIGHBOURS_SHARE)]

    findings, left = {}, runner.left
    snaps = race.anchors.worth_storing if race.anchors else ()
    for contender, share in plan:
        instances = pairs[contender.pair]
        finalists = _finalists(race, contender)
        held = certify(
            runner, instances, contender.claim, finalists, int(left * share), error * share
        )
        words = Words(race.examples(contender), partial(runner.subject.describe, instances[0]))
        findings[contender.pair] = Finding(
            contender.claim, held, words.event, runner.budget.float_bits, snaps
        )
        if not runner.budget.tighten and any(c.region.refutes(contender.claim) for c in held):
            break

    result = measurement(pairs, claim, findings, runner.spent)
    result.sensitivity = sensitivity(claim, int(left * plan[0][1]), race.fewest_runs, error / 3)
    result.notes = _notes(race, runner)
    return result


def _finalists(race: Race, contender: Contender) -> list[Finalist]:
    """A safe event and bolder ones, one for the other direction, and two for the other figures."""
    tallies, goal = contender.tallies, race.goal(contender)
    leader, safe, bold = (best(tallies, goal, caution) for caution in (EVEN, CAUTIOUS, BOLD))
    wanted, cuts = [(leader, 0.3), (safe, 0.4), (bold, 0.22)], []
    if tail := ladder(tallies, goal):
        wanted = [(leader, 0.12), (safe, 0.05)]
        cuts = [
            Finalist(
                leader.event, leader.direction, share, tail.noise(allowed, goal.runs), tail, allowed
            )
            for allowed, share in _CUTS
        ]
    if contender.modelled and best(contender.modelled, goal, EVEN).merit > safe.merit:
        # No run has judged these, so the events that runs have judged keep half of their share.
        modelled = [(best(contender.modelled, goal, each), 0.23) for each in (EVEN, BOLD)]
        judged = [(choice, share / 2) for choice, share in wanted]
        cuts = [replace(each, share=each.share / 2) for each in cuts]
        wanted = modelled + judged if modelled[0][0].merit > leader.merit else judged + modelled
        tallies = tallies + contender.modelled
    wanted.append((best(tallies, goal, CAUTIOUS, (1 - wanted[0][0].direction,)), 0.04))
    if goal.claim.asserted:
        wanted.append((best(tallies, goal, CAUTIOUS, for_delta=True), 0.03))
        wanted.append(
            (best(tallies, replace(goal, claim=Claim(0)), CAUTIOUS, for_delta=True), 0.01)
        )
    else:
        others = [replace(goal, claim=Claim(0, kind=kind)) for kind in ("rho", "mu")]
        wanted += [(best(tallies, each, EVEN), 0.02) for each in others]
    finalists: dict[Any, Finalist] = {}
    for choice, share in wanted:
        event = choice.event
        same = finalists.get((event, choice.direction))
        share += same.share if same else 0
        finalists[event, choice.direction] = Finalist(event, choice.direction, share, choice.noise)
    return [*finalists.values(), *cuts]


def _notes(race: Race, runner: Runner) -> list[str]:
    notes = []
    if race.entered < len(race.pairs):
        of_table = isinstance(race.pairs.instances[0], Edited)
        which = "the hardest of each kind first" if of_table else "chosen by the seed"
        notes.append(
            f"The budget reached only {race.entered:,} of the {len(race.pairs):,} pairs, "
            f"{which}; raise --samples to try them all."
        )
    if race.raised_runs:
        notes.append(
            f"{race.raised_runs:,} of the search's {sum(race.runs.values()):,} runs raised an "
            "exception, which counts as an output."
        )
    if runner.singly:
        notes.append("A batch raised an exception, so the function was called with size 1.")
    if race.unread:
        notes.append(
            f"Parts of the output could not be read ({', '.join(sorted(race.unread))}); "
            "return numbers, strings or containers of them to have them audited."
        )
    if race.drifting:
        notes.append(
            "Parts of the output change from call to call, like a clock or a counter, and were "
            f"left out ({', '.join(sorted(race.drifting)[:4])}); remove them if you can."
        )
    if race.blurred:
        notes.append(
            "Some numbers are so large or so small that rounding may hide a leak in them; rescale "
            "them, or give --float-bits."
        )
    return notes
