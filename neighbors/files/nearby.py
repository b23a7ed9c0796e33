"""An instance against its neighbours: all of them, or a seeded choice with the extremes."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, zip_longest
from math import isqrt
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..instances import Agents, Demands, Graph, SetSystem, Structured, Terminals
from ..pairs import Pairs, relation_of

_USUAL_PAIRS, _USUAL_SIZE = 64, 34


@dataclass
class _Items:
    """The items that a neighbour can have more or fewer, numbered from 0 to `count`."""

    size: int  # of the public part
    count: int
    item: Callable[[int], Any]
    held: Any  # the distinct numbers of the instance's own items
    # For the held items, and the others: the numbers of the extreme ones, hardest first.
    extremes: tuple[list[int], list[int]]
    extreme_name: str
    repeatable: bool = False


def around(instance: Structured, name: str, size: int | None, seed: int) -> Pairs:
    if size is not None and size < 1:
        raise InputError(f"--size is {size}; give at least 1 pair")
    items = _items(instance)
    usual = int(_USUAL_PAIRS * min(1, _USUAL_SIZE / max(items.size, 1)) ** 2)
    total = items.count + len(items.held) * items.repeatable
    wanted = limits.within(limits.PAIRS, min(size or max(usual, 2), total), "pairs")
    limits.within(limits.PAIRED_ITEMS, wanted * len(instance.items), "items over all pairs")
    if not total:
        raise InputError(f"no {instance.item_name} can be added or removed; give a larger instance")

    changes: dict[tuple[bool, int], None] = {}
    for change in _changes(items, np.random.default_rng(seed)):
        changes[change] = None
        if len(changes) == wanted:
            break
    others = [_changed(instance, added, items.item(number)) for added, number in changes]
    relation = relation_of(instance)
    scope, notes = f"{name} with {relation}, in all {total:,} ways", []
    if wanted < total:
        scope = f"{name} with {relation}, in {wanted:,} of {total:,} ways (seed {seed})"
        notes.append(
            f"{wanted:,} of the {total:,} neighbours are audited: a seeded choice that starts "
            f"with {items.extreme_name}; raise --size for more"
        )
    index = np.stack([np.zeros(wanted, np.intp), np.arange(1, wanted + 1, dtype=np.intp)], axis=1)
    steps = np.ones(wanted, np.intp)
    return Pairs([instance, *others], index, steps, scope, relation, notes=tuple(notes))


def _changes(items: _Items, rng: np.random.Generator) -> Iterator[tuple[bool, int]]:
    """Every (is it added, item number), some twice. Removals and additions take turns."""
    held = set(items.held.tolist())
    # Few items are shuffled. Among many, random draws seldom repeat.
    few = items.count <= 2 * limits.PAIRS and items.count <= 100_000 + 4 * len(held)
    drawn: Iterable[int] = (
        map(int, rng.permutation(items.count))
        if few
        else iter(lambda: int(rng.integers(items.count)), -1)
    )
    fresh = (number for number in drawn if items.repeatable or number not in held)
    removals = chain(items.extremes[0], map(int, rng.permutation(items.held)))
    for removal, addition in zip_longest(removals, chain(items.extremes[1], fresh)):
        if removal is not None:
            yield False, removal
        if addition is not None:
            yield True, addition


def _changed(instance: Structured, added: bool, item: Any) -> Structured:
    items = instance.items
    at = bisect_left(items, item)
    changed = (*items[:at], item, *items[at:]) if added else items[:at] + items[at + 1 :]
    return instance.with_items(changed)


def _items(instance: Structured) -> _Items:
    match instance:
        case Graph():
            return _edges(instance)
        case SetSystem(_, sets, private):
            holders = Counter(element for members in sets for element in members)
            name = "the elements in the fewest and the most sets"
            return _scored(holders, private, len(sets), name, repeatable=False)
        case Demands(space, demands):
            remoteness = dict(enumerate(-space.distances.sum(axis=1)))
            return _scored(remoteness, demands, space.n, "the outermost and innermost points")
        case Terminals():
            return _terminal_pairs(instance)
        case Agents(m, agents):
            # Valuations are without number, so a new agent is a copy or wants one resource.
            single = [tuple(map(float, np.arange(m) == at)) for at in range(min(m, _USUAL_PAIRS))]
            totals = {agent: sum(agent) for agent in [*agents, *single]}
            return _scored(totals, agents, m, "the agents with the least and the most value")
    raise TypeError(f"{type(instance).__name__} has no neighbours")


def _ends_of(numbers: Any, scores: Any) -> list[int]:
    return [int(numbers[scores.argmin()]), int(numbers[scores.argmax()])] if len(numbers) else []


def _scored(
    score: dict[Any, Any], own: Iterable[Any], size: int, name: str, repeatable: bool = True
) -> _Items:
    every, mine = sorted(score), set(own)
    scores = np.array([score[item] for item in every])
    held = np.flatnonzero([item in mine for item in every])
    addable = np.setdiff1d(np.arange(len(every)), [] if repeatable else held)
    extremes = _ends_of(held, scores[held]), _ends_of(addable, scores[addable])
    return _Items(size, len(every), every.__getitem__, held, extremes, name, repeatable)


def _pair_number(u: Any, v: Any) -> Any:
    return v * (v - 1) // 2 + u


def _numbered_pair(number: int) -> tuple[int, int]:
    v = (1 + isqrt(1 + 8 * number)) // 2
    return number - _pair_number(0, v), v


def _terminal_pairs(instance: Terminals) -> _Items:
    n, distances = instance.space.n, instance.space.distances
    lengths = -distances[np.tri(n, k=-1, dtype=bool)]  # in the order of `_pair_number`
    held = np.unique([_pair_number(u, v) for u, v in instance.terminals if u < v]).astype(np.intp)
    extremes = _ends_of(held, lengths[held]), _ends_of(range(len(lengths)), lengths)
    name = "the farthest and the nearest pairs"
    return _Items(n, len(lengths), _numbered_pair, held, extremes, name, repeatable=True)


def _edges(graph: Graph) -> _Items:
    ends = graph.edge_array.astype(np.int64)
    degree = np.bincount(ends.ravel(), minlength=graph.n)
    held = _pair_number(*ends.T)
    removals = _ends_of(held, degree[ends].sum(axis=1))
    additions = []
    present = set(held.tolist())
    for score in (degree, -degree):
        touching = np.flatnonzero((score[ends] == score[degree > 0].min(initial=graph.n)).any(1))
        removals += _ends_of(held[touching], degree[ends[touching]].sum(axis=1))[:1]
        additions += _least_absent(score, present)
    count = _pair_number(0, graph.n)
    # Two pairs already reach both extremes. The lowest degree is an addition's, if any is 0.
    extremes = (removals, additions[::-1]) if degree.all() else (removals[::-1], additions)
    return _Items(graph.n, count, _numbered_pair, held, extremes, "the extreme degrees")


def _least_absent(score: Any, present: set[int]) -> list[int]:
    """The absent edge whose ends have the least total score, if any edge is absent."""
    order = np.argsort(score, kind="stable").tolist()
    best, found = np.inf, []
    for first, u in enumerate(order):
        if 2 * score[u] >= best:
            break
        for later in range(first + 1, len(order)):
            v = order[later]
            if (number := _pair_number(min(u, v), max(u, v))) not in present:
                if score[u] + score[v] < best:
                    best, found = score[u] + score[v], [number]
                break
    return found
