"""Bounds on ε and δ from two laws that may each be known only in part."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...model.claim import tied_delta
from ...model.document import Profile, Witness
from .. import laws
from ..measurement import Explanation, Floats
from .outputs import Outputs
from .walk import Law, summed

_OUTPUTS_NAMED = 4
# Bounds this close differ by rounding alone.
_SAME = 1e-12


class Figures(NamedTuple):
    epsilon_lower: float
    epsilon_upper: float
    delta_lower: float
    delta_upper: float


class Comparison:
    """One direction of a pair: events that are likelier under `a` than under `b`."""

    def __init__(self, a: Law, b: Law, coarse: Any) -> None:
        """`coarse` has the coarse number of each fine one."""
        self._rest_a, self._rest_b = a.log_unexplored, b.log_unexplored
        fine = np.union1d(a.outputs, b.outputs)
        self._outputs, merged = np.unique(coarse[fine], return_inverse=True)
        places_a, places_b = np.searchsorted(fine, a.outputs), np.searchsorted(fine, b.outputs)
        of_a = partial(summed, places=merged[places_a], count=len(self._outputs))
        of_b = partial(summed, places=merged[places_b], count=len(self._outputs))
        self._found_a, self._found_b = of_a(a.log_lower), of_b(b.log_upper)
        # No violation may rest on rounding. What it moved on a, it may have wiped out on b.
        self._least_a = of_a(_less(a.log_lower, a.log_doubt))
        self._most_b = of_b(np.logaddexp(b.log_upper, b.log_doubt))
        self._most_b = np.where(self._most_b == -np.inf, of_a(a.log_doubt), self._most_b)
        self._least_loss = laws.losses(self._least_a, self._most_b)
        # At worst, all that is unexplored under a is one more output, which b never gives.
        self._most_a = summed(a.log_upper, places_a, len(fine) + 1)
        self._most_a[-1] = self._rest_a
        self._most_loss = laws.losses(self._most_a, summed(b.log_lower, places_b, len(fine) + 1))

    def figures(self, epsilon: float, delta: float) -> Figures:
        upper = float(laws.epsilon_at(self._most_a, self._most_loss, delta))
        lower = self.epsilon_lower(delta)
        if upper == math.inf and lower < math.inf and self._rest_a > -math.inf:
            upper = math.nan
        delta_lower = float(laws.delta_at(self._least_a, self._least_loss, epsilon))
        if self._rest_b > -math.inf:
            delta_lower = max(delta_lower - math.exp(min(epsilon + self._rest_b, 0)), 0)
        delta_upper = float(laws.delta_at(self._most_a, self._most_loss, epsilon))
        return Figures(*_closed(lower, upper), *_closed(delta_lower, delta_upper))

    def epsilon_lower(self, delta: float) -> float:
        if self._rest_b == -math.inf:
            return float(laws.epsilon_at(self._least_a, self._least_loss, delta))
        return max(float(self._events(delta)[1].max()), 0.0)

    def _events(self, delta: float) -> tuple[Any, Floats]:
        """The ε that the k outputs of greatest loss need, with b's unexplored mass added."""
        order = np.argsort(-self._least_loss, kind="stable")
        top = np.logaddexp.accumulate(self._least_a[order])
        bottom = np.logaddexp(np.logaddexp.accumulate(self._most_b[order]), self._rest_b)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            needed = top + np.log1p(-np.exp(np.log(delta) - top)) - bottom
            return order, np.where(top > np.log(tied_delta(delta)), needed, -np.inf)

    def witness(self, delta: float, outputs: Outputs) -> Witness:
        if self._rest_b == -math.inf:
            event = laws.best_event(self._least_a, self._least_loss, delta)
        else:
            order, needed = self._events(delta)
            event = order[: needed.argmax() + 1]
        event = event[np.argsort(-self._least_a[event], kind="stable")]
        fields = self._chances(self._found_a[event], self._found_b[event])
        bounds = self._chances(self._least_a[event], self._most_b[event])
        if bounds != fields or max(self._rest_a, self._rest_b) > -math.inf:
            fields |= {"p_a_lower": bounds["p_a"], "p_b_upper": bounds["p_b"]}
        texts = [outputs.texts[each] for each in self._outputs[event]]
        return Witness(event=_in_words(texts), **fields)

    def _chances(self, logs_a: Floats, logs_b: Floats) -> dict[str, Any]:
        log_b = np.logaddexp(laws.log_sum(logs_b), self._rest_b)
        return laws.probabilities(float(laws.log_sum(logs_a)), float(log_b))

    def curves(self, points: Floats) -> tuple[Floats, Floats]:
        lower = laws.delta_curve(self._least_a, self._least_loss, points)
        lower = np.maximum(lower - np.exp(np.minimum(points + self._rest_b, 0)), 0)
        return lower, laws.delta_curve(self._most_a, self._most_loss, points)

    def profile(self, reverse: Comparison, claimed: float) -> Profile:
        greatest = laws.greatest_finite(self._least_loss, reverse._least_loss)
        points = laws.curve_points(greatest, claimed)
        lower, upper = np.maximum(self.curves(points), reverse.curves(points))
        return Profile(
            epsilon=points.tolist(),
            delta_lower=np.minimum(lower, upper).tolist(),
            delta_upper=upper.tolist(),
            **laws.loss_histogram(self._least_a, self._least_loss),
        )


def explanation(a: Law, b: Law, epsilon: float, delta: float, outputs: Outputs) -> Explanation:
    coarse = np.array(outputs.coarse)
    forward, backward = Comparison(a, b, coarse), Comparison(b, a, coarse)
    return Explanation(forward.witness(delta, outputs), forward.profile(backward, epsilon))


def _less(logs: Floats, taken: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(taken < logs, logs + np.log1p(-np.exp(taken - logs)), -np.inf)


def _closed(lower: float, upper: float) -> tuple[float, float]:
    return (upper, upper) if math.isclose(lower, upper, rel_tol=_SAME) else (lower, upper)


def _in_words(texts: list[str]) -> str:
    if len(texts) == 1:
        return f"the output is {texts[0]}"
    if len(texts) <= _OUTPUTS_NAMED:
        return f"the output is {', '.join(texts[:-1])} or {texts[-1]}"
    named = ", ".join(texts[: _OUTPUTS_NAMED - 1])
    return f"the output is {named} or one of {len(texts) - _OUTPUTS_NAMED + 1:,} others"
