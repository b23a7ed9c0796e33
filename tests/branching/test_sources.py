"""Draws from other sources than `rng` have their right laws, and seeds are told from noise."""

import contextlib
import functools
import math
import random
import secrets
import types
from collections import Counter
from random import random as imported_earlier

import numpy as np
import pytest
from branching_support import KEEP, measured
from numpy.random import default_rng, laplace
from scipy import stats

import auditor
from auditor.engines.branching import rewriting
from auditor.model.errors import OutOfReach

pytestmark = pytest.mark.skipif(not rewriting.SUPPORTED, reason="calls are not redirected here")

GENERATOR, LEGACY, PRIVATE = default_rng(1), np.random.RandomState(2), random.Random(3)
HOLDER = types.SimpleNamespace(sources={"main": [default_rng(4)]})
FROZEN, BOUND = stats.laplace(1, 2), functools.partial(np.random.laplace, 0, 2)
HERE = "test_sources.py"
TAIL, BELL = math.exp(-0.5) / 2, stats.norm.sf(0.5)


def shuffled(shuffle):
    items = [0, 1, 2]
    shuffle(items)
    return items


def closed_over(generator):
    return lambda: generator.laplace(0, 2) > 1


def imported_inside():
    import numpy.random as source

    return source.laplace(0, 2) > 1


def reseeded():
    np.random.seed()
    random.seed(None)
    return np.random.rand() < 0.5 and random.random() < 0.5


# Each is a rare event, with its chance.
EVENTS = {
    "np.random.laplace": (lambda: np.random.laplace(0, 2) > 1, TAIL),
    "from numpy.random": (lambda: laplace(scale=2) > 1, TAIL),
    "imported inside": (imported_inside, TAIL),
    "partial": (lambda: BOUND() > 1, TAIL),
    "rand": (lambda: np.random.rand(2, 1)[1, 0] < 0.2, 0.2),
    "randn": (lambda: np.random.randn() > 0.5, BELL),
    "randint": (lambda: (x := np.random.randint(1, 6)) == 5 and type(x) is int, 0.2),
    "random_sample": (lambda: np.random.random_sample() < 0.2, 0.2),
    "ranf": (lambda: np.random.ranf() < 0.2, 0.2),
    "choice": (lambda: np.random.choice(["a", "b"], p=[0.2, 0.8]) == "a", 0.2),
    "choice of several": (lambda: np.random.choice(3, 2, False).tolist() == [2, 0], 1 / 6),
    "shuffle": (lambda: shuffled(np.random.shuffle) == [1, 2, 0], 1 / 6),
    "binomial": (lambda: np.random.binomial(2, 0.5) == 2, 0.25),
    "RandomState()": (lambda: np.random.RandomState().normal(0, 2) > 1, BELL),
    "default_rng()": (lambda: default_rng().random() < 0.5 and default_rng().random() < 0.5, 0.25),
    "reseeded": (reseeded, 0.25),
    "global": (lambda: default_rng(GENERATOR).laplace(0, 2) > 1, TAIL),
    "global RandomState": (lambda: LEGACY.exponential(2) > 3, math.exp(-1.5)),
    "attribute": (lambda: HOLDER.sources["main"][0].integers(5) == 0, 0.2),
    "closure": (closed_over(default_rng(5)), TAIL),
    "default": (lambda rng=default_rng(6): rng.random() < 0.2, 0.2),  # noqa: B008
    "spawned": (lambda: all(each.random() < 0.5 for each in GENERATOR.spawn(2)), 0.25),
    "random": (lambda: imported_earlier() < 0.2, 0.2),
    "uniform": (lambda: random.uniform(5, 0) < 1, 0.2),
    "gauss": (lambda: PRIVATE.gauss(1, 2) > 2, BELL),
    "normalvariate": (lambda: random.Random().normalvariate(mu=1, sigma=2) > 2, BELL),
    "expovariate": (lambda: random.expovariate(3) > 0.5, math.exp(-1.5)),
    "random.randint": (lambda: random.randint(1, 5) == 5, 0.2),
    "randrange": (lambda: random.randrange(9, 0, -2) == 1, 0.2),
    "random.choice": (lambda: random.choice("abcde") == "e", 0.2),
    "choices": (lambda: random.choices("ab", iter([1, 3]), k=2) == ["a", "b"], 3 / 16),
    "cumulative": (lambda: random.choices("abc", cum_weights=[1, 2, 5]) == ["b"], 0.2),
    "sample": (lambda: random.sample("ab", 2, counts=[1, 2]) == ["b", "a"], 1 / 3),
    "random.shuffle": (lambda: shuffled(random.shuffle) == [0, 1, 2], 1 / 6),
    "getrandbits": (lambda: random.getrandbits(2) == 3, 0.25),
    "SystemRandom": (lambda: random.SystemRandom().random() < 0.2, 0.2),
    "randbelow": (lambda: secrets.randbelow(5) == 4, 0.2),
    "secrets.choice": (lambda: secrets.choice("abcde") == "a", 0.2),
    "rvs": (lambda: stats.norm.rvs(1, 2) > 2, BELL),
    "rvs of rng": (
        lambda: stats.expon.rvs(size=2, random_state=GENERATOR)[1] > 2,
        math.e**-2,
    ),
    "frozen": (lambda: FROZEN.rvs() > 2, TAIL),
    "discrete rvs": (lambda: stats.bernoulli.rvs(0.2) == 1, 0.2),
    "gumbel_r": (lambda: stats.gumbel_r.rvs(loc=[0, 1])[1] < 1, 1 / math.e),
}


@pytest.mark.parametrize("name", EVENTS)
def test_a_source_has_its_law(name):
    event, chance = EVENTS[name]

    def mechanism(bit):
        return bit ^ bool(event())

    loss = math.log((1 - chance) / chance)
    found = measured(mechanism, epsilon=loss + 1e-4, samples=200)
    assert found.verdict == "verified"
    assert found.lower.max() == pytest.approx(loss, abs=1e-5)


@pytest.mark.parametrize("name", EVENTS)
def test_a_rare_leak_through_a_source_is_found(name):
    event, _ = EVENTS[name]

    def mechanism(bit, rng):
        return bool(rng.random() < 1e-12 and event() and bit)

    assert measured(mechanism, samples=200).verdict == "violated"


def test_a_distribution_that_is_frozen_inside_the_call():
    found = measured(lambda x: bool(stats.laplace(x, 1).rvs() > 1), samples=200)
    assert found.upper.max() == pytest.approx(1)


def test_a_draw_keeps_the_type_that_its_source_gives():
    def kinds():
        draws = np.random.choice(2), np.random.rand(), stats.norm.rvs(), random.gauss(0, 1)
        return [type(each).__name__ for each in (*draws, np.random.randint(2, dtype=np.int8))]

    real = kinds()
    assert measured(lambda bit: kinds() != real and bit, samples=200).verdict == "verified"


def test_arguments_that_a_source_rejects_raise_its_own_error():
    def mechanism(bit):
        with contextlib.suppress(ValueError):
            return np.random.choice([[bit]])  # a Generator takes this
        with contextlib.suppress(IndexError):
            return random.choice([])
        with contextlib.suppress(ValueError):
            return stats.norm.rvs(bit, -1) > 0
        return 0

    assert measured(mechanism, epsilon=0, samples=200).verdict == "verified"


def seeds_numpy(seed):
    np.random.seed(seed)
    return np.random.rand()


def seeds_both(seed):
    np.random.seed(seed)
    random.seed(seed)
    return random.random()


SEEDED = {
    "default_rng": lambda seed: default_rng(seed).random(),
    "spawn": lambda seed: default_rng(seed=seed).spawn(2)[1].random(),
    "RandomState": lambda seed: np.random.RandomState(seed).rand(),
    "Random": lambda seed: random.Random(seed).random(),
    "np.random.seed": seeds_numpy,
    "random.seed": seeds_both,
    "rvs": lambda seed: stats.uniform.rvs(random_state=seed),
}


def audited(mechanism, method="auto", **options):
    return auditor.audit(mechanism, [(0, 1)], epsilon=1, method=method, samples=600, **options)


@pytest.mark.parametrize("name", SEEDED)
@pytest.mark.parametrize(("method", "verdict"), [("auto", "verified"), ("sampling", "not-refuted")])
def test_a_seed_argument_is_fresh_randomness(name, method, verdict):
    uniform = SEEDED[name]

    def mechanism(bit, seed=42):
        return bit if uniform(seed) < KEEP else 1 - bit

    result = audited(mechanism, method)
    assert result.verdict == verdict
    assert [note for note in result.notes if "seed" in note] == [result.notes[0]]
    assert "--param seed=42" in result.notes[0]


@pytest.mark.parametrize("name", SEEDED)
@pytest.mark.parametrize("method", ["exact", "sampling"])
def test_a_fixed_seed_is_a_leak(name, method):
    uniform = SEEDED[name]
    result = audited(lambda bit: bit if uniform(42) < KEEP else 1 - bit, method)
    assert result.verdict == "violated"
    lines = {line for _, _, line in uniform.__code__.co_lines()}
    assert any(f"{HERE}:{line} is fixed" in " ".join(result.notes) for line in lines)


@pytest.mark.parametrize("method", ["auto", "sampling"])
def test_a_fixed_seed_is_a_leak_in_a_batch(method):
    def mechanism(bit, size):
        return bit ^ (default_rng(42).random(size) > KEEP)

    result = auditor.audit(mechanism, [(0, 1)], epsilon=1, method=method, samples=4000)
    assert result.verdict == "violated"


def test_a_seed_that_is_stated_stays_fixed():
    result = audited(
        lambda bit, seed: bit ^ (default_rng(seed).random() > KEEP), params={"seed": 1}
    )
    assert result.verdict == "violated"


def test_a_seed_that_is_drawn_is_not_called_fixed():
    result = audited(lambda x, rng: (x, default_rng(rng.integers(1 << 30)).random()), "sampling")
    assert not any("fixed" in note for note in result.notes)


@pytest.mark.parametrize(
    "mechanism",
    [
        lambda bit, random_state: bit ^ (random_state.random() > KEEP),
        lambda bit, random_state=None: bit ^ ((random_state or np.random).rand() > KEEP),
        lambda bit, *, random_state: bit ^ (default_rng(random_state).random() > KEEP),
        lambda bit, seed, n: bit ^ (default_rng(seed).random(n) > KEEP),
    ],
)
def test_a_random_state_is_a_seed_or_a_generator(mechanism):
    assert measured(mechanism).verdict == "verified"


def children(seed, count):
    seeds = np.random.SeedSequence(seed).spawn(count)
    return [np.random.Generator(np.random.PCG64(each)) for each in seeds]


def test_the_children_of_a_seed_sequence_are_independent():
    def mechanism(x, seed):
        return [x + each.laplace(0, 2) for each in children(seed, 2)]

    assert measured(mechanism).upper == pytest.approx(1)


TWINS = default_rng(7), default_rng(7)
CORRELATED = {
    "twice": lambda seed: (default_rng(seed), default_rng(seed)),
    "two kinds": lambda seed: (np.random.RandomState(seed), random.Random(seed)),
    "spawned twice": lambda seed: (*default_rng(seed).spawn(1), *default_rng(seed).spawn(1)),
    "plus one": lambda seed: (default_rng(seed), default_rng(seed + 1)),
    "in a list": lambda seed: (default_rng([seed, 0]), default_rng([seed, 1])),
    "as text": lambda seed: (random.Random(f"{seed}"), random.Random()),
    "sequence": lambda seed: map(default_rng, [np.random.SeedSequence(seed)] * 2),
    "two sequences": lambda seed: [*children(seed, 1), *children(seed, 1)],
    "bits": lambda seed: (np.random.Generator(np.random.PCG64(seed)), default_rng(seed)),
    "held": lambda seed: TWINS,
}


@pytest.mark.parametrize("name", CORRELATED)
def test_streams_from_one_seed_are_refused(name):
    streams = CORRELATED[name]

    def mechanism(bit, rng, seed):
        return rng.random() < 1e-12 and [each.random() < 0.5 for each in streams(seed)]

    with pytest.raises(OutOfReach, match="correlated"):
        measured(mechanism)


def test_held_generators_with_one_seed_stay_correlated_under_sampling():
    first, second = default_rng(8), default_rng(8)
    result = audited(lambda bit: bit ^ first.integers(2) ^ second.integers(2), "sampling")
    assert result.verdict == "violated"


@pytest.mark.parametrize("source", [lambda seed: seed, default_rng, random.Random])
def test_a_returned_seed_or_generator_is_refused(source):
    with pytest.raises(OutOfReach):
        measured(lambda bit, seed: source(seed))


def test_a_seed_that_is_left_for_the_next_call_is_refused():
    def mechanism(bit):
        answer = bit ^ np.random.randint(2)
        if np.random.rand() < 1e-12:
            np.random.seed(0)
        return answer

    with pytest.raises(OutOfReach, match="noise of the next"):
        measured(mechanism)


@pytest.mark.parametrize("ending", [lambda: 0, lambda: np.random.beta(1, 1), lambda: 1 / 0])
def test_generators_are_left_as_they_were(ending):
    def states():
        return repr(np.random.get_state()), random.getstate(), GENERATOR.bit_generator.state

    def mechanism(bit):
        random.seed(1)
        return np.random.randint(2), random.random(), GENERATOR.integers(2), bit and ending()

    before = states()
    with contextlib.suppress(OutOfReach):
        measured(mechanism)
    assert states() == before
    assert len(Counter(np.random.rand() for _ in range(3))) == 3
