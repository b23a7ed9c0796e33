"""Finds seeds that are fixed inside a function, whichever engine audited it."""

from __future__ import annotations

import copy
from contextlib import suppress
from functools import partial

import numpy as np

from neighbors.instances import Instance

from ...subjects.isolation import mentions, seeded
from ...subjects.subject import Subject
from ...subjects.user_function import UserFunction
from .calling import Calling
from .path import Stop, Unfollowed

_SEEDING = frozenset({"seed", "default_rng", "RandomState", "Random", "rvs"})
_RUNS = 8
_LONGEST_CALL = 1_000_000


def fixed_seeds(subject: Subject, instance: Instance) -> list[str]:
    """The lines that give the same seed in each of a few real runs.

    Never ask before an exact audit, which must see what a function's first call keeps.
    """
    if not isinstance(subject, UserFunction) or not mentions(subject.function, _SEEDING):
        return []
    calling, rng = Calling(subject), np.random.default_rng(0)
    watched = copy.copy(subject)
    watched.function = lambda *args, **kwargs: calling.watched(
        _LONGEST_CALL, partial(subject.function, *args, **kwargs)
    )
    call = watched.caller(instance, rng, 1)
    fixed: set[tuple[str, str]] | None = None
    with seeded(subject.function, rng):
        for _ in range(_RUNS):
            with calling.along(Unfollowed()), suppress(Exception, SystemExit, Stop):
                call()
            seeds = set(calling.interception.seeds)
            if not (fixed := seeds if fixed is None else fixed & seeds):
                return []
    return sorted({place for place, _ in fixed or ()})
