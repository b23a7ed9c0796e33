"""The other measures through the gate and a replay, and `audit measure`."""

import math

import pytest
from gate_projects import by_name, entry, stored, write

import auditor

MINE = """
def noisy(x, rng, sigma=1.0):
    return x + rng.normal(0, sigma)

def sampled(x, rng, size):
    return (x + rng.normal(0, SIGMA, size)).astype("float32")

def respond(bit, rng):
    return int(rng.choice(3, p=[[0.5, 0.3, 0.2], [0.2, 0.3, 0.5]][bit]))

SIGMA = 1
"""


def test_a_gate_mixes_measures_and_its_witnesses_replay(audit):
    entries = [
        entry("tight", "mine.py:noisy", rho=0.5),
        entry("no event shows it", "mine.py:respond", renyi=[2, 0.47]),
        entry("sampled", "mine.py:sampled", mu=0.5, method="sampling", samples=40_000),
    ]
    write({"mine.py": MINE, "audit.toml": "\n".join(entries)})
    assert audit("gate --json r.json").status == 1
    assert [each["verdict"] for each in by_name().values()] == ["verified", "violated", "violated"]
    assert audit("replay r.json --samples 80000 --json again.json").status == 1
    assert [each["claim"] for each in by_name("again.json").values()] == [
        each["claim"] for each in by_name().values()
    ]
    assert by_name("again.json")["no event shows it"]["verdict"] == "violated"
    write(
        {
            "mine.py": MINE.replace("SIGMA = 1", "SIGMA = 3").replace(
                "0.2, 0.3, 0.5", "0.4, 0.3, 0.3"
            )
        }
    )
    assert audit("replay r.json --samples 80000").status == 0


def test_measure_gives_every_figure_and_exits_0(audit):
    write({"mine.py": MINE, "pairs.json": '[{"a": 0, "b": 1}, {"a": 0, "b": 0.5}]'})
    assert audit("measure mine.py:noisy --pairs pairs.json --delta 1e-5 --json r.json").status == 0
    (found,) = stored()["audits"]
    assert (found["claim"], found["measured_at"]) == (None, 1e-5)
    for name, true in [("epsilon", 4.377178), ("rho", 0.5), ("mu", 1)]:
        assert [*found[name].values()] == pytest.approx([true, true], abs=1e-6)
    assert {found["witness"]["a"], found["witness"]["b"]} == {0, 1}
    assert found["profile"]["delta_upper"][0] == pytest.approx(math.erf(0.5**1.5), abs=1e-4)
    assert found["command"].startswith("audit measure mine.py:noisy")
    assert audit("measure mine.py:noisy --pairs pairs.json --rho 1").status == 2
    assert "no claim" in audit("replay r.json").err


def test_measure_by_sampling_bounds_all_from_one_budget():
    def batched(x, rng, size):
        return x + rng.normal(0, 1, size)

    found = auditor.measure(batched, [(0, 1)], delta=1e-5, method="sampling", samples=200_000)
    assert found.samples <= 200_000
    assert (found.verdict, found.epsilon.upper, found.trace.findings) == ("not-refuted", None, [])
    assert 2 < found.epsilon.lower < 4.378
    assert (0.3 < found.rho.lower < 0.5, 0.85 < found.mu.lower < 1) == (True, True)


def test_measure_takes_no_claim_and_audit_needs_one():
    assert auditor.measure("vertex-cover", "star").epsilon.upper == pytest.approx(
        0.375992, abs=1e-6
    )
    with pytest.raises(TypeError, match="'rho'"):
        auditor.measure("vertex-cover", "star", rho=1)
    with pytest.raises(TypeError, match="needs a claim"):
        auditor.audit("vertex-cover", "star")
