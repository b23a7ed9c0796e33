"""A large table is held and stored once, and a slow function gets the runs that fit its time."""

import json
import time
from pathlib import Path

import pytest
from gate_projects import by_name, entry, write

import auditor
from auditor.auditing import pacing
from auditor.auditing.storing import stored_pair
from auditor.output.storage import read_result
from neighbors.tables.edited import Edit, Edited
from neighbors.tables.table import Table

pytestmark = pytest.mark.usefixtures("short_search")

LEAKY = "def f(rows):\n    return len(rows)"


def test_a_result_holds_the_digest_and_the_change(audit):
    rows = "".join(f"u{n // 3},{n % 90}\n" for n in range(6000))
    write({"big.csv": "user,age\n" + rows, "mine.py": LEAKY})
    line = "mine.py:f --pairs big.csv --unit user --method sampling --samples 600"
    assert audit(f"{line} --json r.json --html r.html").status == 1
    assert Path("r.json").stat().st_size < 30_000
    assert "Of big.csv, a has" in Path("r.html").read_text("utf-8")
    assert audit("replay r.json").status == 1
    write({"big.csv": "user,age\n" + rows.replace("u7,", "u8,")})
    with pytest.raises(auditor.InputError, match="has changed since the audit"):
        stored_pair(read_result(Path("r.json")).audits[0].witness)


@pytest.mark.parametrize("rows", [10, 30_000])
def test_no_call_sees_what_another_did_to_its_rows(rows):
    fresh = Edited(Table(("n", "k"), [list(range(rows)), ["a"] * rows]), Edit(), "list").copier()
    first = fresh()
    first[0]["n"] = -1
    first[1].update(new=1)
    first[2].pop("n")
    first[3] |= {"k": "b"}
    first.pop()
    again = fresh()
    assert len(again) == rows
    assert repr(again[:4]) == repr([{"n": n, "k": "a"} for n in range(4)])


def test_a_large_table_gets_fewer_runs_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("auditor.engines.cost._TABLE_SECONDS", 0.06)
    (path := tmp_path / "big.csv").write_text("n\n" + "1\n2\n" * 1000)
    result = auditor.audit(lambda rows, rng: rng.random(), path, epsilon=1, method="sampling")
    assert 500 <= result.samples < 550  # a trace makes a few of its own
    assert "so it got 500 runs" in result.notes[-1]


@pytest.mark.parametrize("most", [10, 10_000])
def test_a_large_table_is_not_traced_unasked(tmp_path, monkeypatch, most):
    monkeypatch.setattr("auditor.auditing.tracing._MOST_CELLS_UNASKED", most)
    (path := tmp_path / "big.csv").write_text("n\n" + "1\n2\n" * 10)
    result = auditor.audit(lambda rows, rng: len(rows) + rng.laplace(0, 0.5), path, epsilon=1)
    assert (result.verdict, result.trace is None) == ("violated", most == 10)


def test_time_sets_a_budget_that_samples_repeats(audit, monkeypatch):
    monkeypatch.setattr(pacing, "_SECONDS_BETWEEN_LINES", 0)
    slow = "import time\ndef f(x, rng):\n    time.sleep(0.002)\n    return x + rng.laplace()"
    write({"mine.py": slow, "p.json": '{"a": 0, "b": 1}'})
    ran = audit("mine.py:f --pairs p.json --method sampling --time 1 --json r.json")
    assert (ran.status, " s left" in ran.err) == (0, True)
    (timed,) = json.loads(Path("r.json").read_text("utf-8"))["audits"]
    assert 4 <= timed["samples"] <= timed["budget"] <= 500
    assert "--time" not in timed["command"]
    audit(timed["command"].removeprefix("audit ") + " --json again.json")
    (again,) = json.loads(Path("again.json").read_text("utf-8"))["audits"]
    assert again | {"notes": []} == timed | {"notes": []}


def test_the_pilot_hides_no_first_call_from_an_exact_audit(audit):
    keeps = "kept = []\ndef f(x):\n    if not kept:\n        kept.append(x)\n    return kept[0]"
    write({"mine.py": keeps + "\ndef g(x):\n    return 0"})
    options = {"time": 60, "samples": 500}
    write({"audit.toml": entry("f", "mine.py:f", **options) + entry("g", "mine.py:g", **options)})
    audit("gate --json r.json")
    verdicts = {name: each["verdict"] for name, each in by_name().items()}
    assert (verdicts["f"] != "verified", verdicts["g"]) == (True, "verified")


def test_a_walk_that_outlasts_the_time_gives_way_to_sampling(monkeypatch):
    def slow(x, rng):
        time.sleep(0.002)
        return int(rng.integers(40))

    monkeypatch.setattr(pacing, "in_another_process", lambda work, *given: work(*given))
    result = auditor.audit(slow, [(n, n + 1) for n in range(30)], epsilon=1, time=0.6)
    assert (result.method, result.verdict) == ("sampling", "not-refuted")


@pytest.mark.parametrize(("scale", "verdict"), [(1, "verified"), (0.9, "violated")])
def test_a_function_that_changes_its_lent_rows_is_audited_exactly(
    monkeypatch, tmp_path, scale, verdict
):
    def count(rows, rng):
        for row in rows:
            row["visits"] = row.get("visits", 0) + 1
        return sum(row["visits"] for row in rows) + rng.laplace(0, scale)

    monkeypatch.setattr("neighbors.tables.table._MOST_ROWS_COPIED", 1)
    (path := tmp_path / "few.csv").write_text("name,x\nal,0.5\nbo,1.5\n")
    assert auditor.audit(count, path, epsilon=1, method="exact").verdict == verdict
