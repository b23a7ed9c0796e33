"""Starts Pythons that run this copy of the auditor, and order sets of strings as this one does."""

from __future__ import annotations

import os
import subprocess
import sys

from . import siblings

_SEED = "PYTHONHASHSEED"
# Only while the package is found is its folder first, so it hides none of the user's modules.
_START = (
    "import sys; sys.path.insert(0, sys.argv.pop()); import auditor; "
    "sys.path.append(sys.path.pop(0)); from {} import serve; serve()"
)


def serving(module: str) -> list[str]:
    """The command that calls the module's `serve`, whichever copy is installed."""
    return [sys.executable, "-P", "-c", _START.format(module), siblings.ROOT]


def hash_seed() -> dict[str, str]:
    """For a child's environment. A random seed cannot be handed on, so children then share 0."""
    given = os.environ.get(_SEED, "")
    return {_SEED: given if given.isdecimal() else "0"}


def restart_with_hash_seed() -> None:
    """Python reads the seed only as it starts. Returns if one is set, or we are a script's part."""
    words = sys.argv[1:]
    whole_command = sys.argv[0] not in ("-c", "-", "") and sys.orig_argv[-len(words) :] == words
    if os.environ.get(_SEED, "").isdecimal() or not whole_command:
        return
    command, environment = [sys.executable, *sys.orig_argv[1:]], os.environ | hash_seed()
    if sys.platform == "win32":  # there, exec would hand the prompt back at once
        sys.exit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)
