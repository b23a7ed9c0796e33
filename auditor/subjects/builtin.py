"""A mechanism that is defined as a finite random process, as the subject of an audit."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from neighbors.documents import as_instance
from neighbors.errors import InputError, unknown_name
from neighbors.instances import Instance, Plain
from neighbors.pairs import Pairs

from .subject import Defined, Definition
from .tables import Sampler, sampler_for

# For a mechanism that needs a δ when none is given.
DEFAULT_DELTA = 1e-6


@dataclass(frozen=True)
class Builtin:
    name: str
    definition: type[Definition]
    source: str = ""
    claim: str = ""
    family: str = ""

    @property
    def parameter_names(self) -> list[str]:
        return list(inspect.signature(self.definition).parameters)[1:]

    def configured(
        self,
        epsilon: float,
        delta: float | None = None,
        parameters: Mapping[str, Any] | None = None,
        defaults: Mapping[str, Any] | None = None,
    ) -> BuiltinSubject:
        """`parameters` are the user's and must all be known. `defaults` apply where they are."""
        known = self.parameter_names
        for name in parameters or {}:
            if name not in known:
                raise unknown_name(f"parameter of {self.name}", name, known)
        offered = {**(defaults or {}), "epsilon": epsilon, "delta": delta}
        if delta is None:
            offered["delta"] = DEFAULT_DELTA
        chosen = {name: value for name, value in offered.items() if name in known}
        return BuiltinSubject(self, chosen | dict(parameters or {}))


class BuiltinSubject(Defined):
    batched = True

    def __init__(self, builtin: Builtin, parameters: dict[str, Any]) -> None:
        self.builtin, self.name, self.parameters = builtin, builtin.name, parameters
        self._samplers: dict[Instance, Sampler] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return BuiltinSubject, (self.builtin, self.parameters)

    def process(self, instances: Sequence[Instance]) -> Definition:
        form = self.builtin.definition.form
        if instances[0].form != form:
            if isinstance(instances[0], Plain):
                as_instance(instances[0].value)  # says what is wrong with a networkx graph
            raise InputError(
                f"{self.name} takes {form} instances, and these are {instances[0].form} instances; "
                f"try --pairs {self.builtin.family}"
            )
        return self.builtin.definition(instances, **self.parameters)  # type: ignore[call-arg]

    def measured(self, pairs: Pairs) -> Pairs:
        """The pairs, with plain values as many steps apart as this mechanism counts them."""
        parameters = self.process(pairs.instances[:1]).parameters
        if not isinstance(pairs.instances[0], Plain):
            return pairs
        steps = [self.builtin.definition.steps_apart(a, b, parameters) or 1 for a, b in pairs]
        return replace(pairs, steps=np.array(steps, dtype=np.intp))

    def sample(self, instance: Instance, rng: np.random.Generator, count: int) -> Any:
        if instance not in self._samplers:
            if len(self._samplers) >= 64:
                self._samplers.clear()
            self._samplers[instance] = sampler_for(self.process([instance]))
        return self._samplers[instance](rng, count)

    def describe(self, instance: Instance, output: Any) -> str | None:
        row = np.asarray(output) if isinstance(output, np.ndarray | tuple | list) else None
        if row is None or row.dtype.kind != "i" or row.ndim != 1:
            return None
        return self.process([instance]).describe(row)
