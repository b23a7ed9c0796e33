"""Tells the user's own code from libraries, and from ours."""

from __future__ import annotations

import os
import sys
import sysconfig
from collections.abc import Mapping
from functools import cache
from types import ModuleType
from typing import Any

from . import siblings

MAIN = ("__main__", "__mp_main__")
_STANDARD = os.path.join(sysconfig.get_path("stdlib"), "")


@cache
def is_users_path(path: str) -> bool:
    for spelt in (os.path.abspath(path), os.path.realpath(path)):
        installed = not {"site-packages", "dist-packages"}.isdisjoint(spelt.split(os.sep))
        if installed or os.path.join(spelt, "").startswith(_STANDARD):
            return False
    return not siblings.is_ours(path)


def is_users(namespace: Mapping[str, Any]) -> bool:
    """Whether these are the globals of the user's code: a module, a script or a notebook."""
    file = namespace.get("__file__")
    return is_users_path(file) if isinstance(file, str) else namespace.get("__name__") in MAIN


def namespace_of(module: Any) -> dict[str, Any]:
    """A module's globals, read without waking a lazy one."""
    return object.__getattribute__(module, "__dict__") if is_module(module) else {}


def is_module(value: Any) -> bool:
    return issubclass(type(value), ModuleType)


def users_files() -> dict[str, str]:
    """The source file of each of the user's loaded modules, in the order that they finished."""
    files = {}
    # Each audit comes here several times, with thousands of modules loaded, so calls are spared.
    for name, module in sys.modules.copy().items():
        own = module.__dict__ if type(module) is ModuleType else namespace_of(module)
        file = own.get("__file__")
        if isinstance(file, str) and file[-3:] == ".py" and is_users_path(file):
            files[name] = file
    return {name: file for name, file in files.items() if name not in MAIN}
