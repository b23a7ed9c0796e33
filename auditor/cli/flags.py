"""Turns the records of options into a command's flags, and the flags back into records."""

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import is_dataclass
from typing import Annotated, Any, get_type_hints

import typer
from typer.core import TyperCommand, TyperGroup

from neighbors.option import declared, filled, flag
from neighbors.read_options import ReadOptions

from ..model.options import Chance, Effort, Hosts, Outputs, Pairing, Required

PANELS: dict[type, str] = {
    Pairing: "Pairs",
    Effort: "Method",
    Required: "Method",
    Chance: "Running",
    Hosts: "Running",
    Outputs: "Output",
    ReadOptions: "Reading a file (where its content leaves doubt)",
}


def option(flags: str, help: str, metavar: str | None = None, panel: str | None = None) -> Any:
    """A flag of one command alone."""
    return typer.Option(flags, help=help, metavar=metavar, rich_help_panel=panel)


def option_of(record: type, name: str, panel: str | None = None) -> Any:
    """One flag of a record."""
    kind, _, described = declared(record)[name]
    flags = f"{flag(name)}/{flag(f'no_{name}')}" if kind == bool | None else flag(name)
    return option(flags, described.help, described.metavar or None, panel)


def with_flags(command: Callable[..., None], without: Collection[str] = ()) -> Callable[..., None]:
    """The command as typer needs it: with one parameter for each option of each of its records."""
    hints = get_type_hints(command, include_extras=True)
    own = inspect.signature(command).parameters
    records: dict[str, Any] = {name: hints[name] for name in own if is_dataclass(hints[name])}
    parameters = []
    for name, parameter in own.items():
        keyword = parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name])
        parameters += _parameters(records[name]) if name in records else [keyword]
    parameters = [each for each in parameters if each.name not in without]

    @functools.wraps(command, assigned=("__name__", "__doc__"), updated=())
    def expanded(**given: Any) -> None:
        made = {name: filled(record, given) for name, record in records.items()}
        command(**{name: made[name] if name in made else given[name] for name in own})

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded


def _parameters(record: type) -> list[inspect.Parameter]:
    parameters = []
    for name, (kind, default, described) in declared(record).items():
        typed = described.on_command_line | None if described.on_command_line else kind
        annotation = Annotated[typed, option_of(record, name, PANELS.get(record))]  # type: ignore[valid-type]
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(name, keyword, default=default, annotation=annotation))
    return parameters


def _without_types(parameters: list[Any]) -> list[Any]:
    """typer would show `<bool>` beside a switch, as if it took a value."""
    for each in parameters:
        if getattr(each, "is_flag", False):
            each.metavar = ""
    return parameters


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))
