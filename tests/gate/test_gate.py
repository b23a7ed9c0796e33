import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from gate_projects import HOSTILE, MINE, by_name, entry, stored, write
from junitparser import JUnitXml

from auditor.gate import sandbox
from auditor.hosting import siblings

COUNT = entry(HOSTILE, "mine.py:count", '"pair.json"', epsilon=1, samples=20_000)

# The grandchild says when it has started. It shares the gate's stderr, which closes with the last.
HANGS = """
import subprocess, sys
GRANDCHILD = "import time; print('started', flush=True); time.sleep(120); print('survived')"
subprocess.run([sys.executable, "-S", "-c", GRANDCHILD])
"""


def junit(path):
    (suite,) = JUnitXml.fromfile(path)
    return {case.name: [type(each).__name__ for each in case.result] for case in suite}


def test_a_laplace_count_passes_fails_and_breaks(audit, monkeypatch):
    """Also from another folder, with every output, a repeat, a replay and a baseline."""
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", "step.md")
    write({"p/mine.py": MINE, "p/pair.json": '{"a": [7], "b": [7, 8]}', "step.md": "earlier\n"})
    write({"p/audit.toml": COUNT + 'json = "own.json"\n' + entry("b", "vertex-cover", '"star"')})
    gate = "gate --config p/audit.toml --junit r.xml"

    write({"p/noise.py": "SCALE = 0.5"})
    ran = audit(f"{gate} --seed 3 --json bad.json --markdown r.md")
    assert (ran.status, junit("r.xml")) == (1, {HOSTILE: ["Failure"], "b": []})
    assert "False-alarm budget: 0.001 for the whole run" in ran.out
    summary = Path("step.md").read_text(encoding="utf-8")
    assert summary == "earlier\n\n" + Path("r.md").read_text(encoding="utf-8")
    failure = by_name("bad.json")[HOSTILE]
    assert all(HOSTILE in text for text in (ran.out, summary))
    assert by_name("p/own.json") == {HOSTILE: failure}
    assert (stored("bad.json")["confidence"], failure["confidence"]) == (0.999, 0.9995)

    assert failure["command"] in ran.out
    assert audit(failure["command"].removeprefix("audit") + " --json r.json").status == 1
    assert by_name() == {HOSTILE: failure}

    ran = audit("replay bad.json --json r.json")
    assert (ran.status, by_name()[HOSTILE]["witness"]["test"]) == (1, failure["witness"]["test"])
    assert by_name()[HOSTILE]["witness"]["p_a"] != failure["witness"]["p_a"]
    assert f"Will import {Path('p/mine.py')}" in ran.err

    write({"p/noise.py": "SCALE = 1.0"})
    ran = audit(f"{gate} --baseline bad.json --json r.json")
    assert (ran.status, junit("r.xml")) == (0, {HOSTILE: [], "b": []})
    assert "was violated, and is now not-refuted" in by_name()[HOSTILE]["change"]
    assert "tried first, and shows no violation" in by_name()[HOSTILE]["notes"][-1]
    assert by_name()[HOSTILE]["samples"] <= 20_000
    assert by_name()["b"]["change"] is None

    write({"p/noise.py": "SCALE = ("})
    ran = audit(gate)
    assert (ran.status, junit("r.xml")) == (3, {HOSTILE: ["Error"], "b": []})
    assert "SyntaxError" in ran.out


def test_each_way_to_die_is_that_audit_s_error_and_a_violation_outranks_them(audit):
    deaths = {
        "exits": "import sys; sys.exit(0)",
        "interrupts": "raise KeyboardInterrupt",
        "vanishes": "import os\ndef f(x): os._exit(0)",
        "hangs": "import time; time.sleep(120)",
    }
    noisy = (
        "import os, sys\nos.write(1, b'{\"audit\": 1}\\n\\xff'); sys.stdin.read()\nf = lambda x: x"
    )
    write({f"{name}.py": code for name, code in {**deaths, "noisy": noisy}.items()})
    limits = {"hangs": {"timeout": 0.2}}
    entries = [entry(name, f"{name}.py:f", **limits.get(name, {})) for name in [*deaths, "noisy"]]
    write({"audit.toml": "".join(entries)})
    assert audit("gate --json r.json").status == 1
    audits = by_name()
    assert {name: each["verdict"] for name, each in audits.items()} == {
        **dict.fromkeys(deaths, "error"),
        "noisy": "violated",
    }
    assert "exited with status 0" in audits["vanishes"]["error"]
    assert "time limit of 0.2 s" in audits["hangs"]["error"]


def test_no_entry_reaches_another_and_tidy_ones_share_a_process(audit, monkeypatch):
    started, start = [], sandbox._Child
    monkeypatch.setattr(sandbox, "_Child", lambda *each: started.append(1) or start(*each))
    leaks = "import math, os, helper\ndef f(x): return x * ({} or helper.LEAK)"
    write(
        {
            "a/helper.py": "LEAK = 1",
            "a/mine.py": leaks.format("0") + "\nos.environ['LEAK'] = '1'",
            "b/helper.py": "LEAK = 0",
            "b/mine.py": leaks.format("'LEAK' in os.environ or math.e < 2"),
            "patch.py": "import math\nmath.e = 1\ndef f(x): return 0",
        }
    )
    order = ["a/mine.py:f", "b/mine.py:f"] * 3 + ["patch.py:f", "b/mine.py:f"]
    write({"audit.toml": "".join(entry(str(at), each) for at, each in enumerate(order))})
    audit("gate --json r.json")
    verdicts = [each["verdict"] for each in stored()["audits"]]
    assert verdicts == ["violated", "verified"] * 3 + ["verified"] * 2
    assert len(started) <= 3


def test_expectations_statements_and_redaction(audit, monkeypatch):
    quiet, start = [], sandbox._Child
    monkeypatch.setattr(sandbox, "_Child", lambda *each: quiet.append(each[0]) or start(*each))
    write({"mine.py": "def f(rows):\n    print(rows)\n    return rows[0]"})
    secret = '[{a = ["Alice"], b = ["Bob"]}]'
    entries = [
        entry("known", "mine.py:f", secret, expected_failure="it copies", redact=True),
        entry("mended", "vertex-cover", '"star"', expected_failure="it was wrong"),
        entry("open", "vertex-cover", '"search"', size=3, evaluations=20, require_verified=True),
        '[[audit]]\nname = "paper"\nstatement = "appendix-a"\n',
    ]
    write({"audit.toml": "".join(entries)})
    ran = audit("gate --json r.json --junit r.xml --markdown r.md")
    outcomes = {name: each["outcome"] for name, each in by_name().items()}
    assert outcomes == {"known": "passed", "mended": "failed", "open": "error", "paper": "passed"}
    files = [Path(name).read_text(encoding="utf-8") for name in ("r.json", "r.xml", "r.md")]
    assert not any("Alice" in text for text in [ran.out, ran.err, *files])
    assert set(quiet) == {True}

    ran = audit("replay r.json --json again.json")
    outcomes = {name: each["outcome"] for name, each in by_name("again.json").items()}
    assert outcomes == {"known": "error", "mended": "passed", "open": "passed", "paper": "passed"}
    assert by_name("again.json")["paper"]["verdict"] == "violated"
    assert (ran.status, "redacted" in ran.out) == (3, True)


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot send SIGTERM to a handler")
def test_sigterm_keeps_what_is_finished_and_ends_every_process(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write({"hangs.py": HANGS})
    write({"audit.toml": entry("done", "vertex-cover", '"star"') + entry("cut", "hangs.py:f")})
    command = [sys.executable, "-m", "auditor", "gate", "--json", "r.json", "--junit", "r.xml"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as gate:
        assert gate.stderr.readline() == "started\n"
        gate.send_signal(signal.SIGTERM)
        gate.send_signal(signal.SIGINT)
        assert gate.stderr.read() == ""
    assert (gate.returncode, stored()["complete"], list(by_name())) == (3, False, ["done"])
    assert 'Not finished: "cut".' in stored()["notes"]
    assert ["Error"] in junit("r.xml").values()


@pytest.mark.parametrize("method", ["auto", "sampling"])
def test_a_broken_module_that_only_some_runs_import_is_an_error(audit, method):
    late = "def f(x, rng):\n    if rng.random() < 0.5:\n        import broken\n    return 1"
    write({"late.py": late, "broken.py": "(("})
    write({"audit.toml": entry("late", "late.py:f", method=method, samples=1000)})
    ran = audit("gate")
    assert (ran.status, "SyntaxError" in ran.out) == (3, True)


def test_the_child_runs_the_copy_that_was_started(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for package in ("auditor", "mechanisms", "neighbors", "reports"):
        half_written = shutil.ignore_patterns("*.pyc.*")  # by another process, just now
        shutil.copytree(Path(siblings.ROOT, package), package, ignore=half_written)
    where = "import auditor, mechanisms\nraise ValueError([auditor.__file__, mechanisms.__file__])"
    write({"p/where.py": where, "p/audit.toml": entry("where", "where.py:f")})
    line = "-m auditor gate --config p/audit.toml --json r.json"
    subprocess.run([sys.executable, *line.split()], capture_output=True)
    assert by_name()["where"]["error"].count(str(Path.cwd())) == 2
