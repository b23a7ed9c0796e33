"""What a worker needs to run the user's code as this process would, and the check that it does."""

from __future__ import annotations

import decimal
import hashlib
import importlib
import os
import pickle
import sys
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..model.errors import AuditError
from . import shipping, siblings
from .copies import Source, loaded_sources, serve_imports
from .digests import digest
from .origins import is_users_path
from .reach import Place, Reach

# A snapshot goes with every task, so a larger value is only compared.
_MOST_BYTES = 1 << 18


class Unlike(AuditError):
    """A worker might not give the result that this process would."""


@dataclass(frozen=True)
class Snapshot:
    auditor: str
    sources: dict[str, Source]
    path: list[str]
    modes: _Modes
    digests: dict[Place, str]
    values: dict[Place, bytes]
    has_users_code: bool

    @classmethod
    def take(cls, roots: Iterable[Any], just_imported: bool) -> Snapshot:
        """If the audit itself imported all the user's modules, nobody has set anything in them.

        An import may still have read a file or drawn a number, so what can be is compared.
        """
        reach = Reach(roots)
        if reach.opaque and not just_imported:
            raise Unlike(f"{reach.opaque[0]} holds state that cannot be compared with a worker's")
        digests = {at: each for at, each in reach.digests.items() if at not in reach.opaque}
        values = {}
        for place in (each for each in digests if each.module in reach.own):
            if place.name.isidentifier() and (value := place.value()) is not ...:
                with suppress(Exception):
                    values[place] = shipping.pack(value)
        used = reach.has_users_code
        return cls(
            _own_code(),
            loaded_sources() if used else {},
            [os.path.abspath(each) for each in sys.path if used and is_users_path(each)],
            _Modes.now(),
            digests,
            {place: each for place, each in values.items() if len(each) <= _MOST_BYTES},
            used,
        )

    def prepare_imports(self) -> None:
        if self.auditor != _own_code():
            raise AuditError("a worker has another version of dp-audit; install the same one there")
        sys.path[:0] = self.path
        serve_imports(self.sources)

    def restore(self) -> None:
        """After the imports, sets what was set since. Raises `Unlike` for what cannot be."""
        for module in dict.fromkeys(place.module for place in self.digests):
            with suppress(Exception):  # its places then differ
                importlib.import_module(module)
        self.modes.apply()
        for place in self._differing():
            with suppress(Exception):
                setattr(sys.modules[place.module], place.name, pickle.loads(self.values[place]))
        for place in self._differing():
            raise Unlike(f"{place} is not what a worker gets by importing it")

    def _differing(self) -> list[Place]:
        return [place for place, here in self.digests.items() if digest(place.value()) != here]


@dataclass(frozen=True)
class _Modes:
    """Settings of the whole process that decide whether arithmetic rounds, warns or raises."""

    numpy: Any
    decimal: decimal.Context
    recursion: int
    filters: list[Any]

    @classmethod
    def now(cls) -> _Modes:
        filters = [each for each in warnings.filters if each[2].__module__ == "builtins"]
        return cls(np.geterr(), decimal.getcontext(), sys.getrecursionlimit(), filters)

    def apply(self) -> None:
        np.seterr(**self.numpy)
        decimal.setcontext(self.decimal)
        sys.setrecursionlimit(self.recursion)
        warnings.resetwarnings()
        warnings.filters[:] = self.filters  # type: ignore[index]


@cache
def _own_code() -> str:
    total = hashlib.sha256()
    for package in ("auditor", "mechanisms", "neighbors"):
        for file in sorted(Path(siblings.ROOT, package).rglob("*.py"), key=Path.as_posix):
            total.update(file.read_bytes().replace(b"\r", b""))
    return total.hexdigest()
