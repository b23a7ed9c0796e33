"""The one way to intercept a draw: which sources exist, and which call reaches each.

What a draw gives is left to `Streams`. A draw that is not intercepted, as inside a library, takes
real bits, and the watch or the surroundings then end the exact audit.
"""

from __future__ import annotations

import random
import secrets
import sys
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...subjects.isolation import stream_marks
from . import scipy_draws
from .places import place_of
from .redirection import Targets

Generator, RandomState, Random = np.random.Generator, np.random.RandomState, random.Random
_GLOBAL = np.random.mtrand._rand
_CARRIED = (
    "the function fixes the seed of a generator that it also draws from unseeded, so one call "
    "decides the noise of the next; remove the seeding"
)
_MIXED = (
    "the function mixes its seed into another, and their draws may be correlated; make one "
    "generator from it, and spawn from that"
)


class Origin(NamedTuple):
    """Streams are correlated if they share a mark, unless they have one `owner`."""

    marks: tuple[Hashable, ...] = ()
    owner: object = None


class Streams(Protocol):
    """What draws give, in one run."""

    @property
    def real(self) -> bool:
        """Whether the run's draws are real, so that generators that it makes may be too."""

    def stream(self, kind: type, origin: Origin) -> Any:
        """What stands for a Generator, a RandomState or a Random whose draws are all unknown."""

    def origin(self, seed: Any) -> Origin | None:
        """Of a new stream made from this seed, if the seed is itself fresh randomness."""

    def refuse(self, reason: str) -> None: ...


class Interception:
    def __init__(self, streams: Streams) -> None:
        self.held: list[Any] = []  # generators that outlive a call
        self.uses = 0  # of those and of the system's, over all runs
        self.constants: list[Any] = []  # this run's real generators, whose draws hide nothing
        self.seeds: list[tuple[str, str]] = []  # this run's plain seeds, each after its place
        self._streams = streams
        self._current: dict[int, Any] = {}  # what each held generator has become in this run
        self._origins: dict[int, Origin] = {}
        self._fixed: set[int] = set()
        self._unseeded: set[int] = set()
        self._all_targets: list[Targets] = []
        self._table: dict[Any, Any] = {
            np.random.default_rng: self._seeding(np.random.default_rng, Generator, "seed"),
            RandomState: self._seeding(RandomState, RandomState, "seed"),
            Random: self._seeding(Random, Random, "x"),
            np.random.seed: self._seeding(np.random.seed, RandomState, "seed", _GLOBAL),
            np.random.ranf: partial(self._draw, _GLOBAL, "random_sample"),
            np.random.sample: partial(self._draw, _GLOBAL, "random_sample"),
            np.random.SeedSequence: partial(self._passing_on, np.random.SeedSequence),
            **{each: partial(self._passing_on, each) for each in _BITS},
            Generator: self._from_bits,
            secrets.randbelow: self._below,
        }
        self.hold(_GLOBAL)
        self.hold(random.random.__self__)  # type: ignore[attr-defined]

    @property
    def drew_from_held(self) -> bool:
        return bool(self._unseeded)

    def targets(
        self, others: Mapping[Any, Any], of_method: Callable[[Any], Any] = lambda method: method
    ) -> Targets:
        """Where calls go: to the sources, now and as more are found, and to these others."""
        self._all_targets.append(
            Targets({**others, **self._table}, partial(self._of_method, of_method))
        )
        return self._all_targets[-1]

    def redirect(self, table: Mapping[Any, Any]) -> None:
        for each in [self._table, *(targets.table for targets in self._all_targets)]:
            each.update(table)

    def start(self) -> None:
        """Call this before each run."""
        self._current, self.constants, self.seeds = {}, [], []

    def hold(self, generator: Any) -> None:
        """Takes in a generator that the function can reach. A subclass has laws of its own."""
        kind = type(generator)
        if kind not in (Generator, RandomState, Random) or id(generator) in self._origins:
            return
        self.held.append(generator)
        bits = getattr(generator, "_bit_generator", generator)
        self._origins[id(generator)] = Origin(stream_marks(generator), bits)
        names = [name for name in dir(kind) if name[0] != "_" and callable(getattr(kind, name))]
        table: dict[Any, Any] = {
            getattr(generator, name): partial(self._draw, generator, name) for name in names
        }
        if kind is not Generator:
            keyword = "a" if kind is Random else "seed"
            table[generator.seed] = self._seeding(generator.seed, kind, keyword, generator)
        self.redirect(table)

    def _of_method(self, otherwise: Callable[[Any], Any], method: Any) -> Any:
        """For objects that have no state to watch, and so need not have been found."""
        owner, name = method.__self__, getattr(method.__func__, "__name__", "")
        if type(owner) is random.SystemRandom and name != "seed" and name[0] != "_":
            return getattr(self._system(), name, method)
        if name == "rvs" and scipy_draws.is_distribution(owner):
            return partial(scipy_draws.rvs, self.random_state, method)
        return otherwise(method)

    def _system(self) -> Any:
        self.uses += 1
        return self._streams.stream(Random, Origin())

    def _below(self, exclusive_upper_bound: Any) -> Any:
        if type(exclusive_upper_bound) is not int or exclusive_upper_bound <= 0:
            return secrets.randbelow(exclusive_upper_bound)
        return self._system().randrange(exclusive_upper_bound)

    def random_state(self, given: Any) -> Any:
        """What scipy draws from when it is given this."""
        given = _GLOBAL if given is np.random else given
        if id(given) in self._origins:
            return self._stream_of(given)
        return self._made(RandomState, given) if isinstance(given, int | np.integer) else given

    def _draw(self, generator: Any, name: str, /, *args: Any, **kwargs: Any) -> Any:
        return getattr(self._stream_of(generator), name)(*args, **kwargs)

    def _stream_of(self, generator: Any) -> Any:
        self.uses += 1
        if (key := id(generator)) not in self._current:
            self._note(key, self._unseeded)
            self._current[key] = self._streams.stream(type(generator), self._origins[key])
        return self._current[key]

    def _note(self, key: int, among: set[int]) -> None:
        if not self._streams.real:
            among.add(key)
            if key in self._fixed and key in self._unseeded:
                self._streams.refuse(_CARRIED)

    def _seeding(self, original: Any, kind: type, keyword: str, held: Any = None) -> Any:
        """Replaces a call that makes a generator from a seed, or that seeds a `held` one."""

        def seeding(*args: Any, **kwargs: Any) -> Any:
            seed, *others = [*args, *kwargs.values()] or [None]
            if others or kwargs.keys() - {keyword} or isinstance(seed, _NO_SEEDS):
                return original(*args, **kwargs)
            made = self._made(kind, seed)
            if held is None:
                return made
            self.uses += 1
            self._current[id(held)] = made
            if type(made) is kind:
                self._note(id(held), self._fixed)
            return None

        return seeding

    def _passing_on(self, original: Any, /, *args: Any, **kwargs: Any) -> Any:
        """Replaces a call that makes a seed sequence, or bits, from a seed."""
        seed, *others = args or [None]
        if others or kwargs:
            return original(*args, **kwargs)
        if self._streams.real or (origin := self._origin_of(seed)) is None:
            return _real(original, seed)
        return StandInSeeds(original, origin, self._streams.refuse)

    def _from_bits(self, /, *args: Any, **kwargs: Any) -> Any:
        is_ours = len(args) == 1 and type(args[0]) is StandInSeeds
        return self._made(Generator, args[0]) if is_ours else Generator(*args, **kwargs)

    def _origin_of(self, seed: Any) -> Origin | None:
        if type(seed) is StandInSeeds:
            return seed.spend(self._streams.refuse)
        return Origin() if seed is None else self._streams.origin(seed)

    def _made(self, kind: type, seed: Any) -> Any:
        origin = self._origin_of(seed)
        if origin is not None and not self._streams.real:
            return self._streams.stream(kind, origin)
        if isinstance(seed, list | tuple) and any(map(self._streams.origin, seed)):
            self._streams.refuse(_MIXED)
        self.constants.append(_real(np.random.default_rng if kind is Generator else kind, seed))
        if origin is None and self._streams.real:
            self.seeds.append((place_of(sys._getframe()), repr(seed)))
        return self.constants[-1]


class StandInSeeds:
    """Stands for a seed sequence, or for bits, made from fresh randomness.

    The function may keep it, so where a refusal ends nothing it acts as a real one of its `kind`.
    """

    __slots__ = ("_kind", "_made", "_origin", "_refuse", "_spent")

    def __init__(self, kind: type, origin: Origin, refuse: Callable[[str], None]) -> None:
        self._origin, self._refuse, self._spent = origin, refuse, False
        self._kind, self._made = kind, None

    def spawn(self, n_children: int) -> list[StandInSeeds]:
        return [StandInSeeds(self._kind, self._origin, self._refuse) for _ in range(n_children)]

    def spend(self, refuse: Callable[[str], None]) -> Origin:
        if refuse != self._refuse:
            refuse("the function keeps a seed between calls; make it inside the function")
        elif self._spent:
            self._refuse("two generators from one seed are correlated; spawn a seed for each")
        self._spent = True
        return self._origin

    def __getattr__(self, name: str) -> Any:
        if name in self.__slots__:  # of a copy that is still being made
            raise AttributeError(name)
        self._refuse(f"the function asks a seed for {name}; only make generators from it")
        self._made = self._made or _real(self._kind, None)
        return getattr(self._made, name)


np.random.bit_generator.ISpawnableSeedSequence.register(StandInSeeds)

_BITS = (np.random.PCG64, np.random.PCG64DXSM, np.random.MT19937, np.random.Philox, np.random.SFC64)
_NO_SEEDS = (Generator, RandomState, np.random.BitGenerator)


def _real(make: Callable[[Any], Any], seed: Any) -> Any:
    """The watch looks away: these take the system's randomness first, even if given a seed."""
    return make(seed)
