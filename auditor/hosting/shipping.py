"""Pickles work for a worker that this run started or was pointed at. Nothing stored is pickled."""

import io
import threading
from types import FunctionType
from typing import Any

from . import siblings

ONE_AT_A_TIME = threading.Lock()


def pack(value: Any) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, each: Any) -> Any:
            # By its bare name, a class of ours could be looked up in a user's module.
            if isinstance(each, type | FunctionType):
                name = each.__module__, each.__qualname__
                if siblings.holds(*name, each):
                    return siblings.member, name
            return super().reducer_override(each)

    buffer = io.BytesIO()
    Pickler(buffer).dump(value)
    return buffer.getvalue()
