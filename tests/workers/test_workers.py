import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import auditor
from auditor.hosting import workers

MECHANISM = """
import contextlib, os, random, threading
import numpy as np
from noise import SCALE

HELD = np.random.default_rng(0)
CANNOT_BE_PICKLED = threading.Lock()

def count(data, rng, size):
    # Only the one worker that removes the file ends.
    with contextlib.suppress(KeyError, FileNotFoundError):
        os.remove(os.environ["FUSE"])
        os._exit(1)
    if os.environ.get("PIDS"):
        open(os.path.join(os.environ["PIDS"], str(os.getpid())), "w").close()
    source = random.choice([rng, np.random, HELD])
    return data + source.laplace(0, SCALE, size)
"""


@pytest.fixture
def sampled(tmp_path, monkeypatch):
    """A seeded audit of a user's file, as a function of where it runs."""
    folder = tmp_path / "project"
    folder.mkdir()
    (folder / "counting.py").write_text(MECHANISM)
    (folder / "noise.py").write_text("SCALE = 1\n")
    monkeypatch.setattr(sys, "path", list(sys.path))
    options = {"epsilon": 1, "method": "sampling", "samples": 1_500_000, "tighten": True}
    target = f"{folder / 'counting.py'}:count"
    yield lambda **where: auditor.audit(target, [(0, 1)], **options, **where).document()
    for name in ("counting", "noise"):
        sys.modules.pop(name, None)


@pytest.fixture
def eager(monkeypatch):
    """The pool takes every task, however short the audit."""
    start = workers._Pool._start

    def start_and_wait(pool, module):
        start(pool, module)
        pool.greetings[0].result()

    monkeypatch.setattr(workers, "_WARM_UP_SECONDS", -1)
    monkeypatch.setattr(workers._Pool, "_start", start_and_wait)


@pytest.mark.usefixtures("eager")
def test_a_pool_gives_the_same_result_even_when_a_worker_is_lost(sampled, tmp_path, monkeypatch):
    alone = sampled()
    (pids := tmp_path / "pids").mkdir()
    (fuse := tmp_path / "fuse").touch()
    monkeypatch.setenv("PIDS", str(pids))
    start = workers._Pool._start

    def start_with_fuse(pool, module):
        with monkeypatch.context() as only_there:
            only_there.setenv("FUSE", str(fuse))
            start(pool, module)

    monkeypatch.setattr(workers._Pool, "_start", start_with_fuse)
    assert sampled(jobs=2) == alone
    assert not fuse.exists()
    assert {each.name for each in pids.iterdir()} - {str(os.getpid())}


@pytest.mark.usefixtures("eager")
def test_a_pool_gives_the_same_result_for_built_ins():
    for options in [{"size": 12}, {"method": "likelihood", "claim": (0.3, 0.01), "samples": 9000}]:
        alone, pooled = (
            auditor.audit("vertex-cover", "star", epsilon=1, jobs=jobs, **options)
            for jobs in (1, 2)
        )
        assert alone == pooled


def test_a_short_audit_starts_no_pool(monkeypatch):
    monkeypatch.setattr(workers._Pool, "_start", pytest.fail)
    assert auditor.audit("vertex-cover", "star", epsilon=1, jobs=2).verdict == "verified"


def test_a_cluster_gives_the_same_result_even_when_a_worker_ends(sampled, tmp_path):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    alone = sampled()
    fuse, contact = tmp_path / "fuse", tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(kind, *options):
            command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--host", "127.0.0.1"]
            command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen(
                [*command, "--scheduler-file", contact, *options],
                env=os.environ | {"FUSE": str(fuse)},
                cwd=tmp_path,
                stderr=subprocess.DEVNULL,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        pool = [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
        with distributed.Client(scheduler_file=contact, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        assert sampled(scheduler=address) == alone

        fuse.touch()
        assert sampled(scheduler=address) == alone
        while all(worker.poll() is None for worker in pool) and not fuse.exists():
            time.sleep(0.1)
        assert sorted(worker.poll() is None for worker in pool) == [False, True]


def test_a_worker_that_lacks_the_files_gets_copies(tmp_path):
    (folder := tmp_path / "project").mkdir()
    (folder / "shipped.py").write_text("from neighbors import X\ndef f(data):\n    return data + X")
    (folder / "neighbors.py").write_text("X = 41\n")
    pack = """
import sys
from auditor.auditing import preparing, request
from auditor.hosting import shipping
asked = request.Request("shipped.py:f", [(0, 1)])
mechanism, _ = preparing.resolve(asked.mechanism)
setup = preparing.prepare(mechanism, asked.settings, asked.source.pairs())
sys.stdout.buffer.write(shipping.pack((setup.subject, setup.pairs)))
"""
    packed = subprocess.check_output([sys.executable, "-c", pack], cwd=folder)
    folder.rename(tmp_path / "gone")
    load = "import pickle, sys; f, p = pickle.load(sys.stdin.buffer); print(f.call(p[0][1], None))"
    ran = subprocess.check_output([sys.executable, "-c", load], input=packed, cwd=Path(tmp_path))
    assert ran.strip() == b"42"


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
