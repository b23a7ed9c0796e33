"""From two laws to their loss: one for upper bounds, by state, and one for lower, by view."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..noise.cases import Case, Flat, differ_by_rounding
from ..noise.losses import Loss, Losses, Partial, Table, Union
from ..noise.phrases import sum_in_words
from .context import Context
from .law import Key, Law, Sorted

_OUTPUTS_NAMED = 4
_Classes = dict[Key, list[Case]]


class Comparer:
    def __init__(self, context: Context, subject: Callable[[], str] = lambda: "the output") -> None:
        self._context, self._subject = context, subject

    def losses(self, a: Law, b: Law) -> Losses:
        return Losses(self.above(a, b), self.below(a, b))

    def above(self, a: Law, b: Law) -> Loss:
        return Partial(self._union(a.state, b.state, _once_each), a.log_unexplored, -np.inf)

    def below(self, a: Law, b: Law) -> Loss | None:
        if a.post_processed or b.post_processed:
            return None
        # On a lattice, a noisy number can equal one from another class.
        noisy = [*a.view.noisy.values(), *b.view.noisy.values()]
        on_lattice = any(case.basis.lattice for cases in noisy for case in cases)
        if on_lattice and len(a.view.classes | b.view.classes) > 1:
            return None
        return Partial(self._union(a.view, b.view, _joined), -np.inf, b.log_unexplored)

    def _union(self, a: Sorted, b: Sorted, paired: Callable[..., Iterator[tuple]]) -> Loss:  # type: ignore[type-arg]
        members: list[Loss] = []
        classes = a.classes, b.classes
        if a.table and b.table:
            (numbers, own), (others, masses) = a.table, b.table
            places = np.searchsorted(others, numbers)
            places[np.append(others, -1)[places] != numbers] = len(others)
            masses = np.column_stack([masses, np.full(4, -np.inf)])[:, places]
            if len(numbers) or not a.noisy:
                members.append(Table(own, masses, lambda columns: self._listed(numbers[columns])))
            classes = a.noisy, b.noisy
        alone = len(a.classes | b.classes) == 1 if classes[0] else False
        for (number, flat), *sides in paired(*classes):
            name, form = partial(self._name, number), partial(self._form, number, flat, alone)
            members.append(self._context.classes.loss((sides[0], sides[1]), name, form))
        return members[0] if len(members) == 1 else Union(members)

    def _listed(self, numbers: list[int]) -> str:
        texts = [self._context.outputs.text(each) for each in numbers[:_OUTPUTS_NAMED]]
        if len(numbers) > _OUTPUTS_NAMED:
            texts[-1] = f"one of {len(numbers) - _OUTPUTS_NAMED + 1:,} others"
        listing = f"{', '.join(texts[:-1])} or {texts[-1]}" if len(texts) > 1 else texts[0]
        return f"{self._subject()} is {listing}"

    def _name(self, number: int, leaf: int) -> str:
        name = self._context.outputs.leaf_name(number, leaf)
        if (subject := self._subject()) == "the output":
            return name
        return subject if name == "the output" else f"{subject}{name.removeprefix('output')}"

    def _form(self, number: int, flat: Flat, alone: bool) -> str:
        if alone:
            return ""
        if not flat.free:
            return self._listed([number])
        text = self._context.outputs.text(number)
        phrases = [] if text == "…" else [f"{self._subject()} has the form {text}"]
        if flat.relations:
            _, weights, constant = flat.relations[0]
            total = sum_in_words(dict(weights), partial(self._name, number))
            phrases.append(f"{total} is {float(constant):.10g}, the noise having cancelled")
        return " and ".join(phrases)


def _once_each(a: _Classes, b: _Classes) -> Iterator[tuple[Key, list[Case], list[Case]]]:
    """Paths that only conditions on the same noisy numbers part are one path, counted once."""
    counted = set()
    for key, own in a.items():
        cases = [*own, *b.get(key, [])]
        if len(cases) == 2 > len(own) and own[0].picks is not None:
            path = tuple([(each.picks, each.log_chance, each.region, each.basis) for each in cases])
            if path in counted:
                continue
            counted.add(path)
        yield key, own, cases[len(own) :]


def _joined(a: _Classes, b: _Classes) -> Iterator[tuple[Key, list[Case], list[Case]]]:
    """Classes that rounding alone may have parted are one."""
    groups: dict[int, list[tuple[Key, list[Case], list[Case]]]] = {}
    for side, classes in enumerate((a, b), start=1):
        for (number, flat), cases in classes.items():
            near = [
                group
                for group in groups.setdefault(number, [])
                if differ_by_rounding(flat, group[0][1], _size(cases, *group[1:]))
            ]
            for other in near[1:]:
                groups[number].remove(other)
                near[0][1].extend(other[1])
                near[0][2].extend(other[2])
            if not near:
                near.append(((number, flat), [], []))
                groups[number].append(near[0])
            near[0][side].extend(cases)  # type: ignore[union-attr]
    return (group for each in groups.values() for group in each if group[1])


def _size(*cases: list[Case]) -> float:
    return max(each[0].basis.size for each in cases if each)
