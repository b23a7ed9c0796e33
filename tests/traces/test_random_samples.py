"""Random mechanisms of coins and noise: a complete trace never charges less than is lost."""

import itertools
import math

import numpy as np
import pytest

import auditor

TOSSES = {
    "a mask": lambda rng, count, chance: rng.random(count) < chance,
    "from above": lambda rng, count, chance: rng.random(count) > 1 - chance,
    "a loop": lambda rng, count, chance: np.array([rng.random() < chance for _ in range(count)]),
    "zipped": lambda rng, count, chance: np.array([x < chance for x in rng.random(count)]),
    "binomial": lambda rng, count, chance: rng.binomial(1, chance, count) == 1,
}


def random_steps(rng):
    """Each tosses a coin, and adds noise to sums over rows that the coins so far pick."""
    steps, kinds = [], rng.choice(list(TOSSES), 2).tolist()
    for done in range(1, rng.integers(2, 5)):
        sums = [
            ({at: bool(rng.integers(2)) for at in range(done) if rng.random() < 0.6}, scale)
            for scale in rng.choice([0.5, 1, 4], rng.integers(3)).tolist()
        ]
        steps.append((kinds[int(rng.random() < 0.2)], 0.1 if rng.random() < 0.8 else 0.8, sums))
    return steps


def mechanism_of(steps):
    def release(rows, rng):
        masks, outputs = [], []
        for toss, chance, sums in steps:
            masks.append(TOSSES[toss](rng, len(rows), chance))
            for sides, scale in sums:
                picked = np.all([rows == rows, *(masks[at] == x for at, x in sides.items())], 0)
                outputs.append(rows[picked].sum() + rng.laplace(0, scale))
        return outputs

    return release


def loss_of(steps):
    """Of adding a 1 to a row of 0, far out in the tails of the noise."""
    sums, ratio = [each for *_, own in steps for each in own], 0
    for came in itertools.product([False, True], repeat=len(steps)):
        chances = (
            chance if x else 1 - chance for x, (_, chance, _) in zip(came, steps, strict=True)
        )
        moved = (1 / scale for sides, scale in sums if all(came[at] == sides[at] for at in sides))
        ratio += math.prod(chances) * math.exp(sum(moved))
    return math.log(ratio)


def traced(steps, sampled):
    pair = np.array([0.0, 0.0, 1.0]), np.zeros(2)
    options = {"epsilon": 100, "method": "trace", "sampled": sampled}
    return auditor.audit(mechanism_of(steps), [pair], **options).trace


@pytest.mark.parametrize("sampled", [None, 0.1])
def test_a_complete_trace_charges_at_least_the_loss(sampled):
    rng, tight = np.random.default_rng(0), 0
    for steps in (random_steps(rng) for _ in range(12)):
        if (trace := traced(steps, sampled)).accounted:
            assert trace.spent >= loss_of(steps) - 1e-9, steps
            tight += 0 < trace.spent < 2 * loss_of(steps)
    assert tight >= 3
