"""No bound rests on the search, and none is passed by an exact loss."""

import ast
import math
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import auditor
from auditor.engines.proving import checker
from auditor.engines.proving.checker.cells import Demand
from auditor.engines.proving.checker.linear import Facts
from auditor.engines.proving.checker.shifts import FAILED, Cost, Shift, cost_of
from auditor.engines.proving.engine import prove
from auditor.engines.proving.relations import Scope
from auditor.model.claim import Claim
from auditor.subjects.user_function import UserFunction

NEAR = Facts([((("", -1), ("d", way)), False) for way in (1, -1)])


def cost(law, move, size=(), equal=True):
    """Of hiding d by a draw of scale 2."""
    draw = f"z0:{law}"
    row = (("d", 1), (draw, 2))
    demand = Demand((row,), ()) if equal else Demand((), (row,))
    return cost_of(Shift({draw: move}, {draw: size}), demand, NEAR)


def test_a_shift_is_checked_exactly():
    half, hair = Fraction(1, 2), Fraction(1, 10**30)
    right = (("d", -half),)
    assert cost("Laplace", right) == Cost(half)
    assert cost("Laplace", right, size=(("", hair),)) == Cost(half)
    assert cost("Gaussian", right) == Cost(0, half**2)
    assert cost("Laplace", (("", -half),), equal=False) == Cost(half)
    assert cost("Laplace", (("", hair - half),), equal=False) == FAILED
    assert cost("Laplace", (("d", hair - half),)) == FAILED
    assert cost("Laplace", (("d", -half), ("z1:Laplace", 1))) == FAILED
    assert cost("exponential", right) == cost("uniform", right) == FAILED


def test_a_tie_is_possible_unless_a_fact_is_strict():
    up, down = (("x", 1), ("y", -1)), (("x", -1), ("y", 1))
    assert not Facts([(up, False), (down, False)]).is_impossible()
    assert Facts([(up, True), (down, False)]).is_impossible()
    assert Facts([(up, False)]).greatest((("x", 1),)) == math.inf


def test_the_checker_imports_only_itself_and_the_standard_library():
    for file in Path(checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 1 or node.module.split(".")[0] in sys.stdlib_module_names
            elif isinstance(node, ast.Import):
                assert {each.name for each in node.names} <= sys.stdlib_module_names


def random_mechanism(rng):
    """Clips, weighs and adds noise, and then releases, ranks or thresholds the results."""
    weights = rng.choice([1, 1, -1, 0.5, 2], 3).tolist()
    scales = rng.choice([1, 2, 0.7], 4).tolist()
    ending, clipping, edge = (int(each) for each in rng.integers((6, 3, 2)))

    def mechanism(data, rng):
        if clipping == 1:
            data = [min(max(data[0], -1.0), 0.5), *data[1:]]
        elif clipping == 2:
            data = [data[0] if data[0] < edge else edge + 0.25, *data[1:]]
        noisy = [w * x + rng.laplace(0, b) for w, x, b in zip(weights, data, scales, strict=False)]
        if ending == 0:
            return noisy[0] + noisy[1], noisy[1]
        if ending == 1:
            best = 0
            for place in (1, 2):
                best = place if noisy[place] > noisy[best] else best
            return best
        if ending == 2:
            return sum(each > edge for each in noisy)
        threshold = rng.laplace(edge, scales[3])
        for place, each in enumerate(noisy):
            if each > threshold:
                return (place, each - threshold) if ending == 3 else place if ending == 4 else True
        return None

    return mechanism


@pytest.mark.parametrize("seed", range(12))
def test_no_exact_loss_passes_a_proved_bound(seed):
    rng = np.random.default_rng(seed)
    mechanism, relation = random_mechanism(rng), ["one", "all"][seed % 2]
    subject = UserFunction(mechanism, "f", {}, {})
    bound = prove(subject, Scope(relation, 3), Claim(1), 30_000_000).epsilon
    assert bound < math.inf
    starts = rng.choice([-9, -1, -0.25, 0, 0.75, 1, 9], (6, 3))
    moves = rng.choice([-1, 1, 1, -1, 0.5], (6, 3))
    moves *= np.eye(3)[rng.integers(3, size=6)] if relation == "one" else 1
    pairs = list(zip(starts.tolist(), (starts + moves).tolist(), strict=True))
    exact = auditor.audit(mechanism, pairs, epsilon=bound, method="exact")
    assert exact.verdict != "violated"
    assert exact.epsilon.lower <= bound * (1 + 1e-9)
