"""How an option is declared: as a field of a frozen record, annotated with an `Option`.

The command line and the gate's config are both built from these declarations.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields
from typing import Any, NamedTuple, TypeVar, get_args, get_type_hints

Record = TypeVar("Record")


@dataclass(frozen=True)
class Option:
    help: str
    metavar: str = ""
    # The rest is for an option that is not written as the type that the record holds.
    parse: Callable[[Any], Any] | None = None
    on_command_line: Any = None
    in_config: Any = None
    give: str | None = None  # ends the sentence "give ..." in an error about a config


class Declared(NamedTuple):
    type: Any
    default: Any  # None for one that is made afresh
    option: Option


def declared(record: Any) -> dict[str, Declared]:
    hints = get_type_hints(record, include_extras=True)
    found = {}
    for each in fields(record):
        kind, option = get_args(hints[each.name])
        found[each.name] = Declared(kind, None if each.default is MISSING else each.default, option)
    return found


def filled(record: Callable[..., Record], given: Mapping[str, Any]) -> Record:
    """The record, from those of the options, as they were written, that belong to it."""
    values = {}
    for name, (_, _, option) in declared(record).items():
        if (value := given.get(name)) is not None:
            values[name] = option.parse(value) if option.parse else value
    return record(**values)


def flag(name: str) -> str:
    return "--" + name.removesuffix("_").replace("_", "-")
