import json
from pathlib import Path

import pytest

import auditor

CODE = """
import math

def respond(bit, rng):
    return bit if rng.random() < math.e / (1 + math.e) else 1 - bit

def three(bit, rng, size=3):
    return [respond(bit, rng) for _ in range(size)]

def several(bit, rng, times):
    return [respond(bit, rng) for _ in range(times)]

def by_place(bit, source):
    return respond(bit, source)

def above(count, rng, epsilon, delta=1):
    return count + rng.laplace(0, delta / epsilon) > 1

def tolerant(bit, rng, epsilon=1e-9):
    return respond(bit, rng) if epsilon < 1e-3 else bit

def blurts(bit, rng, delta=1e-6):
    return (bit,) if rng.random() < delta else respond(bit, rng)
"""


@pytest.fixture
def audited(audit):
    """The audit of a function above, after checking that a replay agrees with it."""
    Path("mine.py").write_text(CODE)
    Path("bit.json").write_text('{"a": 0, "b": 1}')

    def run(words):
        audit(f"mine.py:{words} --pairs bit.json --json first.json")
        audit("replay first.json --json again.json")
        first, again = (
            json.loads(Path(name).read_text())["audits"][0] for name in ("first.json", "again.json")
        )
        assert (again["verdict"], again["parameters"]) == (first["verdict"], first["parameters"])
        assert set(first["notes"]) <= set(again["notes"])
        return first

    return run


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("three", "audited alone. If one call's answers are released together, give --param size="),
        ("several", "--param times="),
        ("by_place", "'source' was given the random generator"),
        ("above", "'delta' kept its default, 1,"),
        ("tolerant", "'epsilon' kept its default, 1e-09,"),
        ("blurts", "'delta' was given the claim's δ, 0."),
    ],
)
def test_a_guess_is_said_and_replayed(audited, words, said):
    found = audited(words)
    assert found["verdict"] == "verified"
    assert said in found["notes"][0]


@pytest.mark.parametrize(
    ("words", "loss"),
    [
        ("three --param size=3", 3),
        ("several --param times=4", 4),
        ("above --param delta=0.5", 2),
        ("tolerant --param epsilon=1.0", float("inf")),
    ],
)
def test_what_is_stated_is_no_guess_and_is_replayed(audited, words, loss):
    found = audited(words)
    assert found["verdict"] == "violated"
    assert float(found["epsilon"]["lower"]) == pytest.approx(loss)
    assert not any("The argument" in note for note in found["notes"])


@pytest.mark.parametrize(
    ("default", "passed"),
    [(None, True), (0, True), (1e-5, True), (0.1, True)]
    + [(each, False) for each in (0.5, 1, 2.5, -1, True, "auto", (1, 2))],
)
def test_the_default_decides_whether_delta_is_passed(default, passed):
    def function(bit, rng, delta=default):
        return delta == 1e-3 and bit

    result = auditor.audit(function, [(0, 1)], epsilon=1, delta=1e-3)
    assert result.verdict == ("violated" if passed else "verified")
