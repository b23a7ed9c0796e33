"""Calls that a stand-in's own methods cannot answer, each with the function that does.

In a followed run, a call from the user's own code goes to the replacement, whatever its
arguments. So a replacement must act as the original does when it is given no stand-in.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

from .generator import StandInGenerator
from .legacy import StandInRandomState
from .python_random import StandInRandom
from .reals import StandIn, StandInFloat


def _float(*args: Any, **kwargs: Any) -> Any:
    if len(args) == 1 and not kwargs and type(args[0]) is StandInFloat:
        return args[0].as_numpy(False)
    return float(*args, **kwargs)


def real_type(*args: Any, **kwargs: Any) -> Any:
    if len(args) == 3 and isinstance(args[2], dict):
        # A new class belongs to the module that makes it.
        args = *args[:2], {"__module__": sys._getframe(1).f_globals.get("__name__"), **args[2]}
    kind = type(*args, **kwargs)
    if kind in (StandInGenerator, StandInRandomState, StandInRandom):
        return kind.__base__
    return args[0].__class__ if len(args) == 1 and issubclass(kind, StandIn) else kind


REDIRECTED: dict[Any, Callable[..., Any]] = {float: _float, type: real_type}
