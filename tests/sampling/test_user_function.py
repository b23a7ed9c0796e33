import functools
import random
import threading

import numpy as np
import pytest
from sampled import sampled, subject_of

from auditor.model.errors import AuditError
from auditor.subjects.outputs.lazy import Raised
from auditor.subjects.user_function import UserFunction
from neighbors.errors import InputError
from neighbors.instances import Plain


class Callable:
    def __call__(self, data, gen):
        return data, gen


def draw(function, value=0, count=3, seed=0):
    return subject_of(function).sample(Plain(value), np.random.default_rng(seed), count)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: (x,), ("data",)),
        (lambda x, r: (x, r), ("data", "rng")),
        (lambda x, gen, n: (x, gen, n), ("data", "rng", 7)),
        (lambda x, size, rng: (x, rng, size), ("data", "rng", 7)),
        (lambda x, r, n, /: (x, r, n), ("data", "rng", 7)),
        (lambda x, k=3, rng=None, /: (x, rng, k), ("data", "rng", 3)),
        (lambda x, *, rng, size: (x, rng, size), ("data", "rng", 7)),
        (lambda *, x, rng: (x, rng), ("data", "rng")),
        (lambda x, epsilon, r: (x, r, epsilon), ("data", "rng", 0.5)),
        (lambda x, scale=2: (x, scale), ("data", 2)),
        (lambda x, size=10: (x, size), ("data", 10)),
        (lambda x, rng, **rest: (x, rng, rest), ("data", "rng", {})),
        (functools.partial(lambda k, x, r: (x, r, k), 4), ("data", "rng", 4)),
        (functools.partial(lambda x, epsilon, rng: (rng, epsilon), epsilon=9), ("rng", 9)),
        (Callable(), ("data", "rng")),
    ],
)
def test_signatures(function, expected):
    subject = UserFunction(function, "f", {"epsilon": 0.5, "delta": 0}, {})
    assert subject.call(Plain("data"), "rng", 7) == expected
    assert subject.batched == (7 in expected)


def test_parameters_go_by_name_or_into_kwargs():
    assert subject_of(lambda x, k, r: (k, r), k=2).call(Plain(0), "rng") == (2, "rng")
    assert subject_of(lambda x, **rest: rest, k=2).call(Plain(0), None) == {"k": 2}
    assert not subject_of(lambda x, rng, size: size, size=2).batched


@pytest.mark.parametrize(
    ("function", "parameters", "message"),
    [
        (lambda: 0, {}, "takes no input"),
        (3, {}, "not a function"),
        (lambda x, rng, scale: 0, {}, "--param scale="),
        (lambda x, k, rng: 0, {}, "--param k="),
        (lambda x, rng, *, k: 0, {}, "--param k="),
        (lambda x, scale=1: 0, {"scal": 2}, "did you mean 'scale'"),
        (lambda x, rng: 0, {"rng": 2}, "leave that --param out"),
    ],
)
def test_bad_signatures(function, parameters, message):
    with pytest.raises(InputError, match=message):
        subject_of(function, **parameters)


@pytest.mark.parametrize("returned", [[0, 0], 1.0, "abc", np.zeros((2, 3)), {0: 0, 1: 1, 2: 2}])
def test_a_batch_of_the_wrong_length_is_an_error(returned):
    with pytest.raises(AuditError, match="when size was 3"):
        draw(lambda x, rng, size: returned)


@pytest.mark.parametrize("value", [[1], [[1]], np.ones(1), [{"k": lambda: 1}]])
def test_a_function_that_changes_its_input_affects_no_later_call(value):
    def spoil(data):
        inner = data[0] if isinstance(data[0], list | dict) else data
        before = len(inner) if isinstance(inner, list | dict) else inner[0]
        inner.fill(0) if isinstance(inner, np.ndarray) else inner.clear()
        return before

    assert draw(spoil, value) == [1, 1, 1]


@pytest.mark.parametrize("buffer", [[0], {0: 0}, np.zeros(1), [0, []]])
def test_a_reused_buffer_spoils_no_earlier_output(buffer):
    def fill(data, rng):
        buffer[0] = rng.random()
        return buffer

    assert len({each[0] for each in draw(fill)}) == 3


HELD = np.random.default_rng(0)
LEGACY = np.random.RandomState(0)
MIXED = np.random.RandomState(np.random.PCG64(0))


@pytest.mark.parametrize(
    "function",
    [
        lambda x: random.random(),
        lambda x: np.random.random(),
        lambda x: HELD.random(),
        lambda x: LEGACY.rand(),
        lambda x: MIXED.rand(),
    ],
)
def test_generators_are_seeded_for_each_block_and_then_restored(function):
    def states():
        legacy = (each.get_state()[1].tolist() for each in (np.random, LEGACY))
        return random.getstate(), HELD.bit_generator.state, *legacy

    before = states()
    assert draw(function) == draw(function) != draw(function, seed=1)
    assert states() == before


def test_exceptions_are_outputs_but_an_interrupt_is_not():
    def throw(error):
        raise error

    assert draw(throw, SystemExit, 1) == [Raised("SystemExit")]
    with pytest.raises(KeyboardInterrupt):
        draw(throw, KeyboardInterrupt)


def test_a_function_may_hold_what_cannot_be_pickled():
    lock = threading.Lock()
    assert sampled(lambda bit: (bit, lock), samples=200).violated


def test_a_generator_that_takes_no_seed_is_left_alone():
    class Hardware(random.Random):
        def getstate(self):
            raise NotImplementedError

    source = Hardware(0)
    assert len(set(draw(lambda x: source.random()))) == 3
