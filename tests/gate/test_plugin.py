import subprocess
import sys

import pytest
from gate_projects import HOSTILE, MINE, entry, write
from junitparser import JUnitXml

LOADED = """
import sys
def pytest_terminal_summary(terminalreporter):
    heavy = {"numpy", "pydantic", "tomllib", "auditor.gate"}
    terminalreporter.write_line(f"loaded: {sorted(heavy & set(sys.modules))}")
"""


@pytest.fixture
def run_pytest(tmp_path, monkeypatch):
    """In a fresh project, with no plugin but ours, found by its entry point's name."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")

    def run(*arguments):
        # With -P the folder is not on the path from the start, as under the `pytest` command.
        command = [sys.executable, "-P", "-m", "pytest", "-p", "dp-audit", *arguments]
        return subprocess.run(command, capture_output=True, encoding="utf-8")

    return run


def test_each_audit_is_a_test_with_the_gate_s_outcome(run_pytest):
    """Under xdist and `testpaths`, in a project whose modules have our packages' names."""
    entries = [
        entry("honest", "mine.py:respond"),
        entry(HOSTILE, "mine.py:respond", param=["truth=0.9"]),
        entry("known", "mine.py:respond", epsilon=0.1, expected_failure="too little noise"),
        entry("mended", "vertex-cover", '"star"', expected_failure="it was wrong"),
        entry("broken", "broken.py:f", expected_failure="no excuse for an error"),
        entry("unwanted", "broken.py:f"),
    ]
    settings = '[tool.pytest.ini_options]\ntestpaths = ["tests"]\npythonpath = ["src"]\n'
    write(
        {
            "pyproject.toml": settings + "".join(entries).replace("[[audit]]", "[[tool.audit]]"),
            "mine.py": MINE,
            "broken.py": "def f(:",
            "src/noise.py": "from mechanisms import SCALE\nimport neighbors, reports.weekly",
            "src/mechanisms.py": "SCALE = 1",
            "src/neighbors/__init__.py": "",
            "src/reports/weekly.py": "",
            "tests/test_own.py": "def test_own():\n    import noise\n    assert noise.SCALE == 1",
        }
    )
    ran = run_pytest("-p", "xdist", "-n", "1", "-k", "not unwanted", "--junitxml", "r.xml")
    (suite,) = JUnitXml.fromfile("r.xml")
    # Under xdist, pytest takes a bracket in a name for parameters, and closes it at the end.
    found = {case.name.rstrip("]"): [type(each).__name__ for each in case.result] for case in suite}
    assert found == {
        "test_own": [],
        "honest": [],
        HOSTILE: ["Failure"],
        "known": ["Skipped"],
        "mended": ["Failure"],
        "broken": ["Error"],
    }
    assert ran.returncode == 1
    assert all(text in ran.stdout for text in ["0.9 on a, 0.1 on b", "1 xfailed", "SyntaxError"])


def test_a_run_that_wants_no_audit_loads_nothing_and_a_bad_config_stops_one_that_does(run_pytest):
    write({"conftest.py": LOADED, "tests/test_own.py": "def test_own(): pass"})
    assert "loaded: []" in run_pytest().stdout

    write({"audit.toml": '[[audit]]\npairs = "star"\nepsilom = 1'})
    ran = run_pytest("tests")
    assert (ran.returncode, "loaded: []" in ran.stdout) == (0, True)
    assert run_pytest("-p", "no:dp-audit").returncode == 0
    ran = run_pytest()
    assert (ran.returncode, "did you mean 'epsilon'" in ran.stdout) == (2, True)


def test_tests_collected_after_the_config_get_their_own_modules_or_else_ours(run_pytest):
    pair = '[[{kind = "graph", n = 2, edges = []}, {kind = "graph", n = 2, edges = [[0, 1]]}]]'
    own = "from {} import MINE\ndef test_own(): assert MINE"
    ours = (
        "import neighbors.errors, auditor\n"
        "def test_ours(): assert neighbors.errors.InputError is auditor.InputError"
    )
    write(
        {
            "audit.toml": entry("cover", "vertex-cover", pair),
            "mechanisms.py": "MINE = 1",
            "test_root.py": own.format("mechanisms"),
            "test_then_ours.py": ours,
            "tests/reports/weekly.py": "MINE = 1",
            "tests/test_below.py": own.format("reports.weekly"),
        }
    )
    assert "4 passed" in run_pytest().stdout
