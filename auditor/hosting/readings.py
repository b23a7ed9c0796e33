"""Notes the files and environment variables that the user's code reads on a worker."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, Literal, NamedTuple

from .origins import is_users, users_files

# They are set for the workers on purpose.
_OURS = ("PYTHONHASHSEED", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Reading(NamedTuple):
    kind: Literal["environment variable", "file", "path", "folder"]
    name: str

    def result(self) -> str:
        """What this process would read. No secret leaves it, as only a digest is kept."""
        if self.kind == "environment variable":
            return hashlib.sha256(ascii(os.environ.get(self.name)).encode()).hexdigest()
        if self.kind == "folder" and os.path.isdir(self.name):
            return hashlib.sha256(ascii(sorted(os.listdir(self.name))).encode()).hexdigest()
        if self.kind == "path" or not os.path.isfile(self.name):
            return str(os.path.exists(self.name))
        try:
            with open(self.name, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            return "unreadable"


class Readings:
    """Its hooks last as long as the process, which is one that we started."""

    def __init__(self) -> None:
        self.results: dict[Reading, str] = {}
        self.written: set[str] = set()
        sys.addaudithook(self._heard)
        note = self._note

        class Environment(type(os.environ)):  # type: ignore[misc]
            def __getitem__(self, name: str) -> str:
                if name not in _OURS:
                    note(Reading("environment variable", name))
                return super().__getitem__(name)

        os.environ.__class__ = Environment

    @contextmanager
    def of_paths(self) -> Iterator[None]:
        """Python tells no hook when code asks whether a file exists."""
        stat = os.stat

        def noting(path: Any, **options: Any) -> os.stat_result:
            self._note_file("path", path)
            return stat(path, **options)

        os.stat = noting
        try:
            yield
        finally:
            os.stat = stat

    def note_modules(self, copied: Any) -> None:
        """Modules that came from this machine's disk, as the audit had not loaded them."""
        for name, file in users_files().items():
            if name not in copied and (reading := Reading("file", file)) not in self.results:
                self.results[reading] = reading.result()

    def _heard(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and arguments[2] & (os.O_WRONLY | os.O_CREAT):
            if isinstance(arguments[0], str | bytes | os.PathLike):
                self.written.add(os.fsdecode(arguments[0]))
        elif event in ("open", "sqlite3.connect"):
            self._note_file("file", arguments[0])
        elif event in ("os.listdir", "os.scandir"):
            self._note_file("folder", arguments[0] or ".")

    def _note_file(self, kind: Literal["file", "path", "folder"], path: Any) -> None:
        if isinstance(path, str | bytes | os.PathLike):
            name = os.fsdecode(path)
            if name not in self.written and not name.startswith(("/proc/", "/sys/")):
                self._note(Reading(kind, name))

    def _note(self, reading: Reading) -> None:
        if reading not in self.results and _for_the_user():
            self.results[reading] = ""  # finding the result reads it too
            self.results[reading] = reading.result()


def _for_the_user() -> bool:
    """Whether the user's code asked, itself or through a library that is already imported."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals is globals():
        frame = frame.f_back
    while frame:
        scope = frame.f_globals
        name = str(scope.get("__name__"))
        if name == "importlib._bootstrap" or name.startswith("auditor."):
            return False
        if is_users(scope):
            return True
        frame = frame.f_back
    return False
