"""Which code is known to be a plain function of its arguments, and which is not."""

from __future__ import annotations

import datetime
import functools
import os
import random
import sys
import types
from typing import Any

import numpy as np

from ...subjects.outputs.attributes import HEAP_TYPE, is_native
from .distrust import KEEPS_STATE

# Their Python code is watched as it runs, but their private caches and native code are trusted.
_PACKAGES = frozenset(
    {"numpy", "scipy", "pandas", "pyarrow", "networkx", "pydantic", "pydantic_core"}
)
# These keep seeds of their own, in native code.
_DISTRUSTED = ("scipy.sparse.linalg", "scipy.linalg._interpolative")
_PURE_STANDARD = frozenset(
    """abc array binascii bisect blake2 builtins cmath codecs collections contextvars copyreg csv
    datetime decimal functools hashlib heapq itertools json math md5 operator pickle re sha1 sha2
    sha256 sha3 sha512 sre statistics string struct sys types typing unicodedata warnings weakref
    zlib""".split()  # noqa: SIM905
)
OURS = (
    f"{__package__}.",
    "auditor.engines.noise.",
    "auditor.engines.proving.",
    "auditor.subjects.",
    "neighbors.tables.lent_rows",
)
_STANDARD_FOLDER = os.path.dirname(os.__file__)

_UNSEEN = "through a library or a callback, where it cannot be followed; call it in your own code"
RANDOM = f"the function draws from Python's random module {_UNSEEN}"
NUMPY = f"the function draws from a numpy generator {_UNSEEN}, or pass the library rng"
_SYSTEM = (
    "the function takes randomness from the operating system (os.urandom, uuid, tokens, or bits "
    "made with no seed); draw from rng, numpy.random.default_rng() or the random module"
)
_CLOCK = (
    "the function reads the clock, so its output may depend on more than its input and its draws; "
    "read it outside, and pass the time as a parameter"
)


def is_library(module: str | None) -> bool:
    """Whether a module is Python's own, or of a package that we trust."""
    top = (module or "").partition(".")[0]
    return top in _PACKAGES or is_standard(top)


def is_users(namespace: dict[str, Any]) -> bool:
    """Whether code with these globals is neither ours nor a library's."""
    module = str(namespace.get("__name__"))
    # A user's file may have been run under the name of a library.
    loaded = getattr(sys.modules.get(module), "__dict__", None) is namespace
    return not module.startswith(OURS) and not (loaded and is_library(module))


def is_standard(module: str) -> bool:
    top = module.partition(".")[0]
    if top not in sys.stdlib_module_names:
        return False
    # A user's own module may have the name of a standard one.
    file = getattr(sys.modules.get(top), "__file__", None) or _STANDARD_FOLDER
    return file.startswith(_STANDARD_FOLDER) or not file.endswith(".py")


def is_foreign(kind: type) -> bool:
    """Whether a class leads to native code whose calls no hook reports."""
    module = kind.__module__
    # A class made by an extension that names no module says that it is built in.
    nameless = module == "builtins" and bool(kind.__flags__ & HEAP_TYPE)
    is_ctypes = module.lstrip("_").startswith("ctypes")
    return is_ctypes or (is_native(kind) and (nameless or not is_library(module)))


def named_source(code: types.CodeType, builtins: set[str]) -> tuple[str, str] | None:
    """A source that no hook reports, and the objection. The code names these `builtins`."""
    for name in ("id", "hash"):
        if name in builtins and code.co_name != "__hash__":
            reason = f"the function uses {name}(), whose answers differ from run to run"
            return name, f"{reason}; use a label, or hashlib"
    dated = {"datetime64", "Timestamp", "to_datetime"}.intersection(code.co_names)
    words = {each for each in (*code.co_names, *code.co_consts) if isinstance(each, str)}
    return (min(dated), _CLOCK) if dated and words & {"now", "utcnow", "today"} else None


def native(name: str) -> str:
    return (
        f"the function uses {name}, which is native code or reaches outside Python, and may hide "
        "randomness or state; move that call out of the function, or use --method sampling"
    )


def objection(function: Any) -> str | None:
    """Why a call of this native function cannot be part of an exact audit, if it cannot."""
    owner, name = getattr(function, "__self__", None), function.__name__
    if owner is None or isinstance(owner, types.ModuleType):
        module = getattr(function, "__module__", None) or getattr(owner, "__name__", "builtins")
    else:
        kind = owner if isinstance(owner, type) else type(owner)
        if issubclass(kind, random.Random.__mro__[1]):
            return RANDOM
        if issubclass(kind, np.random.Generator | np.random.RandomState | np.random.BitGenerator):
            return NUMPY
        if issubclass(kind, datetime.date) and name in ("now", "utcnow", "today"):
            return _CLOCK
        module = _definer(kind, name).__module__
        if name in ("cache_info", "cache_clear"):
            return f"{KEEPS_STATE}, which {name} uses; remove that call"
        if module == "_thread" and ("RLock" in kind.__name__ or name in ("__enter__", "__exit__")):
            return None
    if name in ("urandom", "getrandom") or module == "_uuid":
        return _SYSTEM
    if module == "time":
        return _CLOCK
    if name not in ("input", "fromfile") and is_pure(module):
        return None
    return native(f"{module.lstrip('_')}.{name}")


@functools.cache
def is_pure(module: str) -> bool:
    """Whether the native code of a module is trusted."""
    top = module.partition(".")[0]
    trusted = top in _PACKAGES or top.lstrip("_") in _PURE_STANDARD
    return trusted and not module.startswith(_DISTRUSTED)


def _definer(kind: type, name: str) -> type:
    """The class whose native method this is. Python subclasses may override it, and call up."""
    for base in reversed(kind.__mro__):
        if name in vars(base):
            return base
    return type
