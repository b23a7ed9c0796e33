"""Pickles work for a worker that this run started or was pointed at. Nothing stored is pickled."""

from __future__ import annotations

import importlib
import io
import pickle
from collections import defaultdict
from dataclasses import dataclass
from functools import reduce
from types import FunctionType, ModuleType
from typing import Any

from . import siblings

PICKLED_NANS = b"G\x7f\xf8", b"G\xff\xf8"
_NANS = "math", "numpy"  # the modules that have one


@dataclass(frozen=True)
class Reference:
    """Its pickle opens as the value that has this name."""

    module: str
    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _found, (self.module, self.name)


def _found(module: str, name: str) -> Any:
    return reduce(getattr, name.split("."), importlib.import_module(module))


def pack(value: Any, code: dict[Any, None] | None = None) -> bytes:
    """`code` gains what the pickle needs of the user's code, and of the built-in mechanisms."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, each: Any) -> Any:
            if code is not None and _is_audited_code(each):
                code[each] = None
            # By its bare name, a class of ours could be looked up in a user's module.
            if isinstance(each, type | FunctionType):
                name = each.__module__, each.__qualname__
                if siblings.holds(*name, each):
                    return siblings.member, name
            return super().reducer_override(each)

    class KeepingNans(Pickler):
        """Code may know one by its identity, as `in` does."""

        def persistent_id(self, each: Any) -> Any:
            if type(each) is not float or each == each:
                return None
            return next((name for name in _NANS if each is _found(name, "nan")), id(each))

    Pickler(buffer := io.BytesIO()).dump(value)
    if not any(each in buffer.getvalue() for each in PICKLED_NANS):
        return buffer.getvalue()
    KeepingNans(buffer := io.BytesIO()).dump(value)
    return pickle.dumps(_WithNans(buffer.getvalue()))


@dataclass(frozen=True)
class _WithNans:
    packed: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _with_nans, (self.packed,)


def _with_nans(packed: bytes) -> Any:
    nans = defaultdict(lambda: float("nan"), {name: _found(name, "nan") for name in _NANS})

    class Unpickler(pickle.Unpickler):
        persistent_load = nans.__getitem__

    return Unpickler(io.BytesIO(packed)).load()


def _is_audited_code(value: Any) -> bool:
    if not isinstance(value, type | FunctionType):
        return isinstance(value, Reference | ModuleType)
    # Tasks and pickles bring more of these all the time, and each would mean a new snapshot.
    machinery = ("auditor", "builtins", "cloudpickle", "copyreg", "numpy", "scipy", "sklearn")
    return str(value.__module__).partition(".")[0] not in machinery
