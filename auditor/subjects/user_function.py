"""A user's own function as the subject of an audit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from neighbors.instances import Instance
from neighbors.tables.edited import Edited

from ..model.errors import AuditError, on_one_line
from ..model.progress import ON_RUNS
from .breakage import refuse_if_broken, users_traceback
from .copies import copier
from .handing import Handing, advice
from .isolation import IMMUTABLE, seeded, snapshot
from .outputs.lazy import NoValue, Raised, Yielded
from .seeds import fresh_seed
from .signatures import read_signature
from .subject import Subject

_WHOLE = int | np.integer | np.bool_


class BatchRaised(AuditError):
    """A batched call raised, and it is unknown how many of its runs would have alone."""


class UserFunction(Subject):
    """`f(data)`, `f(data, rng)` or, batched, `f(data, rng, size)`."""

    fixes_a_seed = False  # so that every batch may be the same, and its runs are no sample

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        claimed: Mapping[str, float],
        parameters: Mapping[str, Any],
        handing: Handing | None = None,
    ) -> None:
        """`claimed` (epsilon and delta) is passed where it is named; `parameters` must be."""
        self.function, self.name = function, name
        self.handing = handing or Handing()
        self.signature = read_signature(function, name, claimed, parameters)
        self.parameters = self.signature.values
        self.batched = self.signature.size is not None
        self.seed: Callable[[str, Any], Any] = fresh_seed
        self._forms: set[str] = set()

    def call(self, instance: Instance, rng: Any, size: int = 1) -> Any:
        """One call on a fresh copy of the input. `size` goes to a batched function. May raise."""
        return self.caller(instance, rng, size)()

    def sample(self, instance: Instance, rng: np.random.Generator, count: int) -> Any:
        if not self.batched:
            return self.sample_singly(instance, rng, count)
        if self.fixes_a_seed:
            raise BatchRaised(f"{self.name} fixes a seed, so its batches repeat; remove the seed")
        call = self.caller(instance, rng, count)
        with seeded(self.function, rng):
            try:
                outputs = snapshot(call())
            except NoValue:
                raise
            except (Exception, SystemExit) as error:
                refuse_if_broken(self.name, error)
                raise BatchRaised(*self._failed(instance, error, "in a batch")) from None
        return self._in_one_form(self.checked_batch(outputs, count))

    def _in_one_form(self, outputs: Any) -> Any:
        """Equal numbers read differently from a list and an array, which would look like a leak."""
        if isinstance(outputs, np.ndarray):
            self._forms |= {"array"} if outputs.dtype.kind in "biufO" else set()
        elif any(issubclass(kind, _WHOLE | list | np.ndarray) for kind in set(map(type, outputs))):
            self._forms.add("list")
        if len(self._forms) > 1:
            raise AuditError(
                f"{self.name} returned some batches as lists and some as arrays; return the same "
                "for every input, for example with np.asarray"
            )
        return outputs

    def sample_singly(self, instance: Instance, rng: np.random.Generator, count: int) -> Any:
        """Like `sample`, with one call for each output, so that an exception is one output."""
        call = self.caller(instance, rng, 1)
        outputs: list[Any] = []
        keep, immutable = outputs.append, IMMUTABLE
        with seeded(self.function, rng):
            for _ in repeat(None, count):
                try:
                    output = call()
                    keep(output if type(output) in immutable else snapshot(output, self.raised))
                except (Exception, SystemExit) as error:
                    keep(self.raised(error))
        if tell := ON_RUNS.get():
            tell(count)
        if not self.batched:
            return outputs
        return [
            each if isinstance(each, Raised) else self.checked_batch(each, 1)[0] for each in outputs
        ]

    def raised(self, error: BaseException) -> Raised:
        """An exception is an output, unless it shows that the code or its set-up is broken."""
        if isinstance(error, NoValue):
            raise error
        refuse_if_broken(self.name, error)
        return Raised(type(error).__name__)

    def failure(self, instance: Instance, rng: np.random.Generator) -> AuditError:
        """The error for a function that always raises, with its own traceback."""
        call = self.caller(instance, rng, 1)
        with seeded(self.function, rng):
            try:
                snapshot(call())
            except (Exception, SystemExit) as error:
                return AuditError(*self._failed(instance, error, "on every input"))
        return AuditError(f"{self.name} raised in every run of the audit; make it return a value")

    def caller(self, instance: Instance, rng: Any, size: int) -> Callable[[], Any]:
        """A function of nothing that makes one call. It does as little as it can each time."""
        fresh = instance.copier() if isinstance(instance, Edited) else None
        data = instance if fresh else self.handing.argument(instance)
        fresh = fresh or copier(data)
        function, rest, named = self.function, *self.signature.arguments(rng, size)
        if self.signature.seeds:
            function = partial(self._with_seeds, rng)
        if (key := self.signature.data_keyword) is not None:
            return lambda: function(*rest, **{key: fresh()}, **named)
        if type(data) in IMMUTABLE:
            return partial(function, data, *rest, **named)
        return lambda: function(fresh(), *rest, **named)

    def _with_seeds(self, rng: Any, /, *args: Any, **kwargs: Any) -> Any:
        seeds = {name: self.seed(name, rng) for name in self.signature.seeds}
        return self.function(*args, **kwargs, **seeds)

    def checked_batch(self, outputs: Any, size: int) -> Any:
        """A batch as a list, or as an array with one output along each row."""
        if isinstance(outputs, Yielded):
            outputs = [outputs.ending] if outputs.ending and size == 1 else outputs.items
        elif hasattr(outputs, "columns") and hasattr(outputs, "iloc"):
            # One row can change a column's type, so all numbers are floats and all gaps NaN.
            rows = outputs.astype(object).where(outputs.notna(), np.nan).to_dict("records")
            outputs = [
                {
                    key: float(each) if isinstance(each, _WHOLE) else each
                    for key, each in row.items()
                }
                for row in rows
            ]
        elif isinstance(outputs, np.ma.MaskedArray):
            outputs = np.ma.filled(outputs.astype(float), np.nan)
        elif hasattr(outputs, "__array__"):
            outputs = np.asarray(outputs)
        listed = isinstance(outputs, list | tuple | range) or getattr(outputs, "ndim", 0) > 0
        if not listed or len(outputs) != size:
            got = f"{len(outputs):,} outputs" if listed else f"one {type(outputs).__name__}"
            raise AuditError(
                f"{self.name} returned {got} when {self.signature.size} was {size:,}; return a "
                "list or an array with one output for each run, along its first axis"
            )
        return outputs if isinstance(outputs, np.ndarray) else list(outputs)

    def _failed(self, instance: Instance, error: BaseException, where: str) -> tuple[str, str]:
        cause = on_one_line(error)[:200]
        fix = (
            advice(self.handing.argument(instance), error) or "fix it, or give pairs that it takes"
        )
        return f"{self.name} raised {where} ({cause}); {fix}", users_traceback(error)
