"""On a cluster, each audit runs in fresh processes beside Dask's own.

A Dask worker outlives the audit, with its modules, its patches and its hash seed. Nor can it use
a pool of processes, as it is a daemon.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from typing import IO, Any

from .interpreter import serving
from .serving import Order, run_order

_MOST_OF_OTHERS = 4  # idle processes of other audits, whose clients may be gone

_lock = threading.Lock()
_annexes: list[_Annex] = []
_released: deque[str] = deque(maxlen=100)  # a task that was cancelled may still arrive


class _Annex:
    def __init__(self, audit: str, environment: dict[str, str]) -> None:
        self.audit, self.busy = audit, True
        self.process = subprocess.Popen(
            serving(__name__),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | environment,
        )
        self.greeting = [sys.path]

    def run(self, order: Order) -> bytes:
        assert self.process.stdin
        assert self.process.stdout
        for message in (*self.greeting, order):
            _send(message, self.process.stdin)
        self.greeting = []
        return pickle.load(self.process.stdout)

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for stream in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                stream.close()


def run_apart(audit: str, environment: dict[str, str], order: Order) -> bytes | None:
    """The packed reply, or None if the task ended its process."""
    with _lock:
        if audit in _released:
            return None
        idle = [each for each in _annexes if not each.busy]
        if annex := next((each for each in idle if each.audit == audit), None):
            annex.busy = True
        else:
            _end(idle[:-_MOST_OF_OTHERS])
            _annexes.append(annex := _Annex(audit, environment))
    try:
        reply = annex.run(order)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        with _lock:
            _end([annex])
        return None
    annex.busy = False
    return reply


def release(audit: str) -> None:
    with _lock:
        _released.append(audit)
        _end([each for each in _annexes if each.audit == audit])


def _end(annexes: list[_Annex]) -> None:
    for annex in annexes:
        annex.end()
        if annex in _annexes:
            _annexes.remove(annex)


def _send(message: Any, stream: IO[bytes]) -> None:
    pickle.dump(message, stream)
    stream.flush()


def serve() -> None:
    # The audited code gets other streams, so nothing that it prints or reads is part of a message.
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.path[:] = pickle.load(orders)
    waiting: queue.SimpleQueue[Order] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(pickle.load(orders))
        finally:
            os._exit(0)  # the worker is gone, and nobody else would end this process

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _send(run_order(waiting.get()), replies)
