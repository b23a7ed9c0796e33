"""Each kind of fault that a real library has shipped, and its repair."""

import math
from collections import Counter

import numpy as np
import pytest
from sampled import sampled

from neighbors.families import FAMILIES
from neighbors.families.family import Recipe


def family(name, **options):
    return FAMILIES[name].pairs(Recipe(FAMILIES[name].default_size, **options))


def unary_encoding(reset):
    def encode(item, rng):
        flip = 1 / (1 + math.exp(0.5))
        bits = rng.random(3) < flip
        if rng.random() < 1 - flip:
            bits[item] = True
        elif reset:
            bits[item] = False
        return bits

    return encode


def test_a_bit_that_is_never_reset():
    broken = sampled(unary_encoding(reset=False), samples=20_000)
    assert broken.violated
    assert "output" in broken.witness.event
    assert "score" not in broken.witness.event
    assert not sampled(unary_encoding(reset=True), samples=20_000).violated


def counts_by_key(rows, rng):
    noisy = {key: count + int(rng.geometric(1 - 1 / math.e) - rng.geometric(1 - 1 / math.e))
             for key, count in Counter(rows).items()}  # fmt: skip
    return {key: count for key, count in noisy.items() if count >= 5}


def test_a_delta_that_omits_the_mass_at_the_threshold():
    at_least, beyond = (math.exp(-gap) / (1 + 1 / math.e) for gap in (4, 5))
    pairs = [(["a", "b"], ["a"])]
    broken = sampled(counts_by_key, pairs, delta=beyond, samples=30_000)
    assert broken.violated
    assert broken.witness.event == "output['b'] is present"
    assert beyond < np.nanmax(broken.found["delta"].lower) < at_least
    assert not sampled(counts_by_key, pairs, delta=at_least, samples=30_000).violated


def test_a_shape_that_depends_on_the_data():
    def class_counts(rows, rng, classes=None):
        return np.array([rows.count(each) + rng.laplace() for each in classes or sorted(set(rows))])

    broken = sampled(class_counts, family("labels"))
    assert broken.violated
    assert broken.witness.event.startswith(("output[", "the length of the output"))
    assert not sampled(lambda rows, rng: class_counts(rows, rng, "ab"), family("labels")).violated


def test_the_low_bits_of_a_float():
    def textbook(value, rng, size):
        return value + rng.laplace(size=size)

    def snapped(value, rng, size):
        return np.round(textbook(value, rng, size) * 4) / 4 + 0.0

    broken = sampled(textbook, [(0.0, 1.0)], float_bits=True)
    assert broken.violated
    assert "lowest set bit" in broken.witness.event
    assert not sampled(textbook, [(0.0, 1.0)]).violated
    assert not sampled(snapped, [(0.0, 1.0)], float_bits=True).violated


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
def test_a_row_that_raises(relation):
    def total(rows, rng):
        return sum(min(max(row, 0), 1) for row in rows if not math.isnan(row)) + rng.laplace()

    def fragile(rows, rng):
        if any(row < -1e9 for row in rows):
            raise OverflowError
        return total(rows, rng)

    broken = sampled(fragile, family("records", relation=relation))
    assert broken.violated
    assert broken.witness.event == "the call raises OverflowError"
    assert not sampled(total, family("records", relation=relation)).violated


def test_a_clipped_sum_that_lets_nan_through():
    def total(rows, rng):
        return sum(np.clip(rows, 0, 1)) + rng.laplace()

    assert sampled(total, family("records")).witness.event == "the output is NaN"
    assert not sampled(total, family("finite-records")).violated
