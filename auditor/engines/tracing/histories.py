"""One history of a pair: a run, its replay on the other input, and what differed and why."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..branching.outputs import Outputs
from ..branching.replaying import agree
from . import accounting
from .additive import Noise
from .draws import differ
from .notes import Kind
from .places import Place
from .rows import Rows
from .run import Run

_VARIES = (
    "the output varies although all the noise that the trace sees is the same, so the function has "
    "other randomness, or keeps state"
)
_UNEXPLAINED = "a draw is used in a way that the trace cannot account for"
_FAR = 1e3  # in scales
# A draw that is not understood may be what hides such a difference.
_HIDEABLE = ("unnoised", "control-flow")


@dataclass
class Signs:
    """`gaps` are what could not be seen, each with its place if that is known."""

    found: dict[tuple[Kind, Place | None], None] = field(default_factory=dict)
    gaps: dict[str, Place | None] = field(default_factory=dict)

    @property
    def is_hopeless(self) -> bool:
        return _VARIES in self.gaps

    def take_in(self, other: Signs) -> None:
        self.found |= other.found
        self.gaps = other.gaps | self.gaps


class History:
    def __init__(self, run: Callable[..., Run], **plan: Any) -> None:
        """`run` takes the side of the pair, 0 or 1, and then the plan of a `Run`."""
        self._run = run
        self.first = run(0, **plan)
        self.second = run(1, first=self.first)

    @property
    def size(self) -> float:
        return _size(self.second)

    @cached_property
    def is_quiet(self) -> bool:
        """Whether the two runs show nothing that calls for a check."""
        second = self.second
        return not (second.found or self._suspicions() or self._gaps()) and self._agrees(second)

    @property
    def selections(self) -> list[Noise]:
        return [each for each in self.second.noise if isinstance(each, Noise) and each.may_select]

    @cached_property
    def outline(self) -> Hashable:
        """Its lines of noise and the shape of its output, which another branch would change."""
        lines = frozenset(each.place for each in self.first.noise)
        return lines, Outputs(float_bits=False).listed(self.first.output)[0]

    def selects(self, place: Place, sign: int) -> bool:
        """Whether the run shows which score is best, and nothing else of them."""

        def is_noticed(offset: float, turn: int) -> bool:
            again = self._again(0, disturbances={place: partial(_far_scores, sign, offset, turn)})
            return bool(not self._agrees(again) or _size(again) or again.found)

        return not (is_noticed(_FAR, 0) or is_noticed(-_FAR, 0)) and is_noticed(_FAR, 1)

    def _again(self, hidden: int, **plan: Any) -> Run:
        return self._run(0, hidden, first=self.first, rows=Rows, **plan)

    def _agrees(self, run: Run) -> bool:
        """Every noisy value is the same to its last digit, so each output is held to its own."""
        reader = Outputs(float_bits=False)
        (shape, first), second = reader.listed(self.first.output), reader.listed(run.output)
        if not agree(shape, first, second):
            return False
        unequal = [(a, b) for a, b in zip(first, second[1], strict=True) if a != b]
        return not any(differ(*each) for each in unequal if str not in map(type, each))

    def _gaps(self) -> dict[str, Place | None]:
        first, second = self.first, self.second
        draws = [] if second.has_parted else [*first.draws(), *second.draws()]
        places = [each.place for each in draws if not each.is_explained]
        return first.gaps | second.gaps | ({_UNEXPLAINED: places[0]} if places else {})

    def _suspicions(self) -> dict[tuple[Kind, Place], None]:
        reuses = [each.reused_at() for each in self.second.noise if isinstance(each, Noise)]
        return self.second.suspected | {("reused", each): None for each in reuses if each}

    @cached_property
    def signs(self) -> Signs:
        first, second, gaps, suspected = self.first, self.second, self._gaps(), self._suspicions()
        can_shift = np.isfinite([each.moved for x in second.noise for each in x.spendings()]).all()
        check = self._run(1, 1, first=first, checks=second) if can_shift else second
        is_alike = self._agrees(check) and not check.found.keys() - second.found.keys()
        if is_alike and not second.found:
            for kind, place in suspected:
                gaps.setdefault(f"this history does not settle a sign of a `{kind}` fault", place)
            return Signs({}, gaps)
        again = self._again(1)
        if again.found or _size(again) or not self._agrees(again):
            return Signs({}, gaps | {_VARIES: None})
        found: dict[Any, None] = dict(second.found)
        if not (is_alike or second.has_parted):
            unnoised: dict[Any, None] = {} if found else {("unnoised", None): None}
            found |= suspected or unnoised
        if first.hiding and not gaps and any(kind in _HIDEABLE for kind, _ in found):
            gaps["the runs differ, which this draw may hide in a way of its own"] = first.hiding
        return Signs({key: None for key in found if not (gaps and key[0] in _HIDEABLE)}, gaps)


def _size(run: Run) -> float:
    return accounting.size([each.charge for draw in run.draws() for each in draw.spendings()])


def _far_scores(sign: int, offset: float, turn: int, values: Any, scale: float) -> Any:
    """Far from these, with the losers in reverse order, and then all moved `turn` places on."""
    ranks = np.argsort(np.argsort(-sign * values, axis=None))
    scores = np.where(ranks == 0, _FAR + ranks.size, ranks).reshape(values.shape)
    return scale * (offset * 4 + sign * np.roll(scores, turn))
