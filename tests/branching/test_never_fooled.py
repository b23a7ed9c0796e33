"""Hidden randomness, kept state and unfollowed draws must give no exact verdict."""

import collections
import concurrent.futures
import contextlib
import copy
import ctypes
import datetime
import decimal
import functools
import itertools
import json
import logging
import os
import pickle
import random
import secrets
import sys
import time
import types
import uuid

import networkx as nx
import numpy as np
import pytest
from branching_support import measured, respond
from scipy import stats

import auditor
from auditor.engines.branching import watch
from auditor.engines.branching.surroundings import Surroundings
from auditor.model.errors import OutOfReach

PRIVATE, SYSTEM = random.Random(1), random.SystemRandom()
GENERATOR, LEGACY = np.random.default_rng(1), np.random.RandomState(1)
HOLDER = types.SimpleNamespace(sources={"main": [np.random.default_rng(2)]})
WRAPPED_BYTES, WRAPPED_RANDOM = functools.partial(os.urandom, 8), functools.partial(PRIVATE.random)
IN_A_UFUNC = np.frompyfunc(np.random.default_rng(3).random, 0, 1)
NATIVE = ctypes.pythonapi.PyEval_GetFrame


def imports_inside():
    from os import urandom

    return next(map(urandom, [1]))[0]


def in_a_thread():
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        return pool.submit(secrets.randbits, 8).result()


class Subclass(random.Random):
    pass


def reseeded_by_the_system():
    generator = random.Random(1)
    generator.seed()
    return generator.random()


def rewound():
    state = GENERATOR.bit_generator.state
    first = GENERATOR.integers(2)
    GENERATOR.bit_generator.state = state
    return first - GENERATOR.integers(2)


SOURCES = {
    "thread": (in_a_thread, "native"),
    "random through iter": (lambda: next(iter(random.random, None)), "random module"),
    "private Random through iter": (lambda: next(iter(WRAPPED_RANDOM, None)), "random module"),
    "Random subclass": (lambda: Subclass().random(), "random module"),
    "reseeded by the system": (reseeded_by_the_system, "random module"),
    "unmodelled": (lambda: PRIVATE.betavariate(1, 2), "betavariate"),
    "SystemRandom through iter": (lambda: next(iter(SYSTEM.random, None)), "operating system"),
    "token": (lambda: secrets.token_hex(1), "operating system"),
    "urandom": (lambda: os.urandom(1)[0], "operating system"),
    "urandom through partial": (lambda: WRAPPED_BYTES()[0], "operating system"),
    "urandom imported inside": (imports_inside, "operating system"),
    "uuid": (lambda: uuid.uuid4().int, "operating system|native"),
    "numpy global through iter": (lambda: next(iter(np.random.rand, None)), "numpy generator"),
    "numpy global, unmodelled": (lambda: np.random.beta(1, 2), "beta"),
    "scipy global": (lambda: stats.multivariate_normal.rvs(), "numpy generator"),
    "networkx global": (lambda: len(nx.gnp_random_graph(3, 0.5)), "random module"),
    "unbound": (lambda: np.random.Generator.random(GENERATOR), "numpy generator"),
    "state of a RandomState": (lambda: LEGACY.get_state()[2], "get_state"),
    "nested generator": (lambda: HOLDER.sources["main"][0].bytes(1), "bytes"),
    "generator in a ufunc": (lambda: IN_A_UFUNC(), "numpy generator"),
    "copied generator": (lambda: copy.deepcopy(GENERATOR).random(), "numpy generator|system"),
    "rewound generator": (rewound, "bits behind"),
    "bits made inside": (lambda: np.random.PCG64().random_raw(), "random_raw"),
    "time": (lambda: time.time(), "clock"),
    "perf_counter": (lambda: time.perf_counter_ns(), "clock"),
    "datetime": (lambda: datetime.datetime.now().microsecond, "clock"),
    "datetime64": (lambda: np.datetime64("now").astype(int), "clock"),
    "address": (lambda: id(object()), r"id\(\)"),
    "salted hash": (lambda: hash("text"), r"hash\(\)"),
    "process": (lambda: os.getpid(), "getpid"),
    "file": (lambda: open(__file__).close() or 0, "open"),
    "ctypes": (lambda: NATIVE(), "native code"),
}


@pytest.mark.parametrize("rarely", [False, True])
@pytest.mark.parametrize("source", SOURCES)
def test_hidden_randomness_is_refused_though_it_never_shows(source, rarely):
    hidden, reason = SOURCES[source]

    def mechanism(bit, rng):
        if (not rarely or rng.random() < 1e-12) and hidden() == 0.123456789:
            return "leak", bit
        return respond(bit, rng)

    with pytest.raises(OutOfReach, match=reason):
        measured(mechanism)


def test_a_function_without_rng_is_not_taken_for_deterministic():
    with pytest.raises(OutOfReach, match="random module"):
        measured(lambda bit: bit if next(iter(random.random, None)) < 1 - 1e-12 else 1 - bit)


def test_opendp_is_refused():
    dp = pytest.importorskip("opendp.prelude")
    dp.enable_features("contrib")
    noisy = dp.m.make_laplace(dp.atom_domain(T=int), dp.absolute_distance(T=int), 1e-9)
    with pytest.raises(OutOfReach, match="native code"):
        measured(lambda count: noisy(count))


def test_diffprivlib_is_refused():
    library = pytest.importorskip("diffprivlib.mechanisms")
    noisy = library.Geometric(epsilon=50)
    with pytest.raises(OutOfReach, match="operating system"):
        measured(lambda count: noisy.randomise(count))


CALLS = 0


def in_a_global():
    global CALLS
    CALLS += 1


def in_a_closure():
    count = 0

    def tick():
        nonlocal count
        count = 1 - count

    return tick


def in_a_default(seen=[]):  # noqa: B006
    seen.append(1)


def in_an_attribute():
    in_an_attribute.calls = getattr(in_an_attribute, "calls", 0) + 1


def in_a_library_module():
    json.calls = getattr(json, "calls", 0) + 1


class Counting:
    total = 0

    def in_the_instance(self):
        self.total += 1

    def in_the_class(self):
        type(self).total += 1


class Slotted:
    __slots__ = ("total",)

    def __call__(self):
        self.total = getattr(self, "total", 0) + 1


def holding(value, change):
    return lambda: change(value)


def in_a_module(module):
    module.counts["calls"] += 1


SETTINGS = types.ModuleType("settings")
SETTINGS.counts = {"calls": 0}

STATE = {
    "global": lambda: in_a_global,
    "closure": in_a_closure,
    "default": lambda: in_a_default,
    "function attribute": lambda: in_an_attribute,
    "library module": lambda: in_a_library_module,
    "user's module": lambda: holding(SETTINGS, in_a_module),
    "instance": lambda: Counting().in_the_instance,
    "class": lambda: Counting().in_the_class,
    "slots": Slotted,
    "array": lambda: holding(np.zeros(3), lambda a: np.add(a, 1, out=a)),
    "deque": lambda: holding(collections.deque([1, 2]), lambda d: d.rotate()),
    "Counter": lambda: holding(collections.Counter(), lambda c: c.update("a")),
    "set": lambda: holding(set(), lambda s: s.add(len(s))),
    "graph": lambda: holding(nx.Graph(), lambda g: g.add_node(len(g))),
    "itertools.count": lambda: holding(itertools.count(), next),
    "generator": lambda: holding((n for n in range(10**9)), next),
    "lru_cache": lambda: holding(functools.lru_cache(lambda: []), lambda f: f().append(1)),
}


@pytest.mark.parametrize("rarely", [False, True])
@pytest.mark.parametrize("where", STATE)
def test_state_is_refused_though_it_never_shows(where, rarely):
    tick = STATE[where]()

    def mechanism(bit, rng):
        if not rarely or rng.random() < 1e-12:
            tick()
        return respond(bit, rng)

    with pytest.raises(OutOfReach, match="keeps state"):
        measured(mechanism)
    vars(json).pop("calls", None)


def test_a_function_that_keeps_rng_or_a_draw_is_sampled():
    kept = {}

    def mechanism(bit, rng):
        threshold = kept.setdefault("threshold", rng.laplace())
        return bit + kept.setdefault("rng", rng).laplace() > threshold

    result = auditor.audit(mechanism, [(0, 1)], epsilon=1, samples=2000)
    assert (result.verdict, result.method) == ("not-refuted", "sampling")
    assert type(kept["threshold"]) is float


@pytest.mark.parametrize(
    "broken",
    [
        (watch.Watch, "_objection", lambda *args: None),
        (watch.Watch, "_trace", lambda *args: None),
        (Surroundings, "add_code", lambda *args: None),
    ],
)
def test_hooks_that_report_too_little_allow_no_exact_audit(monkeypatch, broken):
    monkeypatch.setattr(*broken)
    watch.hooks_work.cache_clear()
    with pytest.raises(OutOfReach, match="this Python"):
        measured(respond)
    watch.hooks_work.cache_clear()


@pytest.fixture
def unwatched_state(monkeypatch):
    monkeypatch.setattr(Surroundings, "change", lambda self, generators: None)


def test_replays_catch_state_that_the_watch_misses(unwatched_state):
    calls = []

    def mechanism(bit, rng):
        calls.append(1)
        return rng.integers(2 + len(calls)) > 1

    with pytest.raises(OutOfReach, match="same draws"):
        measured(mechanism)


@pytest.mark.parametrize(
    ("late", "problem"), [(lambda bit: "leak", "gave 'leak'"), (lambda bit: bit, "do not fit")]
)
def test_real_runs_catch_state_that_the_watch_misses(unwatched_state, late, problem):
    calls = []

    def mechanism(bit, rng):
        calls.append(1)
        return late(bit) if len(calls) > 50 else respond(bit, rng)

    with pytest.raises(OutOfReach, match=problem):
        measured(mechanism)


@pytest.mark.parametrize(
    "batch",
    [
        lambda bit, rng, size: np.where(
            rng.random(size) < (0.7 if size == 1 else 0.9), bit, 1 - bit
        ),
        lambda bit, rng, size: np.full(size, respond(bit, rng)),
    ],
)
def test_a_batch_unlike_single_calls_is_refused(batch):
    with pytest.raises(OutOfReach, match="whatever its size"):
        measured(batch, samples=2000)


USES = {
    "float as a key": lambda rng: sorted([rng.random()], key=float),
    "format": lambda rng: f"{rng.random():.1f}",
    "repr": lambda rng: repr(rng.random(2)),
    "hash": lambda rng: {rng.random()},
    "method": lambda rng: rng.random().hex(),
    "in place": lambda rng: np.zeros(2).__iadd__(rng.random(2)),
    "other function": lambda rng: np.fft.fft(rng.random(2)),
    "float32": lambda rng: rng.random(dtype=np.float32),
    "float32 operand": lambda rng: rng.random(2) + np.ones(2, np.float32),
    "as a parameter": lambda rng: rng.binomial(1, rng.random()),
    "Decimal": lambda rng: decimal.Decimal(rng.random()),
    "json": lambda rng: json.dumps(rng.random()),
    "buffer": lambda rng: memoryview(rng.random(2)),
    "type": lambda rng: next(itertools.groupby([rng.random()], type))[0] is float,
    "pickled draw": lambda rng: pickle.dumps(rng.random()),
    "other distribution": lambda rng: rng.beta(1, 2),
    "bytes": lambda rng: rng.bytes(1),
    "bit_generator": lambda rng: rng.bit_generator.random_raw(),
    "copy": lambda rng: copy.copy(rng),
    "deepcopy": lambda rng: copy.deepcopy(rng),
    "pickle": lambda rng: pickle.dumps(rng),
    "unbound": lambda rng: np.random.Generator.random(rng),
    "unbound spawn": lambda rng: np.random.Generator.spawn(rng, 1),
    "scipy": lambda rng: stats.gamma.rvs(2, random_state=rng),
}


def caught(use, rng):
    try:
        use(rng)
    except Exception:
        return


def suppressed(use, rng):
    with contextlib.suppress(BaseException):
        use(rng)


def overridden(use, rng):
    try:
        use(rng)
    finally:
        return  # noqa: B012


def retried(use, rng):
    while True:
        try:
            return use(rng)
        except:  # noqa: E722
            continue


@pytest.mark.parametrize(
    "call", [lambda use, rng: use(rng), caught, suppressed, overridden, retried]
)
@pytest.mark.parametrize("name", USES)
def test_an_unfollowed_use_cannot_be_swallowed(name, call):
    use = USES[name]

    def mechanism(bit, rng):
        if rng.random() < 1e-12:
            call(use, rng)
        return respond(bit, rng)

    with pytest.raises(OutOfReach):
        measured(mechanism)


def test_a_difference_that_only_a_real_float_shows_is_caught_on_a_rare_branch():
    def is_float(draw):
        return np.result_type(next(itertools.starmap(np.array, [([draw],)]))).kind == "f"

    def mechanism(bit, rng):
        if rng.random() < 1e-12 and is_float(rng.random()):
            return "leak", bit
        return respond(bit, rng)

    with pytest.raises(OutOfReach, match="real float"):
        measured(mechanism)


def test_endless_recursion_is_no_output():
    def mechanism(bit):
        return mechanism(bit) if bit else 0

    with pytest.raises(OutOfReach, match=r"(?i)recurs"):
        measured(mechanism)


def test_a_leak_on_every_thousandth_call_is_refused():
    calls = [0]

    def mechanism(bit, rng):
        calls[0] += 1
        return respond(bit, rng) if calls[0] % 1000 else ("leak", bit)

    with pytest.raises(OutOfReach, match="keeps state"):
        measured(mechanism)


PUBLIC_GRAPH = nx.path_graph(3)
LOGGER = logging.getLogger(__name__)


def test_harmless_surroundings_are_allowed(caplog):
    caplog.set_level(logging.DEBUG, __name__)

    def mechanism(bit, rng=None):
        import colorsys

        rng = rng or np.random.default_rng() or random
        LOGGER.debug("called")
        print(colorsys.ONE_THIRD, PUBLIC_GRAPH.degree[0], nx.is_connected(PUBLIC_GRAPH))
        with np.errstate(divide="ignore"):
            return respond(copy.deepcopy([bit])[0], rng)

    assert measured(mechanism).verdict == "verified"


@pytest.mark.parametrize("use", [lambda rng: None, lambda rng: hash(rng.random())])
def test_hooks_are_restored(use):
    def hook(frame, event, argument):
        return None

    before = sys.getprofile(), sys.gettrace()
    sys.setprofile(hook)
    sys.settrace(hook)
    try:
        with contextlib.suppress(OutOfReach):
            measured(lambda bit, rng: caught(use, rng))
        after = sys.getprofile(), sys.gettrace()
    finally:
        sys.setprofile(before[0])
        sys.settrace(before[1])
    assert after == (hook, hook)
