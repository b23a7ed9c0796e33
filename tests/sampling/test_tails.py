import math

import numpy as np
import pytest
from sampled import sampled, subject_of
from scipy import stats

from auditor.engines.measurement import Budget
from auditor.engines.measures.approximate import Epsilon
from auditor.engines.sampling.cells import INFINITE
from auditor.engines.sampling.certify import Finalist, certify
from auditor.engines.sampling.drawing import Runner
from auditor.engines.sampling.features import Column
from auditor.engines.sampling.partitions import Partition
from auditor.engines.sampling.tails import Ladder
from auditor.model.claim import Claim
from neighbors.instances import Plain


@pytest.mark.parametrize("allowed", [0, 4])
def test_a_cut_that_the_fresh_runs_choose_spends_its_error_and_no_more(allowed):
    """Every rung has a loss of exactly 3, so a cut that profited from luck would overshoot."""
    rungs = np.append(-INFINITE, np.linspace(1e-9, 1, 2000))
    ladder = Ladder(Partition(Column("value"), rungs, np.empty(0)), np.arange(2000), math.exp(3))
    narrow = ladder.partition.event(ladder.inwards[:40])
    finalist = Finalist(narrow, 0, 1, ladder.noise(allowed, 1000), ladder, allowed)
    subject = subject_of(lambda width, rng, size: rng.uniform(0, width, size))
    pair, seeds = (Plain(1), Plain(math.exp(3))), 60

    def bound(seed):
        runner = Runner(subject, Budget(seed=seed, tighten=True), 2000)
        held = certify(runner, pair, Claim(1), [finalist], 2000, 0.2)
        return held[0].region.least(Epsilon(0, 0))

    assert 0 < sum(bound(seed) > 3 for seed in range(seeds)) <= stats.binom.ppf(0.95, seeds, 0.2)


@pytest.mark.parametrize("sign", [1, -1])
def test_either_far_tail_is_followed_past_what_the_search_saw(sign):
    def one_sided(value, rng, size):
        return sign * (value + rng.gamma(3, 6, size))

    found = sampled(one_sided, samples=300_000, tighten=True, error=0.1)
    assert np.nanmax(found.found.lower) > 2.5
    assert found.witness.p_b < 3e-5
    assert ("below" if sign > 0 else "at least") in found.witness.event
