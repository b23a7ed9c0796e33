"""Every engine's bounds hold the true loss of random mechanisms. An engine joins in `ENGINES`."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pytest
from random_mechanisms import Known

import auditor
from auditor.builtin import Builtin
from auditor.engines import choice, merged
from auditor.engines.measures import renyi

SEEDS = range(24)
SLACK = 1e-7
ORDER = 5
# The claimed ε as a multiple of the true one, and δ.
CLAIMS = [(1, 0), (3, 0.03), (0.3, 0), (1, 1e-3), (0.99, 0), (0.3, 0.03), (0.99, 1e-3)]


class Engine(NamedTuple):
    options: dict
    subject: Callable = Known.function  # or None, for a mechanism that has no such form
    # So that an engine cannot pass by saying nothing.
    reaches: frozenset = frozenset({"verified", "violated"})


def built_in(hiding):
    return lambda known: None if known.bare.draw else Builtin("table", known.definition(hiding))


ENGINES = {
    "auto": Engine({"samples": 4000}),
    "exact": Engine({"method": "exact", "samples": 1000}),
    "sampling": Engine({"method": "sampling", "samples": 3000}, reaches={"violated"}),
    "enumeration": Engine({"method": "exact"}, built_in(hiding=True)),
    "likelihood": Engine({"method": "likelihood", "samples": 20_000}, built_in(hiding=False)),
    "likelihood of paths": Engine(
        {"method": "likelihood", "samples": 20_000}, built_in(hiding=True), reaches={"verified"}
    ),
}


def claim_near_the_truth(known, seed):
    factor, delta = CLAIMS[seed % len(CLAIMS)]
    truth = max(known.epsilon(delta, top) for top in (0, 1))
    return (factor * truth if 0 < truth < math.inf else 1), delta


def faults(known, result):
    """Whatever the result says that is not so."""
    epsilon, delta = result.claim.epsilon, result.claim.delta
    true = {
        "epsilon": [known.epsilon(delta, top) for top in (0, 1)],
        "delta": [known.delta(epsilon, top) for top in (0, 1)],
    }
    by_name = {each.name: each for each in result.directions}
    for figure, both in true.items():
        stated = [
            (result, max(both)),
            (by_name["a over b"], both[0]),
            (by_name["b over a"], both[1]),
        ]
        for holder, truth in stated:
            bounds = getattr(holder, figure)
            if bounds.lower is not None and bounds.lower > truth + SLACK:
                yield f"the lower bound on {figure}, {bounds.lower}, is above {truth}"
            if bounds.upper is not None and bounds.upper < truth - SLACK:
                yield f"the upper bound on {figure}, {bounds.upper}, is below {truth}"
    holds = max(true["epsilon"]) <= epsilon
    if result.verdict == ("violated" if holds else "verified"):
        yield f"the verdict is {result.verdict}"
    if result.verdict == "violated" and result.witness is None:
        yield "there is no witness"


def trials(engine, seeds=SEEDS):
    """Each verdict, with its faults."""
    for seed in seeds:
        known = Known.random(seed)
        if (subject := engine.subject(known)) is None:
            continue
        epsilon, delta = claim_near_the_truth(known, seed)
        claim = {"epsilon": 1, "claim": (epsilon, delta), "confidence": 1 - 1e-6}
        result = auditor.audit(subject, [(0, 1)], seed=seed, **claim, **engine.options)
        where = f"seed {seed} ({known.part.words}; as {known.container})"
        yield result.verdict, [f"{where}: {each}" for each in faults(known, result)]


@pytest.mark.parametrize("name", ENGINES)
def test_bounds_hold_the_truth(name):
    verdicts, found = zip(*trials(ENGINES[name]), strict=True)
    assert [fault for each in found for fault in each] == []
    assert set(verdicts) >= ENGINES[name].reaches


def test_so_do_those_of_merged_states(monkeypatch):
    monkeypatch.setattr(choice, "exactly", merged.measure)
    for hiding in (False, True):
        assert not any(found for _, found in trials(Engine({"method": "exact"}, built_in(hiding))))


@cache
def truths(seed):
    """In each measure: for both directions."""
    known = Known.random(seed)
    return {
        "rho": [known.rho(top) for top in (0, 1)],
        "mu": [known.mu()] * 2,
        "renyi": [known.renyi(ORDER, top)[0] for top in (0, 1)],
    }


def other_faults(engine, verdicts):
    for seed in SEEDS[::2] if engine.subject is Known.function else SEEDS:
        if (subject := engine.subject(Known.random(seed))) is None:
            continue
        kind, true = list(truths(seed).items())[seed % 3]
        bound = (
            max(true) * (1.001, 0.3, 1.001, 3, 0.99)[seed % 5] if 1e-9 < max(true) < math.inf else 1
        )
        claim = {kind: (ORDER, bound) if kind == "renyi" else bound, "confidence": 1 - 1e-6}
        result = auditor.audit(subject, [(0, 1)], seed=seed, **claim, **engine.options)
        verdicts.add(result.verdict)
        if result.verdict == ("violated" if max(true) <= bound else "verified"):
            yield f"seed {seed}: the verdict on {kind} is {result.verdict}"
        for direction, truth in zip(result.directions, true, strict=True):
            bounds = getattr(direction, kind)
            if (bounds.lower or 0) > truth + 1e-6 or (bounds.upper or math.inf) < truth - 1e-6:
                yield f"seed {seed}: {kind} is {truth}, outside {bounds}"


@pytest.mark.parametrize("name", ["exact", "sampling", "enumeration", "likelihood", "merged"])
def test_bounds_hold_the_truth_in_the_other_measures(name, monkeypatch):
    if name == "merged":
        monkeypatch.setattr(choice, "exactly", merged.measure)
    verdicts, engine = set(), ENGINES.get(name) or Engine({"method": "exact"}, built_in(False))
    assert list(other_faults(engine, verdicts)) == []
    assert verdicts >= {
        "violated",
        "verified" if "exact" in engine.options.values() else "violated",
    }


def test_a_rho_that_misses_the_high_orders_is_caught(monkeypatch):
    """Most laws are worst at order 1, where ρ is the mean loss. One with a rare leak is not."""

    def mean_loss(moments, limit):
        return float(moments.at_most(np.array([1e-9]))[0] / 1e-9)

    def rare(bit, rng):
        return int(rng.choice(2, p=[[1 - 1e-6, 1e-6], [1 - 1e-3, 1e-3]][bit]))

    assert auditor.audit(rare, [(0, 1)], rho=0.1).verdict == "violated"
    monkeypatch.setattr(renyi, "_supremum", mean_loss)
    with pytest.raises(auditor.AuditError, match="contradict"):
        auditor.audit(rare, [(0, 1)], rho=0.1)


def overstated(found):
    found.lower[:] *= 2
    return found


def understated(found):
    found.bounds[1:] *= 0.99
    return found


def one_direction(found):
    return replace(found, bounds=found.bounds[..., [0, 0]])


@pytest.mark.parametrize(
    ("name", "break_it"),
    [("sampling", overstated), ("exact", understated), ("enumeration", one_direction)],
)
def test_a_broken_engine_is_caught(name, break_it, monkeypatch):
    def measure(sound, *given):
        return break_it(sound(*given))

    monkeypatch.setattr(choice, "measure", partial(measure, choice.measure))
    assert any(found for _, found in trials(ENGINES[name]))


def test_an_engine_that_misses_part_of_the_output_is_caught():
    def first_value(known):
        return lambda bit, rng: known.part.run(bit, rng)[0]

    assert any(found for _, found in trials(ENGINES["exact"]._replace(subject=first_value)))
