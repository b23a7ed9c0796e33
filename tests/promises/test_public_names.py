"""The public surface. A line of surface.txt may be added to, and never removed."""

import importlib
import inspect
from pathlib import Path

import typer

from auditor.cli.main import app

MODULES = ["auditor", "auditor.strategies", "mechanisms", "neighbors", "reports"]
SURFACE = Path(__file__).with_name("surface.txt")


def parameters(value):
    if not inspect.isfunction(value):
        return ""
    signature = inspect.signature(value)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def surface():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}{parameters(getattr(module, name))}"
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        flags = [flag for each in command.params for flag in each.opts if flag.startswith("--")]
        yield " ".join(["audit", name, *sorted(flags)])


def test_the_public_surface_is_the_listed_one():
    assert list(surface()) == SURFACE.read_text("utf-8").splitlines()
