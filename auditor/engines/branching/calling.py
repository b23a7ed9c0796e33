"""Sets up one call of the function: its generators, its redirected calls, and the watch on it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from ...subjects.isolation import seeded
from ...subjects.user_function import UserFunction
from .caches import LRU_CACHE, Caches
from .interception import Interception
from .loops import at_head
from .path import Path, Replay, Unfollowed
from .redirected import REDIRECTED, of_method, real_type
from .rewriting import stored
from .room import making_room
from .rounds import Rounds
from .streams import StandInStreams
from .watch import Watch

_BYPASSED = "the function goes round a generator's own methods; call them on the generator itself"
_REWOUND = (
    "the function can reach the bits behind a generator that it keeps, and so repeat its draws; "
    "use only the generator's own methods"
)


class Calling:
    def __init__(self, subject: UserFunction, roomy: bool = False) -> None:
        """If `roomy`, each new array of numbers that the function keeps can hold noise."""
        self.streams, self._function, self._idle = StandInStreams(), subject.function, Unfollowed()
        self.interception = Interception(self.streams)
        self.watch = Watch(self._found, self._is_constant, stores=roomy)
        self.surroundings = self.watch.surroundings
        self._caches = Caches(
            lambda: self.streams.draws + self.interception.uses,
            self.streams.refuse,
            self.surroundings.is_watched,
        )
        self.surroundings.on_cached_property = self._caches.add_property
        self._rounds = Rounds(self.surroundings, self.interception)
        with_room = making_room(lambda: self._path)
        self._followed = self.interception.targets(
            {**REDIRECTED, at_head: self._rounds.at_head, stored: with_room}, of_method
        )
        # A replay has plain floats, but its generators are still stand-ins.
        self._plain = self.interception.targets({type: real_type})
        self.surroundings.add(subject.name, subject.function)
        for name, value in subject.parameters.items():
            self.surroundings.add(f"the parameter {name}", value)

    @contextmanager
    def along(self, path: Path) -> Iterator[None]:
        """One run, whose draws come from the path. Any objection ends up in `path.refusal`."""
        self._path = path
        self.streams.follow(path)
        self._rounds.follow(path)
        self.interception.start()
        try:
            yield
        finally:
            self.streams.rest(self._idle)
            unsteady = self._caches.settle(self.surroundings.assigned)
        if self.streams.bypassed():
            path.refusal = _BYPASSED
        rewound = self.interception.drew_from_held and self.surroundings.reaches_bits
        path.refusal = path.refusal or unsteady or (_REWOUND if rewound else None)

    def watched(self, limit: float, call: Callable[[], Any]) -> Any:
        targets = self._plain if isinstance(self._path, Replay | Unfollowed) else self._followed
        return self.watch.call(self._path, limit, targets, call)

    @contextmanager
    def for_real(self, rng: np.random.Generator) -> Iterator[None]:
        """Real runs, which use the generators and caches that followed runs only stood in for."""
        used = self.interception.uses > 0
        try:
            with seeded(self._function, rng, self.interception.held) if used else nullcontext():
                yield
        finally:
            self._caches.forgive()
            if used:
                self.surroundings.reread_generators()  # Spawning cannot be undone.

    def _found(self, value: Any) -> None:
        if type(value) is LRU_CACHE:
            self.interception.redirect({value: self._caches.add(value)})
        else:
            self.interception.hold(value)

    def _is_constant(self, generator: Any) -> bool:
        return any(generator is each for each in self.interception.constants)
