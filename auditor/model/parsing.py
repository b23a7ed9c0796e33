"""From the ways in which an option may be written to its value."""

import ast
from collections.abc import Iterable, Mapping
from typing import Any

from neighbors.errors import InputError


def parse_value(text: str) -> Any:
    """A number, a boolean or a list where the text spells one, and otherwise the text."""
    try:
        return ast.literal_eval(text.capitalize() if text in ("true", "false") else text)
    except (ValueError, SyntaxError, RecursionError, MemoryError, TypeError):
        return text


def parse_parameters(given: Mapping[str, Any] | Iterable[str] | None) -> dict[str, Any]:
    """From a mapping, or from one or more of `NAME=VALUE`."""
    if isinstance(given, Mapping):
        return dict(given)
    parameters = {}
    for setting in [given] if isinstance(given, str) else given or ():
        name, sign, value = (part.strip() for part in setting.partition("="))
        if not (name and sign):
            raise InputError(f"the parameter {setting!r} has no value; write --param NAME=VALUE")
        if name in parameters:
            raise InputError(f"the parameter {name!r} is given twice; keep one")
        parameters[name] = parse_value(value)
    return parameters


def parse_claim(given: Any) -> tuple[float, float] | None:
    """From `E`, `E,D` or `(E, D)`."""
    if given is None:
        return None
    numbers = _numbers(given)
    if len(numbers) not in (1, 2):
        raise InputError(f"the claim {given!r} is not E or E,D; write it like 1,1e-6")
    return numbers[0], numbers[1] if numbers[1:] else 0.0


def parse_renyi(given: Any) -> tuple[float, float] | None:
    """From `ORDER,E` or `(ORDER, E)`."""
    if given is None:
        return None
    if len(numbers := _numbers(given)) != 2:
        raise InputError(f"the Rényi claim {given!r} is not ORDER,E; write it like 8,0.5")
    return numbers[0], numbers[1]


def parse_bounds(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    numbers = _numbers(given)
    if len(numbers) != 2 or not -1e100 < numbers[0] < numbers[1] < 1e100:
        raise InputError(f"the bounds {given!r} are not LOW,HIGH; write them like 0,100")
    return numbers[0], numbers[1]


def parse_count(given: Any) -> Any:
    """Takes 1e6 for a million."""
    return int(given) if isinstance(given, float) and given.is_integer() else given


def _numbers(given: Any) -> list[float]:
    parts = given.split(",") if isinstance(given, str) else given
    try:
        return [float(part) for part in (parts if isinstance(parts, list | tuple) else [parts])]
    except (TypeError, ValueError):
        return []
