import dataclasses
import enum
import itertools
import json
import math
from collections import namedtuple
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sampled import sampled

import auditor
from auditor.engines.sampling.batch import joined, read
from auditor.engines.sampling.columns import columns
from auditor.engines.sampling.features import Column
from auditor.model.errors import AuditError

Point = namedtuple("Point", "x y")
Answer = enum.Enum("Answer", "NO YES")


@dataclasses.dataclass
class Release:
    value: int


class Model:
    def __init__(self, value):
        self.coef_ = np.array([value])


class Slotted:
    __slots__ = "value"

    def __init__(self, value):
        self.value = value


class Inherited(Slotted):
    __slots__ = ()


class Touchy:
    def __getattr__(self, name):
        raise KeyError(name)


WRAPPERS = {
    "slots": Inherited,
    "touchy": lambda bit: (bit, Touchy()),
    "set of floats": lambda bit: {np.float64("inf") if bit else 0.5},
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
    "key order": lambda bit: {"a": 1, "b": 2} if bit else {"b": 2, "a": 1},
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
    rows = np.random.default_rng(0).integers(-2, 3, (2000, 4)).astype(dtype)
    rows = rows % 5 if dtype is np.uint64 else rows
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
        return rng.laplace(0, 20, (size, 1)) * np.array([1, -3]) + np.array([value, 0])

    found = sampled(shared, samples=20_000)
    assert found.violated
    assert "learned score" in found.witness.event


@pytest.mark.parametrize(
    "build",
    [
        lambda x, n: {"sum": x, "count": n, "also": -x},
        lambda x, n: (np.int64(n), np.float64(x)),
        lambda x, n: [x, math.nan, -math.inf],
        lambda x, n: np.array([[x, n], [0, 1]]),
        lambda x, n: {"a": x, "b": x} if n else {"b": x, "a": x},
        lambda x, n: {n or False: x, True: x},
        lambda x, n: [x, n or 0.5],
        lambda x, n: [x, 2**70 + n],
    ],
)
def test_records_read_together_as_they_do_alone(build):
    values = [build(each / 7, each % 3) for each in range(1, 9)]
    together = read(values, False)
    alone = joined([read([each, None], False).take([0]) for each in values])
    assert together.hashes().tolist() == alone.hashes().tolist()


@pytest.mark.parametrize(
    ("width", "at", "gather"),
    [(30, 13, np.array), (62, 0, np.array), (62, 5, list), (100, 40, lambda x: [[n] for n in x])],
)
def test_a_leak_in_one_bit_of_an_integer(width, at, gather):
    def packed(truthful):
        def mechanism(bit, rng, size):
            noise = (int.from_bytes(rng.bytes(16), "big") % 2**width for _ in range(size))
            told = (rng.random(size) < truthful) == bit
            return gather([n & ~(1 << at) | int(t) << at for n, t in zip(noise, told, strict=True)])

        return mechanism

    found = sampled(packed(0.9))
    assert found.violated
    assert found.witness.event.startswith(f"bit {at} of ")
    assert not sampled(packed(0.73)).violated


def test_running_totals_are_read_by_their_steps():
    def totals(value, rng, size):
        return (value + rng.laplace(0, 4, (size, 6))).cumsum(axis=1)

    found = sampled(totals, samples=60_000)
    assert found.violated
    assert "the rise to entry" in found.witness.event


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize(("operation", "sign"), [("rise", 1), ("total", -1)])
def test_entries_that_cancel_show_their_gap_and_not_their_rounding(operation, sign, kind):
    totals = np.random.default_rng(0).normal(5000, 1, 50_000).astype(kind)

    def gaps(others):
        batch = read(np.stack([totals, sign * others], axis=1), float_bits=False)
        return Column(operation, argument=1)(batch)

    assert not gaps(np.nextafter(totals, kind(0))).any()
    assert np.abs(gaps(totals + kind(2))) == pytest.approx(np.full(len(totals), 2), abs=1e-3)


@pytest.mark.parametrize("total", [100, 100.3, 1 / 3])
@pytest.mark.parametrize(("gap", "violated"), [(0, False), (0.25, True)])
def test_shares_of_a_total_show_a_gap_in_it_and_not_their_rounding(total, gap, violated):
    def shares(x, rng, size):
        own, noise = np.float32(0.3 * x), rng.laplace(0, 100, size).astype(np.float32)
        return np.stack([own + noise, np.float32(total + gap * x) - own - noise], axis=1)

    assert sampled(shares, [(1, 2)], epsilon=0.1, samples=40_000).violated == violated


@pytest.mark.parametrize(("gap", "violated"), [(0, False), (5, True)])
def test_a_learned_score_reads_no_leak_in_the_rounding_of_a_large_share(gap, violated):
    def shares(x, rng, size):
        own, noise = np.float32(0.3 * x), rng.laplace(0, 10, size).astype(np.float32)
        rest = np.float32(100_000.3 + gap * x) - own - noise
        return np.stack([own + noise, 2 * rest], axis=1)

    assert sampled(shares, [(1, 2)], epsilon=0.1, samples=40_000).violated == violated


def test_a_leak_that_is_too_thin_for_the_kept_outputs_is_learned_from_counts():
    def thin(value, rng, size):
        return value + rng.laplace(0, 30, (size, 16))

    # So little memory keeps a few hundred outputs. The true loss is 16/30.
    options = {"samples": 300_000, "memory": 1 << 20}
    assert sampled(thin, epsilon=0.2, **options).violated
    assert not sampled(thin, epsilon=16 / 30, **options).violated


def test_thresholds_reach_into_a_tail():
    def truncated(value, rng, size):
        return value + np.clip(rng.laplace(size=size), -6, 6)

    found = sampled(truncated, samples=200_000)
    assert found.violated
    assert found.witness.p_a < 0.01


@pytest.mark.parametrize(
    "gather",
    [
        np.array,
        pd.Series,
        lambda answers: np.array([[each, 0] for each in answers]),
        lambda answers: np.array([[0] * (1 + (each is None)) for each in answers], dtype=object),
        lambda answers: pd.DataFrame({"answer": answers}),
    ],
)
def test_one_run_that_changes_the_type_of_its_batch_changes_no_other_run(gather):
    def rarely_none(scale):
        def mechanism(value, rng, size):
            noisy = value + rng.laplace(0, scale, size)
            return gather([None if each > 5 * scale else bool(each > 0) for each in noisy])

        return mechanism

    assert not sampled(rarely_none(1), samples=8000).violated
    assert sampled(rarely_none(0.1), samples=2000).violated


def test_a_batch_that_is_a_list_on_one_input_only_is_no_leak():
    def same_law(bit, rng, size):
        coins = rng.integers(2, size=size)
        return coins.tolist() if bit else coins

    with pytest.raises(AuditError, match="some batches as lists"):
        sampled(same_law)
    assert sampled(lambda bit, rng, size: [None] * size if bit else np.ones(size)).violated


def test_a_counter_in_the_output_hides_no_leak():
    def numbered(scale):
        serial = itertools.count()
        return lambda value, rng: {"id": next(serial), "sum": value + rng.laplace(0, scale)}

    assert "output['sum']" in sampled(numbered(0.3)).witness.event
    honest = sampled(numbered(1))
    assert not honest.violated
    assert "left out (output['id'])" in honest.found.notes[0]


@pytest.mark.parametrize(("shift", "unit"), [(0, 1e-20), (2**60, 1), (0, 1)])
def test_numbers_that_rounding_blurs_are_mentioned(shift, unit):
    found = sampled(lambda bit: shift + bit * unit, samples=200)
    assert found.violated != any("rounding may hide" in each for each in found.found.notes)


def test_a_late_character_of_a_string_is_read():
    def encode(item, rng, size):
        bits = rng.random((size, 40)) < np.where(np.arange(40) == 30 + item, 0.8, 0.2)
        return ["".join(row) for row in np.where(bits, "y", "n")]

    assert "character 3" in sampled(encode, samples=3000).witness.event


def test_members_and_large_numbers_read_well():
    words = sampled(lambda bit, rng: {"b", int(rng.integers(3))} if bit else {"a"}).witness.event
    assert words.endswith(("is present", "is absent"))
    assert sampled(lambda bit: 10**12 + bit).witness.event.startswith("the output is 100000000000")


@pytest.mark.parametrize("pair", [(0, 1), (1, 0)])
def test_a_leak_in_the_order_of_keys_is_said_to_be_one(pair):
    def function(bit, rng):
        return {key: rng.laplace() for key in ("ba" if bit else "ab")}

    result = auditor.audit(function, [pair], epsilon=1, method="sampling", samples=2000)
    assert "keys out of alphabetical order" in result.witness.event
