"""What every adapter tells its run."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..places import here
from ..run import Given, Run

# An owner, its attribute, and what stands in for it. That is given the original, and then the call.
Patch = tuple[Any, str, Callable[..., Any]]


@dataclass
class Reporter:
    run: Run
    is_fresh: Callable[[Any], bool]  # whether a `random_state` differs from call to call

    def release(self, name: str, given: Given, real: Any) -> Any:
        """The library is called in every run, so that it raises what it would."""

        def unforced() -> Any:
            if self.run.first:
                self.run.has_parted = True
            return real

        def compare(first: Any, second: Any) -> Any:
            """An error here would pass for the function's own."""
            with suppress(ArithmeticError, TypeError, ValueError), np.errstate(all="ignore"):
                return given.compare(first, second)
            return None

        return self.run.release(name, given._replace(compare=compare), unforced, here())

    def lose(self, reason: str) -> None:
        """Nothing is compared after noise that cannot be forced, as any difference may be its."""
        self.run.unseen(reason, here())
        self.run.has_parted = True

    def unfollowed(self, owner: Any, name: str, what: str) -> Patch:
        def call(original: Any, /, *args: Any, **kwargs: Any) -> Any:
            self.lose(f"the trace does not follow {what}")
            return original(*args, **kwargs)

        return owner, name, call

    def shared_bits(self, key: int) -> np.random.PCG64:
        """Bits that are the same in a first run and in its replays."""
        seeds: Any = (self.run.first or self.run).rng.bit_generator.seed_seq
        return np.random.PCG64(np.random.SeedSequence(seeds.entropy, spawn_key=[key]))
