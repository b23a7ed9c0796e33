"""Events in words."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...subjects.outputs.shapes import RAISES
from .batch import DROPPED_BITS, Batch, cleaned
from .cells import ABSENT, INFINITE, LABELS, ROOT, cell_text, label, render
from .events import Condition, Event
from .features import Column, Score, Term

_MOST_LISTED = 4
_LONGEST = 120
_KEY_ORDER = ".keys()"  # a view has this part only where the keys are not in alphabetical order
_CHARACTERS = {label(repr(chr(code))): repr(chr(code)) for code in range(256)}
_NAMES = {
    "value": "{path}",
    "whole": "the output",
    "shape": "the output's form",
    "has": "the presence of {path}",
    "length": "the length of {path}",
    "last": "the last entry of {path}",
    "sum": "the sum of {path}",
    "total": "the sum of {path}",
    "least": "the least entry of {path}",
    "greatest": "the greatest entry of {path}",
    "position": "the position of {argument} in {path}",
    "count": "the count of {argument} in {path}",
    "rise": "the rise to entry {argument} of {path}",
    "text length": "the length of {path}",
    "character": "character {argument} of {path}",
    "number in text": "number {argument} in the text of {path}",
    "bit": "bit {argument} of {path}",
    "finest bit": "the exponent of the lowest set bit of {path}",
    "last bits": "the value of the last three bits of {path}",
}


class Words:
    """Names labels and whole outputs by finding them among `examples`."""

    def __init__(self, examples: Batch, describe: Callable[[Any], str | None]) -> None:
        self.examples, self.describe = examples, describe
        self.texts = _CHARACTERS | examples.texts

    def event(self, event: Event) -> str:
        phrases = list(dict.fromkeys(self._condition(each) for each in _merged(event)))
        if len(phrases) > 1:
            phrases = [f"({each})" if " or " in each else each for each in phrases]
        return " and ".join(phrases)

    def _condition(self, condition: Condition) -> str:
        feature, bounds, labels = condition.feature, condition.bounds, condition.labels
        ranges = list(zip(bounds[::2], bounds[1::2], strict=True))
        if isinstance(feature, Score):
            phrase = _listing([_range(*each) for each in ranges] or ["no number"])
            return f"a learned score is {phrase} ({self._score(feature)})"
        if feature.operation == "has" and len(ranges) == 1:
            has = [ranges[0][0] <= each < ranges[0][1] for each in (0, 1)]
            states = [word for word, held in zip(("absent", "present"), has, strict=True) if held]
            if len(states) == 1 and feature.path.endswith(_KEY_ORDER):
                return _key_order(feature.path, alphabetical=has[0])
            if states:
                return f"{_path(feature.path)} is {' or '.join(states)}"
        name = self._name(feature)
        if feature.operation in ("whole", "shape"):
            ranges = []
        if not condition.other_labels and not ranges and len(labels) == 1:
            return self._single(feature, labels[0])
        values = [self._label(feature, each) for each in labels[:_MOST_LISTED]]
        if not condition.other_labels:
            phrases = [_range(*each) for each in ranges] + values
            return f"{name} is {_listing(phrases, len(ranges) + len(labels))}"
        if feature.operation in ("whole", "shape") or bounds == (-INFINITE, LABELS):
            return f"{name} is " + (
                f"not {_listing(values, len(labels))}" if labels else "anything"
            )
        rest = "not a number" + (f" nor {_listing(values, len(labels))}" if labels else "")
        return f"{name} is {' or '.join([*(_range(*each) for each in ranges), rest])}"

    def _single(self, column: Column, cell: float) -> str:
        if column.operation == "whole" and (rows := self._rows(column, cell)).size:
            shape = self.examples.shapes[self.examples.shape_of[rows[0]]]
            row = self.examples.raw[rows[0]]
            integers = shape.kind == "array" and np.all(np.abs(row) < 2**53)
            if integers and (own := self.describe(row.astype(np.intp))):
                return own
        if cell == ABSENT and column.path.endswith(_KEY_ORDER):
            return _key_order(column.path, alphabetical=True)
        if self.texts.get(cell, "").startswith(RAISES):
            return f"the call {self.texts[cell]}"
        return f"{self._name(column)} is {self._label(column, cell)}"

    def _rows(self, column: Column, cell: float) -> Any:
        return np.flatnonzero(column(self.examples) == cell)

    def _label(self, column: Column, cell: float) -> str:
        text = cell_text(cell, self.texts)
        if column.operation in ("whole", "shape") and (rows := self._rows(column, cell)).size:
            shape = self.examples.shapes[self.examples.shape_of[rows[0]]]
            cells = iter(cleaned(self.examples.raw[rows[0]], self.examples.float_bits).tolist())
            text = render(shape, cells if column.operation == "whole" else None, self.texts)
        if text.startswith(RAISES):
            return f"a raised {text.removeprefix(RAISES)}"
        return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."

    def _name(self, column: Column) -> str:
        argument = cell_text(column.argument, self.texts)
        return _NAMES[column.operation].format(path=_path(column.path), argument=argument)

    def _score(self, score: Score) -> str:
        """The terms that move the score most."""
        sizes = np.array([term(self.examples).std() for term in score.terms])
        order = [each for each in np.argsort(-sizes) if sizes[each] >= sizes.max() / 4]
        trends = [self._trend(score.terms[each]) for each in order[:_MOST_LISTED]]
        more = len(order) - len(trends)
        return "it " + ", ".join(trends) + (f", and weighs {more} more" if more else "")

    def _trend(self, term: Term) -> str:
        cells, values = term.column(self.examples), term(self.examples)
        name, numbers = self._name(term.column), np.abs(cells) < 1e100
        if numbers.all() and cells.std() > 0 and values.std() > 0:
            correlation = np.corrcoef(cells, values)[0, 1]
            if abs(correlation) > 0.6:
                return f"{'rises' if correlation > 0 else 'falls'} with {name}"
        peak = float(cells[values.argmax()])
        if peak in term.cells or abs(peak) >= INFINITE or peak.is_integer():
            return f"is highest where {name} is {cell_text(peak, self.texts)}"
        return f"is highest where {name} is near {peak:.3g}"


def _merged(event: Event) -> list[Condition]:
    """The same event, with single ranges of one feature joined."""
    merged: dict[Any, Condition] = {}
    for each in event:
        if len(each.bounds) != 2 or each.labels or each.other_labels:
            merged[each] = each
            continue
        earlier = merged.get(each.feature, each).bounds
        low, high = max(earlier[0], each.bounds[0]), min(earlier[1], each.bounds[1])
        merged[each.feature if low < high else each] = (
            Condition(each.feature, (low, high)) if low < high else each
        )
    return list(merged.values())


def _key_order(path: str, alphabetical: bool) -> str:
    mapping = _path(path.removesuffix(_KEY_ORDER))
    return f"{mapping} has {'no ' * alphabetical}keys out of alphabetical order"


def _path(path: str) -> str:
    return f"the {ROOT}" if path == ROOT else path


def _listing(phrases: list[str], count: int = 0) -> str:
    count = max(count, len(phrases))
    if count > _MOST_LISTED:
        return f"one of {count:,} cases, such as {' or '.join(phrases[:2])}"
    return " or ".join(phrases)


def _range(low: float, high: float) -> str:
    if high == math.nextafter(low, math.inf):
        return cell_text(low, {})
    parts = []
    if low > -INFINITE:
        parts.append(_end(low, "at least", "above"))
    if high < LABELS:
        parts.append(_end(high, "below", "at most"))
    return " and ".join(parts) or "a number"


def _end(edge: float, at: str, just_past: str) -> str:
    """An edge that lies one float past a round value reads better from that value."""
    before = np.float64(math.nextafter(edge, -math.inf))
    if before.view(np.int64) % (1 << DROPPED_BITS) == 0:
        return f"{just_past} {cell_text(float(before), {})}"
    return f"{at} {cell_text(edge, {})}"
