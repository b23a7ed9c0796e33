"""A cache that only saves time keeps an audit exact, and any other ends it, saying where."""

import functools
import math
import time

import numpy as np
import pytest
from branching_support import measured, respond

from auditor.engines.branching import rewriting
from auditor.model.errors import OutOfReach

pytestmark = pytest.mark.skipif(not rewriting.SUPPORTED, reason="calls are not redirected here")


def logged(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)

    return wrapper


def keep(epsilon):
    return 1 / (1 + math.exp(-epsilon))


class Responder:
    def __init__(self, epsilon):
        self.epsilon = epsilon

    @functools.cached_property
    def chance(self):
        return keep(self.epsilon)

    @functools.cache  # noqa: B019
    def chances(self):
        return self.chance, 1 - self.chance

    @functools.cached_property
    def coin(self):
        return np.random.randint(2)

    @functools.cached_property
    def seen(self):
        return []


@functools.cache
def paths(n):
    return 1 if n < 2 else paths(n - 1) + paths(n - 2)


def harmless(kind, epsilon):
    cached, responder = functools.lru_cache(maxsize=1)(keep), Responder(epsilon)
    return {
        "lru_cache": lambda: cached(epsilon) + 0 * cached(5),
        "recursive": lambda: keep(epsilon) + 0 * paths(40),
        "cached_property": lambda: responder.chance,
        "method": lambda: responder.chances()[0],
        "made inside": lambda: functools.cache(keep)(Responder(epsilon).epsilon),
    }[kind]


@pytest.mark.parametrize(
    "kind", ["lru_cache", "recursive", "cached_property", "method", "made inside"]
)
@pytest.mark.parametrize(("epsilon", "verdict"), [(1, "verified"), (1.001, "violated")])
def test_a_harmless_cache_is_followed(kind, epsilon, verdict):
    chance = harmless(kind, epsilon)

    @logged
    def mechanism(bit, rng):
        return bit if float(rng.random()) < chance() else 1 - bit

    for _ in "cold", "warm":
        found = measured(mechanism, samples=200)
        assert found.verdict == verdict
        assert found.lower.max() == pytest.approx(epsilon)


def harmful():
    responder, current = Responder(1), [0]
    noise = functools.cache(lambda: np.random.randint(2))
    latest, text = functools.cache(lambda: current[0]), functools.cache(lambda x, y: repr(x))
    stale = functools.cache(lambda: responder.epsilon)
    responder.epsilon += stale()

    def passed_aside(bit):
        current[0] = bit
        latest()
        current[0] = 0

    def overwritten(bit):
        responder.chance = responder.chance / 2

    return {
        "a draw": lambda bit: noise(),
        "a draw in a property": lambda bit: responder.coin,
        "a list in a property": lambda bit: responder.seen.append(bit),
        "an overwritten property": overwritten,
        "the data, passed aside": passed_aside,
        "equal arguments": lambda bit: text(1.0 if bit else 1, 0),
        "a stale answer": lambda bit: stale(),
        "its counts": lambda bit: text.cache_info().hits,
        "a callback": lambda bit: next(iter(noise, None)),
    }


@pytest.mark.parametrize("kind", harmful())
def test_a_cache_that_joins_calls_is_refused(kind):
    use = harmful()[kind]

    def mechanism(bit, rng):
        if rng.random() < 1e-12:
            use(bit)
        return respond(bit, rng)

    with pytest.raises(OutOfReach, match="keeps state"):
        measured(mechanism)


COUNT, SEEN = 0, []


def counts(rng):
    global COUNT
    COUNT += 1


def remembers(rng):
    rng.integers(2)
    SEEN.append(1)


def swallows(rng):
    try:
        rng.beta(1, 2)
    except BaseException:
        print(end="")


def formats(rng):
    noise = rng.laplace()
    return f"{noise:.1f}"


def times(rng):
    rng.integers(2)
    return time.time()


def hashes(rng):
    rng.integers(2)
    return hash("text")


@pytest.mark.parametrize("use", [counts, remembers, swallows, formats, times, hashes])
def test_a_refusal_names_the_line_and_a_remedy(use, monkeypatch, request):
    monkeypatch.chdir(request.path.parent)
    line = use.__code__.co_firstlineno + 2
    with pytest.raises(OutOfReach, match=f"^at test_caches.py:{line}, .*; "):
        measured(lambda bit, rng: rng.random() < 1e-12 and use(rng))
