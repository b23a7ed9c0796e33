"""Bounds for events that were fixed beforehand, from fresh runs of one pair."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from neighbors.instances import Instance

from ...model.claim import Claim
from ...subjects.subject import Defined
from ..measures import measure_of
from .batch import Ints
from .bounds import Region, lower, region, upper
from .drawing import Runner, Trial, shares, trial
from .events import Event
from .forecast import Noise
from .independence import History, check_same_rates
from .partitions import Partition
from .tails import Ladder

_EARLY_SHARE = 0.1  # of the error, for all the looks before the last
_FIRST_LOOK = 1000
_GROWTH = 4
_TURNS = 16  # the fewest in one look, so that drift can show
_SPLITS = np.linspace(0.08, 0.92, 22)  # shares of the runs that one input may get
_MOST_TASKS = 256


@dataclass(frozen=True)
class Finalist:
    event: Event
    direction: int
    share: float  # of the pair's error
    noise: Noise
    # With a ladder, the event is its widest with at most `allowed` hits on the less likely input.
    ladder: Ladder | None = None
    allowed: int = 0


@dataclass(frozen=True)
class Certificate:
    finalist: Finalist
    rates: tuple[float, float]  # as seen, the likelier side first
    region: Region


def certify(
    runner: Runner,
    instances: tuple[Instance, Instance],
    claim: Claim,
    finalists: list[Finalist],
    runs: int,
    error: float,
) -> list[Certificate]:
    """Certificates that all hold, except with chance `error`. The first finalist sets the split."""
    on_first = _split(finalists[0], claim, runs, error)
    looks = _looks(runs, runner.budget.tighten, error)
    events = [each.event for each in finalists]
    cells = {
        each.ladder.partition: np.zeros((2, each.ladder.partition.size), dtype=np.int64)
        for each in finalists
        if each.ladder
    }
    histories = History(), History()
    done = np.zeros(2, dtype=np.int64)
    certificates = []
    for total, look_error in looks:
        first = min(max(round(total * on_first), 1), total - 1)
        wanted = np.array([first, total - first])
        _run(runner, instances, events, (wanted - done).tolist(), histories, cells)
        done = wanted
        hits = np.array([np.sum(each.hits, axis=0) for each in histories])
        for finalist, counts in zip(finalists, hits.T, strict=True):
            sides = [finalist.direction, 1 - finalist.direction]
            event, seen, charged = finalist.event, counts[sides], counts[sides]
            if ladder := finalist.ladder:
                if not (cut := ladder.cut(cells[ladder.partition][sides], finalist.allowed)):
                    continue
                # The cut stops just short of one more hit, so all that were allowed are charged.
                event, seen = cut
                charged = np.array([seen[0], min(finalist.allowed, done[sides[1]])])
            angles = finalist.noise.angles(done[sides])
            bounds = region(charged, done[sides], look_error * finalist.share, angles)
            p, q = (seen / done[sides]).tolist()
            certificates.append(Certificate(replace(finalist, event=event), (p, q), bounds))
        for history in histories:
            history.check()
        sides, searched = [finalists[0].direction, 1 - finalists[0].direction], finalists[0].noise
        check_same_rates((searched.hits, searched.runs), (hits[sides, 0], done[sides]))
        # Stopping waits for the plain bounds on each probability, which a reader can check.
        strongest = max(certificates, key=lambda each: each.region.least(measure_of(claim)))
        if strongest.region.box().refutes(claim):
            break
    return certificates


def _split(leader: Finalist, claim: Claim, runs: int, error: float) -> float:
    """The first input's share of the runs that would give the leader its best bound."""
    p, q = leader.noise.rates
    first, second = runs * _SPLITS, runs * (1 - _SPLITS)
    low, high = lower(p * first, first, error), upper(q * second, second, error)
    share = float(_SPLITS[np.argmax(measure_of(claim).guess(low, high))])
    return 1 - share if leader.direction else share


def _looks(runs: int, tighten: bool, error: float) -> list[tuple[int, float]]:
    """The runs by which each look is taken, and its part of the error."""
    early = []
    total = _FIRST_LOOK
    while not tighten and total * 2 <= runs:
        early.append(total)
        total *= _GROWTH
    last = error * (1 - _EARLY_SHARE) if early else error
    return [*((each, error * _EARLY_SHARE / len(early)) for each in early), (runs, last)]


def _run(
    runner: Runner,
    instances: tuple[Instance, Instance],
    events: list[Event],
    runs: list[int],
    histories: tuple[History, History],
    cells: dict[Partition, Ints],
) -> None:
    blocks = -(-max(runs) // runner.block_size)
    # A built-in keeps no state, so there is no drift to show.
    turns_in_block = 1 if isinstance(runner.subject, Defined) else -(-_TURNS // blocks)
    for start in range(0, blocks, _MOST_TASKS):
        tasks = []
        for block in range(start, min(start + _MOST_TASKS, blocks)):
            a, b = (shares((each + block) // blocks, turns_in_block) for each in runs)
            turns = list(zip(a, b, strict=True))
            tasks.append(Trial(runner.source(sum(a + b)), instances, turns, events, list(cells)))
        for outcome, task in zip(runner.run("certifying", trial, tasks), tasks, strict=True):
            for counts, turn in zip(outcome.hits, task.turns, strict=True):
                for history, hits, count in zip(histories, counts, turn, strict=True):
                    history.add(hits, count)
            for total, more in zip(cells.values(), outcome.cells, strict=True):
                total += more
            for side, mark in outcome.fingerprints:
                histories[side].add_fingerprint(mark)
