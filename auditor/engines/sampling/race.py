"""The search for a pair and its events. Hopeless pairs drop out, and the rest get more runs."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from neighbors.pairs import Pairs
from neighbors.tables.edited import Edited

from ...model.claim import Claim
from ...subjects.user_function import UserFunction
from .batch import Batch, joined
from .bounds import deviations
from .drawing import Runner, Survey, shares, survey
from .events import Event, hits
from .forecast import BOLD, CAUTIOUS, EVEN, SURE, Goal, Noise, Tally, best, shortlist
from .independence import History
from .learning import Halves, Margins, propose
from .snapping import Anchors, snapped
from .tails import ladder

# The shares of the budget that are spent by the end of each round after which pairs drop out.
_ROUNDS = (0.1, 0.17, 0.24, 0.31, 0.38, 0.45)
_FIRST_RUNS = 64  # of each input; the rounds before those above grow from here
_GROWTH = 5
_LEAST_ROUND = 1500  # runs in all; a smaller round is joined to the next
_FEWEST_RUNS = 4  # of each input; with less, some pairs are left out
_MOST_TO_FIT = 16  # with more pairs in the race than this, only the leaders get models
_CELLS_FOR_INPUT, _CELLS_FOR_ALL = 1 << 19, 1 << 24
_CLOSE = 0.012  # a share of the bound that is too small to search on for
_MOST_TASKS = 256  # at a time
_RUNS_TO_GIVE_UP = 2000  # when all have raised


@dataclass(eq=False)
class Contender:
    pair: int
    inputs: tuple[int, int]
    steps: int
    claim: Claim
    tallies: list[Tally] = field(default_factory=list)
    learned_from: int = 0  # runs
    margins: Margins | None = None
    modelled: list[Tally] = field(default_factory=list)  # from the margins, and never counted
    # Forecasts for one step of the pair, so that groups compare with neighbours.
    merit: dict[float, float] = field(default_factory=dict)

    @property
    def promise(self) -> float:
        return (3 * self.merit[CAUTIOUS] + self.merit[EVEN]) / 4


class Race:
    def __init__(
        self,
        runner: Runner,
        pairs: Pairs,
        claim: Claim,
        every_pair: bool = False,
        as_stored: bool = False,
    ) -> None:
        self.runner, self.pairs = runner, pairs
        self.field = []
        for pair in range(len(pairs)) if every_pair else _affordable(pairs, runner):
            (a, b), steps = pairs.index[pair].tolist(), int(pairs.steps[pair])
            self.field.append(Contender(pair, (a, b), steps, claim.for_group(steps)))
        self.entered = len(self.field)
        self.pool: dict[int, Halves] = {}
        self.raised: dict[int, History] = defaultdict(History)
        self.runs: dict[int, int] = defaultdict(int)
        self.unread: set[str] = set()
        self.drifting: set[str] = set()
        self.blurred = False
        # A stored event comes with its own way of reading floats.
        self.anchors = None if as_stored or runner.budget.float_bits else Anchors()
        self.anchored_from = 0  # runs

    def goal(self, contender: Contender) -> Goal:
        budget, claim = self.runner.budget, contender.claim
        runs = max(1, self.runner.left)
        return Goal(claim, runs, deviations(budget.error / 3), budget.tighten)

    def inputs(self) -> list[int]:
        return sorted({each for contender in self.field for each in contender.inputs})

    def outputs(self, contender: Contender) -> list[Halves]:
        """Of both inputs, as events read them."""
        halves, snaps = (self.pool[each] for each in contender.inputs), self.runner.snaps
        return [Halves(snapped(h.fitting, snaps), snapped(h.judging, snaps)) for h in halves]

    def examples(self, contender: Contender) -> Batch:
        halves = self.outputs(contender)
        return joined([batch for each in halves for batch in (each.fitting, each.judging)])

    def noise(self, contender: Contender, event: Event) -> Noise:
        judged = [each.judging for each in self.outputs(contender)]
        return Noise(*np.array([(hits(event, each), each.runs) for each in judged]).T)

    def run(self) -> list[Contender]:
        """The pairs that are left, best first."""
        start, total = self.runner.spent, self.runner.left
        runs = _FIRST_RUNS
        while runs * len(self.inputs()) * 2 < _ROUNDS[0] * total and not self.runner.budget.tighten:
            self.advance(runs - min(self.runs.values(), default=0))
            if sum(self.runs.values()) >= _RUNS_TO_GIVE_UP:
                self._require_an_output()
            if self._sure_of_violation():
                return self.finish()
            runs *= _GROWTH
        for number, share in enumerate(_ROUNDS, start=1):
            runs = int(share * total - (self.runner.spent - start)) // len(self.inputs())
            last = number == len(_ROUNDS)
            if not last and (runs < _FEWEST_RUNS * 4 or runs * len(self.inputs()) < _LEAST_ROUND):
                continue
            self.advance(max(runs, not self.pool))
            if self._sure_of_violation() or self._settled(number):
                break
            self._drop(number)
        return self.finish()

    def advance(self, runs: int, fit: bool = True) -> None:
        """So many more runs of each input, and new forecasts."""
        inputs = self.inputs()
        if not self.pool:
            # A few runs first, to learn how large an output is.
            self._survey(inputs, min(runs, _FIRST_RUNS))
            runs -= min(runs, _FIRST_RUNS)
        while runs:
            room = min(self._room(each, len(inputs)) for each in inputs)
            if not room:
                self._learn(fit)
                for each in self.field[: _MOST_TO_FIT * fit]:
                    a, b = self.outputs(each)
                    each.margins = each.margins or Margins(a, b, self.drifting)
            step = min(runs, room or runs, self.runner.block_size * -(-_MOST_TASKS // len(inputs)))
            self._survey(inputs, step, keep=room > 0)
            runs -= step
        self._learn(fit)
        for each in self.field:
            goal = self.goal(each)
            each.tallies = shortlist(each.tallies, goal)
            each.modelled = each.margins.modelled() if each.margins else []
            for caution in (CAUTIOUS, EVEN, BOLD):
                choice = best(each.tallies + each.modelled, goal, caution)
                each.merit[caution] = choice.forecast / each.steps**each.claim.growth
        self.field.sort(key=lambda each: -each.promise)

    def _room(self, instance: int, inputs: int) -> int:
        """How many more runs of an input can be kept, if they merge as well as those so far."""
        halves = self.pool[instance]
        most = min(
            _CELLS_FOR_INPUT, min(_CELLS_FOR_ALL, self.runner.budget.memory // 128) // inputs
        )
        return (most - halves.cells) * halves.runs // halves.cells * (halves.cells < 0.8 * most)

    def _survey(self, inputs: list[int], runs: int, keep: bool = True) -> None:
        watching: dict[int, list[tuple[Tally, int]]] = defaultdict(list)
        for contender in self.field:
            tallies = contender.tallies + (contender.margins.tallies if contender.margins else [])
            for side, instance in enumerate(contender.inputs):
                watching[instance] += [(tally, side) for tally in tallies if tally.watched]
        sizes = shares(runs, -(-runs // self.runner.block_size))
        blocks = [(instance, size) for size in sizes for instance in inputs]
        tasks = [
            Survey(
                self.runner.source(size),
                self.pairs.instances[instance],
                size,
                [tally.partition for tally, _ in watching[instance]],
                keep,
            )
            for instance, size in blocks
        ]
        kept = {each: [self.pool[each]] if each in self.pool else [] for each in inputs}
        outcomes = self.runner.run("searching", survey, tasks)
        for outcome, (instance, size) in zip(outcomes, blocks, strict=True):
            for (tally, side), counts in zip(watching[instance], outcome.counts, strict=True):
                tally.add(side, counts, size)
            self.runs[instance] += size
            self.raised[instance].add([outcome.raised], size)
            self.runner.width = max(self.runner.width, outcome.width)
            if outcome.kept:
                kept[instance].append(outcome.kept)
                self.unread.update(*(each.unread for each in outcome.kept.fitting.layouts))
                self.blurred |= outcome.kept.fitting.blurred
        for instance in inputs if keep else ():
            self.pool[instance] = Halves(
                joined([each.fitting for each in kept[instance]]).compact(),
                joined([each.judging for each in kept[instance]]).compact(),
            )
        self.runner.repeats = all(each.runs > 1.25 * each.rows for each in self.pool.values())

    def _anchor(self) -> None:
        runs = min(each.runs for each in self.pool.values())
        if self.anchors is None or runs == self.anchored_from:
            return
        self.anchored_from = runs
        batches = [batch for each in self.pool.values() for batch in (each.fitting, each.judging)]
        if self.anchors.learn(batches):
            for each in self.field:
                each.tallies, each.margins, each.learned_from = [], None, 0
        self.runner.snaps = self.anchors.snaps

    def _learn(self, fit: bool) -> None:
        self._anchor()
        for place, contender in enumerate(self.field):
            runs = sum(self.pool[each].runs for each in contender.inputs)
            if runs > 1.5 * contender.learned_from:
                contender.learned_from = runs
                a, b = self.outputs(contender)
                goal = self.goal(contender)
                fresh = propose(a, b, goal, fit and place < _MOST_TO_FIT, self.drifting)
                # Earlier tallies may rest on a part that has since been seen to drift.
                earlier = [] if self.drifting else contender.tallies
                contender.tallies = shortlist(earlier + fresh, goal)

    def _sure_of_violation(self) -> bool:
        if self.runner.budget.tighten:
            return False
        for each in self.field:
            if best(each.tallies, self.goal(each), SURE).forecast > each.claim.bound:
                self.field = [each]
                return True
        return False

    def _settled(self, rounds_done: int) -> bool:
        """Whether more search could gain less than its runs would add to the bound."""
        leader = self.field[0]
        if not self.runner.budget.tighten:
            return False
        hope = max(each.merit[EVEN] for each in self.field)
        if hope - leader.merit[CAUTIOUS] < _CLOSE * hope:
            return True
        # The bound from a rare event hangs on every run that is left to certify it.
        goal = self.goal(leader)
        if rounds_done > 1 and ladder(leader.tallies, goal):
            return True
        later = replace(goal, runs=max(1, goal.runs * 9 // 10))
        now, then = (best(leader.tallies, each, BOLD).forecast for each in (goal, later))
        surely_large = leader.merit[CAUTIOUS] > leader.merit[EVEN] / 3
        return rounds_done > len(_ROUNDS) // 2 and surely_large and now - then > _CLOSE * now

    def _drop(self, rounds_done: int) -> None:
        """Keeps a number that falls evenly, in proportion, to two before the last round."""
        progress = min(1, rounds_done / (len(_ROUNDS) - 1))
        quota = math.ceil(self.entered * (2 / self.entered) ** progress - 1e-9)
        kept = self.field[:quota]
        if self.runner.budget.tighten:
            floor = kept[0].merit[CAUTIOUS]
            kept = kept[:1] + [each for each in kept[1:] if each.merit[BOLD] >= floor]
        else:
            # A rare leak shows first as a long shot, which a pair that is merely tight outranks.
            long_shots = sorted(self.field, key=lambda each: -each.merit[BOLD])
            order = [each for both in zip(self.field, long_shots, strict=True) for each in both]
            kept = list(dict.fromkeys(order))[:quota]
        # The headline figure is about neighbours, so groups never push out the last of them.
        if all(each.steps > 1 for each in kept):
            kept += [each for each in self.field if each.steps == 1][:1]
        self.field = kept
        self.pool = {each: self.pool[each] for each in self.inputs()}

    def finish(self) -> list[Contender]:
        self._require_an_output()
        for history in self.raised.values():
            history.check()
        return self.field

    @property
    def fewest_runs(self) -> int:
        return min(self.runs.values())

    @property
    def raised_runs(self) -> int:
        return sum(int(np.sum(each.hits)) for each in self.raised.values())

    def _require_an_output(self) -> None:
        subject = self.runner.subject
        if self.raised_runs == sum(self.runs.values()) and isinstance(subject, UserFunction):
            raise subject.failure(self.pairs[self.field[0].pair][0], self.runner.source(0).rng())


def _affordable(pairs: Pairs, runner: Runner) -> list[int]:
    """Every pair, or some if the budget cannot give each input a few runs.

    A table's come hardest first. Among any others, the seed chooses.
    """
    chosen = np.arange(len(pairs))
    inputs = int(_ROUNDS[-1] * runner.left) // _FEWEST_RUNS
    if len(pairs.instances) > inputs:
        if not isinstance(pairs.instances[0], Edited):
            chosen = runner.source(0).rng().permutation(chosen)
        chosen = np.sort(chosen[: max(1, inputs // 2)])
    return chosen.tolist()
