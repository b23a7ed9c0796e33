"""Calls in the user's own code are redirected, and nothing else about that code changes."""

import contextlib
import dataclasses
import functools
import math
import operator
from concurrent.futures import ThreadPoolExecutor
from math import log

import numpy as np
import pytest
from branching_support import KEEP, measured, respond

from auditor.engines.branching import rewriting
from auditor.engines.branching.redirected import REDIRECTED
from auditor.engines.branching.redirection import Redirection, Targets
from auditor.model.errors import OutOfReach

pytestmark = pytest.mark.skipif(not rewriting.SUPPORTED, reason="calls are not redirected here")


def helper(x, convert=float):
    return convert(x)


class Box:
    def __init__(self, x):
        self.x = float(x)

    @property
    def value(self):
        return float(self.x)


def imported_inside(x):
    from math import log as logarithm

    return logarithm(x)


@dataclasses.dataclass
class Unhashable:
    def __call__(self, x):
        return float(x)


SAME = {
    "float": lambda x: float(x),
    "helper": lambda x: helper(x),
    "class": lambda x: Box(x).value,
    "comprehension": lambda x: [float(each) for each in [x]].pop(),
    "generator": lambda x: next(float(each) for each in [x]),
    "map": lambda x: next(map(float, [x])),
    "starred": lambda x: float(*[x], **{}),
    "partial": lambda x: functools.partial(float, x)(),
    "unhashable": lambda x: Unhashable()(x),
    "type": lambda x: x if type(x) is float else 0.0,
    "type of numpy's": lambda x: x if type(x * np.float64(1)) is np.float64 else 0.0,
    "isinstance": lambda x: float(x) if isinstance(x, float) else 0.0,
    "dtype": lambda x: float(x) + np.zeros(1, dtype=float).item() + float.fromhex("0"),
}


@pytest.mark.parametrize("name", SAME)
def test_a_redirected_call_keeps_the_draw(name):
    same = SAME[name]
    found = measured(lambda bit, rng: bit if same(rng.random()) < KEEP else 1 - bit)
    assert found.verdict == "verified"
    assert found.lower.max() == pytest.approx(1)


@pytest.mark.parametrize("leaky", [False, True])
def test_a_type_test_takes_the_real_branch(leaky):
    def mechanism(bit, rng):
        real = type(rng) is np.random.Generator and type(rng.random()) is float
        return bit if real == leaky and rng.random() < 1e-12 and bit else str(respond(bit, rng))

    assert measured(mechanism).verdict == ("violated" if leaky else "verified")


@pytest.mark.parametrize(
    "logarithm", [lambda x: math.log(x), lambda x: log(x), imported_inside, lambda x: np.log(x)]
)
def test_only_the_calling_thread_is_redirected(logarithm):
    def both():
        with ThreadPoolExecutor(1) as pool:
            return logarithm(1.0), pool.submit(logarithm, 1.0).result()

    redirection = Redirection()
    redirection.add(logarithm)
    assert redirection.call(Targets({math.log: str, np.log: str}), both) == ("1.0", 0.0)
    assert both() == (0.0, 0.0)


def test_a_replay_makes_the_original_calls(monkeypatch):
    monkeypatch.setitem(REDIRECTED, math.log, operator.neg)
    with pytest.raises(OutOfReach, match="real float"):
        measured(lambda bit, rng: rng.random() < 1e-12 and math.log(2) > 0)


@pytest.mark.parametrize(
    "use", [helper, lambda x: helper(x).hex(), lambda x: helper(x) < 0.5 or 1 / 0]
)
def test_code_is_restored(use):
    before = use.__code__, helper.__code__
    with contextlib.suppress(OutOfReach):
        measured(lambda bit, rng: use(rng.random()) < 0.5)
    assert use.__code__ is before[0]
    assert helper.__code__ is before[1]


class Answer:
    def __init__(self, value):
        self.value = value


ANSWERS = Answer(0), Answer(0)


def test_a_plain_object_is_an_output_only_if_the_call_made_it():
    assert measured(lambda bit, rng: Answer(respond(bit, rng))).verdict == "verified"
    assert measured(lambda bit, rng: Answer(bit)).verdict == "violated"
    with pytest.raises(OutOfReach, match="Answer"):
        measured(lambda bit: ANSWERS[bit])


def test_a_long_line_keeps_a_line_table_that_fits_its_code():
    source = f"def f(x):\n    y = x\n    return {' ' * 150}abs(y)\n"
    copy = rewriting.rewritten(compile(source, "long.py", "exec").co_consts[0])
    assert list(copy.co_lines())[-1][1:] == (len(copy.co_code), 3)
