"""For a function that takes one path: decides each independent part of its output on its own.

So twenty noisy bits cost twenty small walks, and not one of a million paths.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...model.errors import OutOfReach
from ..noise.integrals import connected
from ..noise.losses import Loss, Losses
from ..noise.products import Factor, Product
from ..noise.terms import Term, constant_key, in_order, may_be_minus_zero
from .comparing import Comparer
from .context import Context
from .law import Law
from .operations import decide, force
from .outputs import Ending, Leaf, Reading
from .path import Path, Stop
from .reals import number
from .walk import Walk

_WORK_PER_RUN, _WORK_PER_TERM = 30, 2
_Leaves = tuple[Leaf, ...]


def can_split(laws: Mapping[int, Law]) -> bool:
    """Whether every input takes one path, to the same form of output."""
    soles = [law.sole for law in laws.values() if law.sole]
    forms = {(ending.state.number, ending.view.number) for _, ending in soles}
    return (len(soles), len(forms)) == (len(laws), 1) and all(
        isinstance(leaf.kinds, type) for _, ending in soles for leaf in ending.state.leaves
    )


def _value(path: Path, leaf: Leaf) -> Any:
    if type(term := force(path, leaf.term)) is Term and may_be_minus_zero(term):
        path.refuse("a whole number in a float may be −0.0; add 0.0 to it")
    return decide(path, term)


class Components:
    def __init__(self, context: Context, inputs: int, negligible: float) -> None:
        self._context, self._negligible = context, negligible
        self._share = (context.work.limit - context.work.done) / inputs
        self._groups: dict[_Leaves, list[list[int]]] = {}
        self._laws: dict[_Leaves, Law] = {}
        self._endings: dict[Hashable, Ending] = {}

    def losses(self, a: Law, b: Law) -> Losses:
        paths, (own, other) = zip(*[law.sole for law in (a, b) if law.sole], strict=True)
        return Losses(
            self._product(paths, own.state, other.state, Comparer.above),
            self._product(paths, own.view, other.view, Comparer.below),
        )

    def _product(self, paths: Sequence[Path], a: Reading, b: Reading, bound: Any) -> Loss | None:
        groups = self._independent(a.leaves)
        if groups != (others := self._independent(b.leaves)):
            both = [*groups, *others]
            groups = [sorted({n for k in each for n in both[k]}) for each in connected(both)]
        parts = [
            (places, [tuple([each.leaves[n] for n in places]) for each in (a, b)])
            for places in groups
            if any(a.leaves[n] != b.leaves[n] for n in places)
        ]
        factors = []
        for places, leaves in parts:
            laws = [self._law(*each, len(parts)) for each in zip(paths, leaves, strict=True)]
            comparer = Comparer(self._context, partial(self._subject, a, places))
            if (loss := bound(comparer, *laws)) is None:
                return None
            factors.append(Factor(loss))
        return Product(factors, self._context.work)

    def _independent(self, leaves: _Leaves) -> list[list[int]]:
        """The places of the leaves, gathered wherever two are made from one draw."""
        if leaves not in self._groups:
            terms = in_order([each.term for each in leaves], lambda each: True)
            self._context.work.spend(_WORK_PER_TERM * len(terms))
            links: list[Any] = [[each.term] for each in leaves]
            for term in terms:
                parts = [each for each in term.args if type(each) is Term]
                links.append([term, *(parts or term.args[0].place[:1])])
            groups = ([n for n in each if n < len(leaves)] for each in connected(links))
            self._groups[leaves] = [each for each in groups if each]
        return self._groups[leaves]

    def _law(self, path: Path, leaves: _Leaves, parts: int) -> Law:
        if leaves not in self._laws:
            work = self._context.work
            work.spend(0)
            walk = Walk(self._context, partial(self._decide, path, leaves), lazy=False)
            allowance = min(self._share, work.limit - work.done)
            self._laws[leaves] = walk.law(allowance / parts, allowance, self._negligible)
        return self._laws[leaves]

    def _decide(self, whole: Path, leaves: _Leaves, path: Path) -> Ending | None:
        context = self._context
        path.derived = dict(whole.derived)
        with suppress(Stop), np.errstate(all="ignore"):
            try:
                values = [_value(path, each) for each in leaves]
            except (RecursionError, ArithmeticError, ValueError) as error:
                raise OutOfReach(f"its post-processing raises {type(error).__name__}") from None
        context.work.done += _WORK_PER_RUN + _WORK_PER_TERM * len(path.known) + path.work
        if path.refusal:
            raise OutOfReach(path.refusal)
        if path.stopped:
            return None
        kinds = [each.kinds for each in leaves]
        key = (*kinds, *[each if type(each) is Term else constant_key(each) for each in values])
        if key not in self._endings:
            output = [number(path, *each) for each in zip(values, kinds, strict=True)]
            output = [
                each.item() if isinstance(each, np.generic) and type(v) is not Term else each
                for each, v in zip(output, values, strict=True)
            ]
            context.outputs.begin()
            shown = output[0] if len(output) == 1 else output
            self._endings[key] = context.outputs.ending(shown, shown)
        path.over = True
        return self._endings[key]

    def _subject(self, view: Reading, places: list[int]) -> str:
        outputs = self._context.outputs
        if len(places) == len(view.leaves) and outputs.is_all_leaves(view.number):
            return "the output"
        first, last = (outputs.leaf_name(view.number, places[n]) for n in (0, -1))
        return first if len(places) == 1 else f"[{first}, {'…, ' * (len(places) > 2)}{last}]"
