import dataclasses
import enum
import json
from collections import namedtuple
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sampled import sampled

from auditor.engines.sampling.batch import joined, read
from auditor.engines.sampling.columns import columns
from auditor.engines.sampling.features import Column

Point = namedtuple("Point", "x y")
Answer = enum.Enum("Answer", "NO YES")


@dataclasses.dataclass
class Release:
    value: int


class Model:
    def __init__(self, value):
        self.coef_ = np.array([value])


WRAPPERS = {
    "bool": bool,
    "huge": lambda bit: bit * 10**400,
    "string": lambda bit: "ab"[bit],
    "bytes": lambda bit: bytes([bit]),
    "none": lambda bit: None if bit else 0.0,
    "nan": lambda bit: float("nan") if bit else 0.0,
    "infinity": lambda bit: float("inf") if bit else 0.0,
    "type": lambda bit: 1 if bit else 1.0,
    "container": lambda bit: [1] if bit else (1,),
    "ragged": lambda bit: [[0], [0] * bit],
    "keys": lambda bit: {("k", bit): 1},
    "set": lambda bit: {"a", bit},
    "shape": lambda bit: np.zeros((2, 3) if bit else (3, 2)),
    "empty": lambda bit: np.zeros(bit),
    "frame": lambda bit: pd.DataFrame({"ab"[bit]: [1.0]}),
    "named": lambda bit: Point(0, bit),
    "enum": lambda bit: Answer(bit + 1),
    "dataclass": Release,
    "object": Model,
    "decimal": Decimal,
    "complex": lambda bit: bit * 1j,
    "generator": lambda bit: (each for each in [bit]),
    "graph": lambda bit: nx.path_graph(2) if bit else nx.empty_graph(2),
}


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_a_leak_shows_through_any_type_and_noise_does_not(wrap):
    leaking = sampled(lambda bit: wrap(bit), samples=120)
    assert leaking.violated
    json.dumps(leaking.witness.test, allow_nan=False)
    assert not sampled(lambda bit, rng: wrap(int(rng.random() < 0.5)), samples=120).violated


@pytest.mark.parametrize(
    "private",
    [
        lambda bit: object(),
        lambda bit: np.float64(1) if bit else 1.0,
        lambda bit: {"a": 1, "b": 2} if bit else {"b": 2, "a": 1},
        lambda bit: {0, 8} if bit else {8, 0},
        lambda bit: 0.1 + 0.2 if bit else 0.3,
        lambda bit: 0.1 + 0.2 - 0.3 if bit else -0.0,
        lambda bit, rng, size: np.ones(size, dtype=int if bit else float),
    ],
)
def test_what_is_no_part_of_the_output_raises_no_alarm(private):
    assert not sampled(private, samples=400).violated


def test_an_output_that_cannot_be_read_is_mentioned():
    assert "could not be read (object)" in sampled(lambda bit: object(), samples=40).found.notes[0]


leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.text("ab1", max_size=3)
outputs = st.recursive(
    leaves, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text("ab"), inner)
)


@given(st.lists(outputs, min_size=2, max_size=6), st.booleans())
def test_a_feature_depends_on_one_output_alone(values, float_bits):
    alone = [read([each], float_bits) for each in values]
    together = read([*values, [0.5] * 9, None], float_bits)
    signed = np.resize([1.0, -1.0], len(together))
    for column in [*columns(together, signed), Column("whole"), Column("shape")]:
        expected = [column(each)[0] for each in alone]
        assert column(together)[: len(values)].tolist() == expected
        assert column(joined(alone)).tolist() == expected


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.int64])
def test_merging_rows_of_integers_keeps_the_counts(dtype):
    rows = np.random.default_rng(0).integers(-2, 3, (500, 4)).astype(dtype)
    fast, plain = read(rows, False).compact(), read(rows.astype(float), False).compact()
    assert fast.hashes().tolist() == plain.hashes().tolist()
    assert fast.weights.tolist() == plain.weights.tolist()


def test_numbers_inside_text_are_read():
    found = sampled(lambda value, rng: f"total: {50 + value + rng.laplace(0, 0.3):.6f}")
    assert found.violated
    assert found.witness.event.startswith(("number 0 in the text", "character 7", "character 8"))


def test_positions_in_a_permutation_are_features():
    def order(bit, rng, size):
        return np.argsort(rng.random((size, 12)) + 0.4 * bit * (np.arange(12) == 7), axis=1)

    assert "the position of 7" in sampled(order, samples=20_000).witness.event


def test_a_learned_score_finds_noise_that_two_entries_share():
    def shared(value, rng, size):
        return rng.laplace(0, 20, (size, 1)) + np.array([value, 0])

    found = sampled(shared, samples=20_000)
    assert found.violated
    assert "learned score" in found.witness.event


def test_thresholds_reach_into_a_tail():
    def truncated(value, rng, size):
        return value + np.clip(rng.laplace(size=size), -6, 6)

    found = sampled(truncated, samples=200_000)
    assert found.violated
    assert found.witness.p_a < 0.01
