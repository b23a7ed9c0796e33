import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import auditor

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "private_training.py"


def save(score, member):
    rows = [f"{each},{int(inside)}\n" for each, inside in zip(score, member, strict=True)]
    Path("s.csv").write_text("score,member\n" + "".join(rows))


@pytest.fixture
def gaussian(audit):
    member = np.arange(4000) % 2
    save(np.random.default_rng(0).normal(member), member)


@pytest.mark.usefixtures("gaussian")
@pytest.mark.parametrize("mode", ["", "--one-run", "--one-run --guesses 601"])
@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("--epsilon 4.4 --delta 1e-5", "--epsilon 0.5 --delta 1e-6"),
        ("--mu 1", "--mu 0.2"),
        ("--rho 0.5", "--rho 0.001"),
        ("--renyi 9,4.5", "--renyi 9,0.01"),
    ],
)
def test_claims_and_the_command_that_repeats_them(audit, true, false, mode):
    assert audit(f"scores s.csv {true} {mode}").status == 0
    ran = audit(f"scores s.csv {false} {mode} --confidence 0.99 --json - --markdown r.md")
    result = json.loads(ran.out)
    assert (ran.status, result["audits"][0]["method"]) == (1, "scores")
    assert result["audits"][0]["witness"]["event"] in Path("r.md").read_text().replace("\\", "")
    assert audit(result["command"].removeprefix("audit ") + " --json -").out == ran.out


def test_the_published_figure_from_a_file(audit):
    at = np.arange(1000)
    save(np.where(at < 100, 1 - 2 * (at % 2), 0), (at % 2 == 0) == (at < 75))
    ran = audit("scores s.csv --epsilon 0.67 --delta 1e-4 --one-run --confidence 0.95 --json -")
    found = json.loads(ran.out)["audits"][0]
    assert found["epsilon"] == {"lower": pytest.approx(0.673, abs=1e-4), "upper": None}
    assert (ran.status, found["attack"]["guesses"], found["attack"]["right"]) == (1, 100, 75)


@pytest.mark.usefixtures("gaussian")
@pytest.mark.parametrize("epsilon", [0.1, 5])
def test_a_stored_result_is_reported_and_never_replayed(audit, epsilon):
    audit(f"scores s.csv --epsilon {epsilon} --json r.json")
    audit("report r.json --html r.html")
    assert "Finding members" in Path("r.html").read_text()
    ran = audit("replay r.json")
    assert (ran.status, ran.out, ran.err.count("\n")) == (3, "", 1)
    assert "no code to replay" in ran.err


@pytest.mark.parametrize(
    ("member", "flags", "message"),
    [
        ([1, 1], "--mu 1", "s.csv: member is 1 in every row"),
        ([1, -1], "--mu 1", "s.csv: member is -1 in row 2"),
        ([1] * 90 + [0] * 10, "--mu 1 --one-run", "90 of 100 canaries are members"),
        ([1, 0], "", "there is no claim"),
        ([1, 0], "--delta 0.1", "there is no claim"),
        ([1, 0], "--mu 1 --epsilon 1", "two claims"),
        ([1, 0], "--mu 1 --delta 0.1", "--delta belongs to"),
        ([1, 0], "--mu 1 --guesses 2", "add --one-run"),
        ([1, 0], "--mu 1 --one-run --guesses 3", "asks for 3 of 2 canaries"),
        *[
            ([1, 0], f"--mu 1 --one-run --guesses {bad}", "not K or HIGH,LOW")
            for bad in ["0", "1.5", "2,-1", "1,1,1", "1,000", "1.000", "inf", "all"]
        ],
        ([1, 0], "--epsilon -1", "epsilon is -1"),
        ([1, 0], "--mu 1 --json s.csv", "is an input"),
    ],
)
def test_bad_input_gets_one_line(audit, member, flags, message):
    save(range(len(member)), member)
    ran = audit(f"scores s.csv {flags}")
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert message in ran.err


@pytest.mark.parametrize(("base", "status"), [(2**52, 1), (2**60, 0), (-(2**60), 0)])
def test_scores_that_rounding_merges_get_a_note(audit, base, status):
    member = np.arange(200) % 2
    save(base + member, member)
    ran = audit("scores s.csv --epsilon 1")
    assert (ran.status, "2^53" in ran.out) == (status, not status)


def test_the_example_passes_honest_training_and_catches_its_twin():
    example, rng = runpy.run_path(str(EXAMPLE)), np.random.default_rng(0)
    scale = example["noise_scale"](example["EPSILON"], example["DELTA"])
    honest, broken = (example["audited"](scale / less, rng) for less in (1, 30**0.5))
    assert isinstance(honest, auditor.AuditResult)
    assert (honest.verdict, broken.verdict) == ("not-refuted", "violated")


def test_two_long_files_from_pandas_may_be_joined(audit):
    part = ",score,member\n" + "".join(f"{at},{at % 7 / 8},{at % 2}\n" for at in range(10_000))
    Path("s.csv").write_text(part * 2)
    assert json.loads(audit("scores s.csv --mu 1 --json -").out)["audits"][0]["samples"] == 20_000
