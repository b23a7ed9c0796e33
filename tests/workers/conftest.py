import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from auditor.hosting import workers


@pytest.fixture
def eager(monkeypatch):
    """The pool takes every task, however short the audit."""
    start = workers._Pool._start

    def start_and_wait(pool, module):
        start(pool, module)
        pool.greetings[0].result()

    monkeypatch.setattr(workers, "_WARM_UP_SECONDS", -1)
    monkeypatch.setattr(workers._Pool, "_start", start_and_wait)


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """A Dask cluster of one worker on this machine, in a folder of its own."""
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    folder = tmp_path_factory.mktemp("cluster")
    contact = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(kind, *options):
            command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--host", "127.0.0.1"]
            command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command += ["--scheduler-file", contact, *options]
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        start("worker", "--no-nanny", "--nthreads", "1")
        client = distributed.Client(scheduler_file=contact, timeout=120, set_as_default=False)
        with client:
            client.wait_for_workers(1, timeout=120)
            yield SimpleNamespace(
                address=client.scheduler.address,
                client=client,
                folder=folder,
                add_worker=lambda: start("worker", "--no-nanny", "--nthreads", "1"),
            )
