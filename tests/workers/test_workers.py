import os
import socket
import subprocess
import sys

import pytest
from gate_projects import write

import auditor
from auditor.hosting import annex, workers

MECHANISM = """
import contextlib, os, random, threading
import numpy as np
from noise import SCALE

HELD = np.random.default_rng(0)
CANNOT_BE_PICKLED = threading.Lock()

def count(data, rng, size):
    if os.getpid() != {parent}:
        open(os.path.join({pids!r}, str(os.getpid())), "w").close()
        # Only the one worker that removes the file ends.
        with contextlib.suppress(FileNotFoundError):
            os.remove({fuse!r})
            os._exit(1)
    source = random.choice([rng, np.random, HELD])
    return data + source.laplace(0, SCALE, size)
"""


@pytest.fixture
def sampled(tmp_path, monkeypatch):
    """A seeded audit of a user's file, as a function of where it runs."""
    folder = tmp_path / "project"
    folder.mkdir()
    (tmp_path / "pids").mkdir()
    places = {name: str(tmp_path / name) for name in ("pids", "fuse")}
    (folder / "counting.py").write_text(MECHANISM.format(parent=os.getpid(), **places))
    (folder / "noise.py").write_text("SCALE = 1\n")
    monkeypatch.setattr(sys, "path", list(sys.path))
    options = {"epsilon": 1, "method": "sampling", "samples": 600_000, "tighten": True}
    target = f"{folder / 'counting.py'}:count"
    yield lambda **where: auditor.audit(target, [(0, 1)], **options, **where).document()
    for name in ("counting", "noise"):
        sys.modules.pop(name, None)


@pytest.mark.usefixtures("eager")
def test_a_pool_gives_the_same_result_even_when_a_worker_is_lost(sampled, tmp_path, capsys):
    alone = sampled()
    (fuse := tmp_path / "fuse").touch()
    assert sampled(jobs=2) == alone
    assert not fuse.exists()
    assert len(list((tmp_path / "pids").iterdir())) > 1
    assert "warning" not in capsys.readouterr().err


@pytest.mark.usefixtures("eager")
def test_a_pool_gives_the_same_result_for_built_ins(capsys):
    for options in [{"size": 12}, {"method": "likelihood", "claim": (0.3, 0.01), "samples": 9000}]:
        alone, pooled = (
            auditor.audit("vertex-cover", "star", epsilon=1, jobs=jobs, **options)
            for jobs in (1, 2)
        )
        assert alone == pooled
    assert "warning" not in capsys.readouterr().err


def test_a_short_audit_starts_no_pool(monkeypatch):
    monkeypatch.setattr(workers._Pool, "_start", pytest.fail)
    assert auditor.audit("vertex-cover", "star", epsilon=1, jobs=2).verdict == "verified"


def test_a_cluster_gives_the_same_result_even_when_a_process_ends(
    sampled, cluster, tmp_path, capsys
):
    alone = sampled()
    (fuse := tmp_path / "fuse").touch()
    assert sampled(scheduler=cluster.address) == alone
    assert not fuse.exists()
    assert "warning" not in capsys.readouterr().err
    assert not any(cluster.client.run(lambda: len(annex._annexes)).values())


def test_an_edit_between_two_audits_on_one_cluster_is_audited(sampled, cluster, tmp_path):
    assert sampled(scheduler=cluster.address)["verdict"] == "not-refuted"
    (tmp_path / "project" / "noise.py").write_text("SCALE = 0.2\n")
    assert sampled(scheduler=cluster.address)["verdict"] == "violated"


@pytest.mark.parametrize("indent", ["", "    "], ids=["at the top", "as it runs"])
def test_an_edit_between_two_audits_in_one_session_is_audited(audit, monkeypatch, indent):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    lines = [f"{indent}from leak import LEAK", "def f(x):"][:: -1 if indent else 1]
    write({"edited.py": "\n".join([*lines, "    return x * LEAK"])})
    verdicts = []
    for leak in (0, 1):
        write({"leak.py": f"LEAK = {leak}"})
        found = auditor.audit("edited.py:f", [(0, 1)], epsilon=1, method="sampling", samples=400)
        verdicts.append(found.verdict)
    assert verdicts == ["not-refuted", "violated"]


def test_a_scale_set_at_run_time_is_audited_on_a_cluster(sampled, cluster, capsys):
    assert sampled()["verdict"] == "not-refuted"
    sys.modules["counting"].SCALE = 0.2
    there = sampled(scheduler=cluster.address)
    assert (there["verdict"], there) == ("violated", sampled())
    assert "warning" not in capsys.readouterr().err


def test_a_data_file_that_a_worker_lacks_is_status_3(audit, cluster):
    reads = "def f(x, rng):\n    return open('data.txt').read() if rng.random() < 0.5 else ''"
    write({"reads.py": reads, "data.txt": "", "p.json": '{"a": 0, "b": 1}'})
    line = "reads.py:f --pairs p.json --method sampling --samples 200"
    assert audit(line).status == 0
    ran = audit(f"{line} --scheduler {cluster.address}")
    assert (ran.status, "reads.py:2" in ran.err, "data.txt" in ran.err) == (3, True, True)


def test_the_command_orders_sets_of_strings_alike_with_any_number_of_jobs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    loops = """
from auditor.hosting import workers
workers._WARM_UP_SECONDS = -1
start = workers._Pool._start
workers._Pool._start = lambda pool, module: start(pool, module) or pool.greetings[0].result()

def f(x, rng, size):
    place = list(set("abcdefghijklmnop")).index
    return x + rng.laplace(place("a") + 16 * place("b"), 0.5, size)
"""
    write({"loops.py": loops, "p.json": '{"a": 0, "b": 1}'})
    line = "-m auditor loops.py:f --pairs p.json --method sampling --tighten --json -"
    line += " --samples 400000 --jobs"
    alone, pooled = (
        subprocess.run([sys.executable, *line.split(), jobs], capture_output=True, text=True)
        for jobs in "12"
    )
    assert (pooled.returncode, pooled.stdout) == (1, alone.stdout)
    assert "warning" not in pooled.stderr


def test_an_unreachable_scheduler_is_a_clear_error(audit, monkeypatch):
    pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        ran = audit(
            f"vertex-cover --pairs star --scheduler tcp://127.0.0.1:{held.getsockname()[1]}"
        )
    assert ran.status == 3
    assert "no Dask scheduler answers" in ran.err
