import subprocess
import sys
from pathlib import Path

import pytest
from gate_projects import HOSTILE, MINE, entry, stored, write
from junitparser import JUnitXml

from auditor.gate.finding import may_be_config
from auditor.gate.reading import has_section

LOADED = """
import sys
def pytest_terminal_summary(terminalreporter):
    heavy = {"numpy", "pydantic", "tomllib", "auditor.gate.plan"}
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
    write({"privacy/audit.toml": '[[audit]]\npairs = "star"'})
    ran = run_pytest("tests")
    assert (ran.returncode, "loaded: []" in ran.stdout) == (0, True)
    assert f"audits in {Path('privacy/audit.toml')} were not run" in ran.stdout
    assert "audits in audit.toml were not run" in ran.stdout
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


COVER = entry("cover", "vertex-cover", '"star"')
OWN = {"tests/test_own.py": "def test_own(): pass"}


def collected(ran):
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return sorted(line.rpartition("::")[2] for line in ran.stdout.splitlines() if "::" in line)


@pytest.mark.parametrize("setting", ["addopts = tests", "testpaths = tests", ""])
def test_a_bare_run_collects_each_config_once_wherever_it_lies(run_pytest, monkeypatch, setting):
    folder = "p[2]" if setting else "p"  # with no path at all, pytest itself refuses a bracket
    write({f"{folder}/empty": ""})
    monkeypatch.chdir(folder)
    wanted = {"audit.toml": "top", "sub[1]/audit.toml": "sub", "tests/audit.toml": "tested"}
    unwanted = ["build/audit.toml", "old/audit.toml", "env/lib/audit.toml"]
    write({path: COVER.replace('"cover"', f'"{name}"') for path, name in wanted.items()})
    write(dict.fromkeys(unwanted, COVER) | {"env/pyvenv.cfg": "", "env/bin/activate": ""})
    write(OWN | {"pytest.ini": f"[pytest]\n{setting}", "rust/audit.toml": "[advisories]"})
    write({"../outside/audit.toml": COVER.replace('"cover"', '"linked"')})
    Path("linked").symlink_to("../outside")
    ran = run_pytest("--collect-only", "-q", "--ignore", "old")
    assert collected(ran) == ["linked", "sub", "test_own", "tested", "top"]


def test_a_folder_named_through_a_link_has_its_audits(run_pytest, monkeypatch, tmp_path):
    write({"real/audit.toml": COVER})
    (tmp_path / "link").symlink_to("real")
    monkeypatch.chdir("link")
    ran = run_pytest(str(tmp_path / "link"))
    assert ("1 passed" in ran.stdout, "not run" in ran.stdout) == (True, False)


def test_an_entry_s_own_file_is_whole_under_xdist(run_pytest):
    write({"audit.toml": '[[audit]]\npairs = "star"\nsize = 3\njson = "out.json"'})
    ran = run_pytest("-p", "xdist", "-n", "2")
    assert f"{len(stored('out.json')['audits'])} passed" in ran.stdout
    assert (stored("out.json")["complete"], len(stored("out.json")["audits"]) > 2) == (True, True)


def test_a_misspelt_table_stops_the_run(run_pytest):
    write(OWN | {"pyproject.toml": COVER.replace("[[audit]]", "[[tool.audits]]")})
    ran = run_pytest()
    assert (ran.returncode, "write [[tool.audit]]" in ran.stdout) == (2, True)


@pytest.mark.parametrize(
    "heading",
    ["[[tool.audits]]", "[[tools.audit]]", "[tool.dp-audit]", "[[tool.adit]]", "[[audit]]"],
)
@pytest.mark.parametrize("beside", ["nothing", "audit.toml", "a sound table"])
def test_a_misspelt_table_is_found_beside_anything(audit, heading, beside):
    sound = COVER.replace("[[audit]]", "[[tool.audit]]") * (beside == "a sound table")
    write({"pyproject.toml": COVER.replace("[[audit]]", heading) + sound})
    write({"audit.toml": COVER} if beside == "audit.toml" else {})
    assert may_be_config(Path("pyproject.toml"))
    ran = audit("gate")
    assert (ran.status, "write [[tool.audit]]" in ran.err) == (2, True)


def test_other_tools_tables_are_left_alone(audit):
    write({"pyproject.toml": "[tool.auditwheel]\na = 1\n[tool.pip-audit]\n[tool.fx]\npairs = 2"})
    assert not has_section(Path("pyproject.toml"))


@pytest.mark.parametrize(
    ("mechanism", "keys"),
    [
        ("vertex-cover", {"pairs": '"all"', "size": 30}),
        ("vertex-cover", {"pairs": '"search"', "kind": "grpah"}),
        ("vertex-cover", {"pairs": '"search"', "kind": "records"}),
        ("mine.py:respond", {"pairs": '"search"'}),
        ("mine.py:respond", {"pairs": '"all"', "kind": "vectors", "size": 99}),
        ("mine:respond", {"pairs": '"search"', "kind": "records", "relation": "near"}),
    ],
)
def test_a_bad_search_entry_is_bad_input(audit, mechanism, keys):
    write({"mine.py": MINE, "audit.toml": COVER + entry("bad", mechanism, **keys)})
    ran = audit("gate")
    assert (ran.status, "audit 'bad'" in ran.err) == (2, True)
