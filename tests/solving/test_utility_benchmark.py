import runpy
from pathlib import Path

import numpy as np
import pytest

from auditor.subjects.catalogue import BUILTINS


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "utility.py"))


def test_every_mechanism_with_a_cost_is_measured(script):
    assert set(script["TRIALS"]) == set(BUILTINS) - {"boosting"}


@pytest.mark.parametrize(("name", "family"), [("exponential", "votes"), ("vertex-cover", "hubs")])
def test_an_answer_wins_only_by_using_the_data(script, name, family):
    instances = [script[family](32, np.random.default_rng(run)) for run in range(30)]
    blind, sighted = (script["priced"](name, instances, epsilon) for epsilon in (1e-8, 8))
    assert script["winning_from"]([1, 2, 3, 4], [sighted, blind, sighted, sighted]) == 3
    assert script["winning_from"]([1, 2], [sighted, blind]) is None
