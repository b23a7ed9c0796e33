"""The command in a fresh process, in other people's projects and terminals."""

import os
import subprocess
import sys

import pytest

AUDIT = [sys.executable, "-m", "auditor"]
MINE = """
import mechanisms, neighbors, reports
assert mechanisms.MINE and neighbors.MINE and reports.MINE

def coin(graph, rng):
    import neighbors
    return bool(graph.number_of_edges()) != (rng.random() < neighbors.MINE)
"""


def run(command, folder, **environment):
    return subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )


@pytest.fixture
def project(tmp_path):
    """Has a module, a package and a module again under our three names."""
    (tmp_path / "mechanisms").mkdir()
    for name in ("mechanisms/__init__.py", "neighbors.py", "reports.py"):
        (tmp_path / name).write_text("MINE = 0.3\n")
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path


def test_the_command_gives_a_users_code_its_own_modules(project, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    for folder in (project, elsewhere):
        options = ["--pairs", "star", "--size", "3", "--markdown", "out.md"]
        ran = run([*AUDIT, f"{project / 'mine.py'}:coin", *options], folder)
        assert ran.returncode == 0, ran.stderr
        assert "0.847298" in (folder / "out.md").read_text("utf-8")


@pytest.mark.parametrize("first", ["import mine", "import auditor"])
def test_import_auditor_works_before_or_after_a_users_modules(project, first):
    script = f"""{first}
import auditor
assert auditor.audit("vertex-cover", "star", epsilon=1).verdict == "verified"
import mine
assert auditor.audit(mine.coin, "star", size=3, epsilon=0.5).verdict == "violated"
"""
    ran = run([sys.executable, "-c", script], project)
    assert ran.returncode == 0, ran.stderr


def test_a_folder_with_no_init_file_is_the_users_too(tmp_path):
    (tmp_path / "mechanisms").mkdir()
    (tmp_path / "mechanisms" / "blind.py").write_text("def f(graph):\n    return 0\n")
    ran = run([*AUDIT, "mechanisms.blind:f", "--pairs", "star", "--size", "2"], tmp_path)
    assert ran.returncode == 0, ran.stderr


def test_help_has_examples_and_imports_no_numerical_library(tmp_path):
    ran = run([sys.executable, "-X", "importtime", *AUDIT[1:], "--help"], tmp_path)
    assert "audit mechanism --pairs star" in ran.stdout
    imported = {line.split("|")[-1].strip() for line in ran.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "networkx", "matplotlib", "sklearn", "pandas"}


def test_an_exact_audit_of_a_built_in_loads_no_scipy(tmp_path):
    code = "import auditor, sys; auditor.audit('min-cut', 'star', epsilon=1); print(*sys.modules)"
    loaded = run([sys.executable, "-c", code], tmp_path).stdout.split()
    assert "numpy" in loaded
    assert "scipy" not in loaded


@pytest.mark.parametrize("line", ["vertex-cover --pairs star", "list", "mechanism --help"])
def test_an_ascii_locale(tmp_path, line):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "NO_COLOR": "1"}
    ran = run([*AUDIT, *line.split()], tmp_path, **ascii_only)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert ran.stdout.isascii()
    assert "eps" in ran.stdout
    assert "\\u" not in ran.stdout
    assert "\x1b" not in ran.stdout


def test_a_second_copy_of_ours_is_not_taken_for_the_user_s(tmp_path):
    for name in ("auditor/pytest_plugin.py", "neighbors/__init__.py"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch()
    code = (
        "import sys; sys.path.append(sys.argv[1]); import auditor.api, neighbors.errors\n"
        "assert neighbors.errors.InputError is auditor.InputError"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path], check=True, timeout=120)
