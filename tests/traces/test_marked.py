"""A traced draw acts as the plain number that it is."""

import numpy as np

import auditor
from auditor.engines.tracing.marked import marked


def test_numpy_takes_a_traced_draw_for_a_float():
    draw = marked(2.5, None)
    assert np.array([draw]).dtype == float
    assert (np.clip(draw, 0, 1), np.round(draw), draw.item()) == (1, 2, 2.5)


def test_clipped_noise_is_a_leak():
    def clipped(count, rng):
        return count + np.clip(rng.laplace(), -30, 30)

    found = auditor.audit(clipped, [(0, 1)], epsilon=1, samples=1000)
    assert (found.verdict, found.epsilon.lower) == ("violated", np.inf)
