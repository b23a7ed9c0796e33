"""One mechanism on one instance: what its solution costs on average, and the true optimum."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from neighbors.families import FAMILIES
from neighbors.families.family import Recipe
from neighbors.instances import Agents, Demands, Graph, SetSystem

from ..engines.enumeration import output_laws
from ..model.claim import tied_bound
from ..model.errors import AuditError
from ..solving.baselines import Baseline
from ..solving.problems import Evaluation, evaluator
from ..subjects.builtin import DEFAULT_DELTA
from ..subjects.catalogue import BUILTINS
from ..subjects.rows import group_rows
from ..subjects.subject import Definition
from .readings import Figure

_MOST_LISTED = 1200  # states and outputs together
_RUNS_IN_BATCH = 10_000
_RUNS_ONE_BY_ONE = 300
_RUNS_DRAWN = 50
_SECONDS_FOR_OPTIMUM = 60


def hardest(family: str, size: int) -> Any:
    """The far end of the family's first chain."""
    pairs = FAMILIES[family].pairs(Recipe(size))
    return pairs[int(np.argmax(pairs.steps > 1))][1]


@dataclass(frozen=True)
class Case:
    mechanism: str
    instance: Any
    epsilon: float
    parameters: Mapping[str, Any] = field(default_factory=dict)
    delta: float = DEFAULT_DELTA
    # Prices an output where the problem's own decoding is not meant.
    price: Callable[[Any], float] | None = None
    # Run as a plain call is, and so by the faster sampler where there is one.
    drawn: bool = False
    runs: int = _RUNS_IN_BATCH  # of the definition, where its outputs are too many to list

    def __str__(self) -> str:
        items = f"{len(self.instance.items):,} private {self.instance.item_name}s"
        return items + f", ε = {self.epsilon:.3g}" * ("epsilon" in self.process.parameters)

    @property
    def k(self) -> int:
        return int(self.process.parameters["k"])

    @cached_property
    def process(self) -> Definition:
        subject = BUILTINS[self.mechanism].configured(self.epsilon, self.delta, self.parameters)
        return subject.process([self.instance])

    def _evaluate(self, output: Any) -> Evaluation:
        evaluate = evaluator(self.mechanism)
        return evaluate(self.instance, output, self.process.parameters, _SECONDS_FOR_OPTIMUM)

    @cached_property
    def _any_evaluation(self) -> Evaluation:
        """The optimum and the baseline come with it, and are the same for every output."""
        return self._evaluate(self.process.draw(np.random.default_rng(0)))

    @property
    def baseline(self) -> Baseline:
        return self._any_evaluation.baseline

    @cached_property
    def optimum(self) -> float:
        best = self._any_evaluation.best
        if not math.isclose(best.lower, best.upper):
            raise AuditError(f"the optimum for {self.mechanism} was not found in time")
        return float(best.upper)

    def _value(self, output: Any) -> float:
        value = self.price(output) if self.price else self._evaluate(output).value
        if not (self._least <= tied_bound(value) and value <= tied_bound(self._most)):
            raise AuditError(f"{self.mechanism} gave a solution that is not feasible")
        return float(value)

    @property
    def _least(self) -> float:
        return 0.0 if isinstance(self.instance, Agents) else self.optimum

    @cached_property
    def _most(self) -> float:
        """No feasible solution has a greater cost or value."""
        instance, count = self.instance, len(self.instance.items)
        if isinstance(instance, Graph):
            return max(count, math.fsum(instance.weights or ()))
        if isinstance(instance, SetSystem):
            return math.fsum(sorted(instance.costs or [1] * len(instance.sets))[-count:])
        if isinstance(instance, Agents):
            return count
        n, diameter = instance.space.n, instance.space.diameter
        if isinstance(instance, Demands):
            return float(count * diameter + n * self.process.parameters.get("facility_cost", 0))
        return float((n - 1) * diameter)

    def expected(self, error: float, rng: np.random.Generator) -> Figure:
        """Exact where the outputs are few, and else wrong with probability at most `error`."""
        process = self.process
        if self.drawn:
            values = np.array([self._value(process.draw(rng)) for _ in range(_RUNS_DRAWN)])
        elif process.partial_law:
            # The definition may list only some of the outputs, as with trees on many points.
            values = np.array([self._value(process.draw(rng)) for _ in range(_RUNS_ONE_BY_ONE)])
        elif np.logaddexp(*process.size()[:2]) <= math.log(_MOST_LISTED):
            laws = output_laws(process)
            return Figure.exact(np.exp(laws.log_p[0]) @ self.values(laws.outputs))
        else:
            values = self.values(process.sample(rng, self.runs))
        least, span = self._least, self._most - self._least
        share = float(np.clip((values.mean() - least) / span, 0, 1))
        return Figure.of_mean(share, len(values), error).mapped(lambda mean: least + mean * span)

    def values(self, outputs: Any) -> Any:
        first, group = group_rows(outputs)
        return np.array([self._value(self.process.present(row)) for row in outputs[first]])[group]


class Stacked(Case):
    """Points that stand at k places of the unit ball, so that the optimum, off the net, is 0."""

    optimum = 0.0

    def __str__(self) -> str:
        return f"{len(self.instance.value):,} private points, ε = {self.epsilon:.3g}"

    @property
    def _most(self) -> float:
        return 2.0 * len(self.instance.value)
