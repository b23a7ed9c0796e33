"""How long the command takes to start."""

import subprocess
import sys

from measuring import seconds


def python(*arguments):
    command = [sys.executable, *arguments]
    return seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL), 5)


def figures():
    imports = python("-c", "import numpy, scipy.special, networkx")
    against = "against importing numpy, scipy.special and networkx"
    yield "audit --help", python("-m", "auditor", "--help"), imports, "s", against
    for target in ("vertex-cover", "mechanism"):
        took = python("-m", "auditor", target, "--pairs", "star")
        yield f"audit {target} --pairs star", took, imports, "s", "under 2x the same"
