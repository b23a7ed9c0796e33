"""Sets of pairs to audit, and how far apart the two sides of a pair are."""

from __future__ import annotations

import hashlib
import io
import json
import pickle
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import limits, values
from .documents import as_instance
from .errors import InputError
from .instances import Instance, Plain, Structured
from .moves import Moves
from .networks import is_network, network_pair
from .tables.difference import rows_apart
from .tables.edited import Around, Change, Edited
from .tables.table import Table, frame_kind


@dataclass(frozen=True)
class Pairs:
    """Pairs over a list of instances, so that an instance in many pairs is worked on once.

    A pair that is k > 1 `steps` apart is a group, and is held to the group bound.
    """

    instances: Sequence[Instance]
    index: NDArray[np.intp]  # (pairs, 2), into `instances`
    steps: NDArray[np.intp]
    scope: str  # the pairs in words, such as "the star chain on 6 vertices"
    relation: str  # what makes neighbours, such as "one edge added or removed"
    parameters: Mapping[str, Any] = field(default_factory=dict)  # defaults for a built-in
    notes: tuple[str, ...] = ()
    moves: Moves | None = None  # how a search may go on from these pairs
    around: Around | None = None  # the same, if they are around a user's table

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, pair: int) -> tuple[Instance, Instance]:
        a, b = self.index[pair]
        return self.instances[a], self.instances[b]

    def __iter__(self) -> Iterator[tuple[Instance, Instance]]:
        return (self[pair] for pair in range(len(self)))

    def neighbouring(self) -> NDArray[np.bool_]:
        """Which pairs are one step apart: no groups, and no input against itself."""
        seen: dict[Hashable, int] = {}
        contents = np.array([seen.setdefault(_content(each), len(seen)) for each in self.instances])
        return (self.steps == 1) & np.not_equal(*contents[self.index].T)

    def select(self, chosen: Any) -> Pairs:
        """Some of the pairs, by index or mask, with only the instances that they use."""
        used, index = np.unique(self.index[chosen], return_inverse=True)
        return replace(
            self,
            instances=[self.instances[each] for each in used],
            index=index.reshape(-1, 2),
            steps=self.steps[chosen],
        )

    def joined(self, more: Pairs) -> Pairs:
        return replace(
            self,
            instances=[*self.instances, *more.instances],
            index=np.vstack([self.index, more.index + len(self.instances)]),
            steps=np.append(self.steps, more.steps),
        )


def listed(pairs: Iterable[Any], scope: str = "", relation: str = "", **extra: Any) -> Pairs:
    """Pairs from `(a, b)` values. Refuses a pair whose public parts differ."""
    instances: list[Instance] = []
    positions: dict[Hashable, int] = {}
    index, steps = [], []
    for number, pair in enumerate(pairs, start=1):
        limits.within(limits.PAIRS, number, "pairs")
        try:
            sides = _sides(pair)
            steps.append(distance(*sides))
        except InputError as error:
            raise InputError(f"pair {number}: {error}") from None
        for side in sides:
            index.append(positions.setdefault(_identity(side), len(instances)))
            if index[-1] == len(instances):
                instances.append(side)
    if not steps:
        raise InputError("there are no pairs to audit; give at least one (a, b)")
    if len(forms := {instance.form for instance in instances}) > 1:
        raise InputError(f"the pairs mix {' and '.join(sorted(forms))} instances; audit each apart")
    return Pairs(
        instances,
        np.array(index, dtype=np.intp).reshape(-1, 2),
        np.array(steps, dtype=np.intp),
        scope or ("the given pair" if len(steps) == 1 else f"the {len(steps):,} given pairs"),
        relation or relation_of(instances[0]),
        **extra,
    )


def of_changes(
    table: Table,
    changes: Sequence[Change],
    form: str,
    scope: str = "",
    relation: str = "",
    **extra: Any,
) -> Pairs:
    # Cells may be lists, or NaN, so edits are told apart by their text.
    keys = [list(map(repr, change)) for change in changes]
    edits = {
        key: edit
        for both in zip(keys, changes, strict=True)
        for key, edit in zip(*both, strict=True)
    }
    position = {key: at for at, key in enumerate(edits)}
    index = np.array([[position[key] for key in both] for both in keys], np.intp)
    instances = [Edited(table, edit, form) for edit in edits.values()]
    return Pairs(instances, index, np.ones(len(index), np.intp), scope, relation, **extra)


def chain(instances: Sequence[Instance], scope: str, **extra: Any) -> Pairs:
    """Each instance against the next, and the first against the last as a group."""
    ends = [(instances[0], instances[-1])] if len(instances) > 2 else []
    return listed([*pairwise(instances), *ends], scope, **extra)


def relation_of(instance: Instance) -> str:
    if isinstance(instance, Plain):
        return "neighbours as given"
    return f"one {instance.item_name} added or removed"


def distance(a: Instance, b: Instance) -> int:
    """How many additions and removals lead from a to b. Plain values are taken to be one apart."""
    if a.form != b.form:
        raise InputError(f"one side is a {a.form} instance and one a {b.form}; use one kind")
    if isinstance(a, Plain) or isinstance(b, Plain):
        return 1
    if a.public != b.public:
        raise InputError(
            f"the public parts differ; give both sides the same {a.public_name}, "
            f"and change one {a.item_name}"
        )
    if not (steps := sum(map(len, difference(a, b)))):
        raise InputError(f"both sides are the same; add or remove one {a.item_name}")
    return steps


def difference(a: Structured, b: Structured) -> tuple[list[Any], list[Any]]:
    """The items that only a has, and those that only b has."""
    in_a, in_b = Counter(a.items), Counter(b.items)
    return list((in_a - in_b).elements()), list((in_b - in_a).elements())


def describe_difference(a: Instance, b: Instance) -> str:
    if isinstance(a, Plain) or isinstance(b, Plain):
        rows = isinstance(a, Plain) and isinstance(b, Plain) and rows_apart(a, b)
        return rows or f"a = {_brief(a)}, b = {_brief(b)}"
    parts = []
    for side, items in zip("ab", difference(a, b), strict=True):
        if len(items) > 3:
            parts.append(f"only {side} has {len(items)} {a.item_name}s")
        elif items:
            parts.append(f"only {side} has {', '.join(map(a.describe_item, items))}")
    shared = len(a.items) - len(difference(a, b)[0])
    return f"{'; '.join(parts)} ({shared:,} {a.item_name}{'s' * (shared != 1)} in both)"


def _brief(instance: Any) -> str:
    value = instance.value
    if is_network(value):
        value = list(value.edges(data=True))
    if hasattr(value, "to_dicts"):
        value = value.to_dicts()
    text = repr(value.to_dict("records") if hasattr(value, "columns") else value)
    if hasattr(value, "iloc") and hasattr(value, "columns") and _has_own_index(value):
        text += f" with the index {value.index.tolist()}"
    text = " ".join(text.split())
    return text if len(text) <= 200 else text[:197] + "..."


def _has_own_index(frame: Any) -> bool:
    return list(frame.index) != list(range(len(frame)))


def _sides(pair: Any) -> tuple[Instance, Instance]:
    if isinstance(pair, Mapping) and set(pair) == {"a", "b"}:
        pair = pair["a"], pair["b"]
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError("this is not two inputs; give pairs as a list of (a, b)")
    if all(map(is_network, pair)):
        return network_pair(*pair)
    return as_instance(pair[0]), as_instance(pair[1])


def _content(instance: Instance) -> Hashable:
    """Equal for copies of one input, however they were built."""
    if not isinstance(instance, Plain):
        return id(instance)  # `distance` has refused equal sides
    if isinstance(instance, Edited):
        return id(instance.table), repr(instance.edit)
    try:
        _ContentPickler(written := io.BytesIO()).dump(instance.value)
    except Exception:  # from the value's own methods, or a cycle
        return repr(instance.value)
    return hashlib.sha256(written.getvalue()).digest()


class _ContentPickler(pickle.Pickler):
    """Leaves out caches, the layout in memory, and which equal parts are one object."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.fast = True

    def reducer_override(self, value: Any) -> Any:
        if is_network(value):
            return list, ([type(value), values.encode(value)],)
        if type(value) is np.ndarray:
            return list, ([value.dtype.str, value.shape, value.tolist()],)
        if frame_kind(value) == "polars":
            return list, ([str(value.schema), value.rows()],)
        if not isinstance(value, type) and hasattr(value, "iloc"):
            labels = [(list(axis.names), list(axis)) for axis in value.axes]
            return list, ([str(value.dtypes), value.attrs, labels, value.to_numpy(object)],)
        return NotImplemented


def _identity(instance: Instance) -> Hashable:
    if not isinstance(instance, Plain):
        return instance, instance.given and id(instance.given.value)
    if isinstance(instance, Edited):
        return instance
    # Only values that JSON holds exactly are merged; two others may differ unseen.
    try:
        text = json.dumps(instance.value)
        exact = repr(values.decode(json.loads(text))) == repr(instance.value)
    except (TypeError, ValueError):
        exact = False
    return text if exact else instance
