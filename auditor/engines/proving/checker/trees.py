"""The paths of a function on inputs of one length, as plain data.

The input's numbers are named x0, x1, …, and a draw is named by its place in the run and its law.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .linear import Fact, Form

Order = tuple[Form, Form]  # the first is below the second, and noise keeps them from tying


class Branch(NamedTuple):
    output: int  # the same only for one function of the leaves
    leaves: tuple[Form, ...]  # the noisy numbers that the output reads
    orders: tuple[Order, ...]
    conditions: tuple[Fact, ...]  # on the data alone


class Tree(NamedTuple):
    """For any input and draws, just one of the branches is taken."""

    branches: tuple[Branch, ...]
    maxima: tuple[tuple[str, Form, Form], ...]  # names for the greater of two forms in the data


def draw_name(place: int, law: str) -> str:
    return f"z{place:05}:{law}"


def is_draw(name: str) -> bool:
    return name.startswith("z")


def law_of(name: str) -> str:
    return name.partition(":")[2]


def noise_in(form: Form) -> Form:
    return tuple([each for each in form if is_draw(each[0])])


def merged(branches: Sequence[Branch], spend: Callable[[int], None]) -> list[tuple[int, Branch]]:
    """Joins those with one output, where their union is one region. Each keeps a member's place.

    The branches are all that some input can take. The orders that every member implies enclose the
    union, and enclose no more if each other branch implies the reverse of one of them.
    """
    groups = defaultdict(list)
    for place, branch in enumerate(branches):
        groups[branch.output, branch.leaves].append(place)
    if len(groups) == len(branches):
        return list(enumerate(branches))
    numbers: dict[Form, int] = {}
    implied = []
    for branch in branches:
        pairs = [[numbers.setdefault(each, len(numbers)) for each in o] for o in branch.orders]
        implied.append(_closure(pairs))
        spend(len(implied[-1]))
    forms, found = list(numbers), []
    for members in groups.values():
        shared = sorted(set.intersection(*[implied[each] for each in members]))
        shared = [(a, b) for a, b in shared if noise_in(forms[a]) != noise_in(forms[b])]
        reverse, others = {(b, a) for a, b in shared}, set(range(len(branches))) - set(members)
        spend(len(others))
        if len(members) > 1 and not any(reverse.isdisjoint(implied[each]) for each in others):
            orders = tuple([(forms[a], forms[b]) for a, b in shared])
            found.append((members[0], branches[members[0]]._replace(orders=orders)))
        else:
            found += [(each, branches[each]) for each in members]
    return found


def _closure(pairs: list[list[int]]) -> set[tuple[int, int]]:
    below, above = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
    for a, b in pairs:
        lower, higher = below[a] | {a}, above[b] | {b}
        for each in lower:
            above[each] |= higher
        for each in higher:
            below[each] |= lower
    return {(a, b) for a, higher in above.items() for b in higher}
