"""The process in which audits run. It reads one job a line, and answers each with one line."""

from __future__ import annotations

import faulthandler
import gc
import importlib
import json
import os
import queue
import sys
import threading
import traceback
import warnings
from contextlib import suppress
from typing import IO, Any

from neighbors.errors import InputError

from ..hosting import siblings
from ..model.document import Audit
from ..model.errors import AuditError, on_one_line
from ..model.results import errored
from .advice import for_config, for_replay
from .job import Job
from .sandbox import end_tree
from .tasks import perform
from .traces import Pristine


def serve() -> None:
    # The audited code gets other streams, so nothing that it prints or reads is part of a message.
    orders, answers = (
        os.fdopen(os.dup(0), encoding="ascii"),
        os.fdopen(os.dup(1), "w", encoding="ascii"),
    )
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    greeting = json.loads(orders.readline())
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(orders, lines), daemon=True).start()

    def answer(**message: Any) -> None:
        answers.write(f"\n{greeting['token']}{json.dumps(message)}\n")
        answers.flush()

    # What is loaded here lives as long as the process, so the collector need never look at it.
    gc.disable()
    _load(greeting["libraries"])
    pristine = Pristine()
    gc.freeze()
    gc.enable()
    answer(packages=sorted(pristine.packages))
    while True:
        job = Job(**json.loads(lines.get()))
        with pristine.borrowed():
            audit = _attempt(job)
            for stream in (sys.stdout, sys.stderr):
                with suppress(Exception):
                    stream.flush()
            answer(audit=audit.model_dump(warnings=False))
        answer(intact=pristine.intact, wanted=pristine.wanted)


def _listen(orders: IO[str], lines: queue.SimpleQueue[str]) -> None:
    for line in orders:
        lines.put(line)
    # The parent is gone, perhaps killed, and nobody else would end this process.
    end_tree(os.getpid())


def _load(libraries: list[str]) -> None:
    with siblings.ours(), warnings.catch_warnings(action="ignore"):
        for name in libraries:
            with suppress(Exception):  # some names in sys.modules cannot be imported
                importlib.import_module(name)


def _attempt(job: Job) -> Audit:
    try:
        os.chdir(job.folder)
        sys.path[:0] = map(os.path.abspath, job.pythonpath)
        return perform(job)
    except (AuditError, InputError) as error:
        fault: Exception = error
    except BaseException as error:
        cause = on_one_line(error)[:200]
        fault = AuditError(f"the audit stopped on {cause}", traceback.format_exc())
    audit = errored(job.name, job.subject, fault, seed=job.seed)
    reworded = for_replay(str(fault)) if job.replay else for_config(str(fault))
    return audit.model_copy(update={"error": reworded})
