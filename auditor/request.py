"""One audit as the user asks for it: on the command line, in a gate config or from Python."""

from __future__ import annotations

import ast
import os
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any, get_args

from neighbors import limits
from neighbors.errors import InputError, unknown_name
from neighbors.files import ReadOptions

from .claim import Claim
from .engines.choice import Method


@dataclass(frozen=True)
class Request:
    """Each field is the option of `audit mechanism` with the same name."""

    mechanism: Any  # a name, a target or a function; None for every built-in that fits
    pairs: Any  # a name, a path, (a, b) values or a Hypothesis strategy
    size: int | None = None
    epsilon: float = 1.0
    delta: float | None = None
    param: Mapping[str, Any] = field(default_factory=dict)
    claim: Claim | None = None
    method: Method = "auto"
    samples: int | None = None
    tighten: bool = False
    float_bits: bool = False
    confidence: float = 0.999
    seed: int = 0
    memory: float = 4.0  # GB

    # For families, `all` and `search`.
    sensitivity: float | None = None
    relation: str | None = None
    bounds: tuple[float, float] | None = None
    kind: str | None = None
    evaluations: int | None = None

    read: ReadOptions = field(default_factory=ReadOptions)
    folder: Path = Path()  # what relative paths start from

    def __post_init__(self) -> None:
        for name in ("epsilon", "delta", "confidence", "memory", "sensitivity"):
            if (value := getattr(self, name)) is not None or name not in ("delta", "sensitivity"):
                _need(name, value, Real, "a number")
        Claim.checked(self.epsilon, self.delta or 0)
        if self.method not in get_args(Method):
            raise unknown_name("method", str(self.method), get_args(Method))
        if not 0 < self.confidence <= 1 - 1e-15:
            raise InputError(f"confidence is {self.confidence:g}; give one between 0 and 1")
        if not 0 < self.memory < 1e9:
            raise InputError(f"memory is {self.memory:g}; give the GB that an audit may use")
        if self.sensitivity is not None and not 0 < self.sensitivity < 1e100:
            raise InputError(f"sensitivity is {self.sensitivity:g}; give a number above 0")
        for name, least in [("seed", 0), ("size", 0), ("samples", 1), ("evaluations", 1)]:
            if (value := getattr(self, name)) is not None:
                _need(name, value, Integral, f"a whole number, at least {least}", least)
        limits.within(limits.SAMPLES, self.samples or 0, "samples")

    def command(self, target: str | None) -> str | None:
        """The command that repeats this audit, if it can be given as one."""
        if not isinstance(self.pairs, str | os.PathLike):
            return None
        pairs = os.fspath(self.pairs)
        if (self.folder / pairs).is_file():
            pairs = str(self.folder / pairs) if self.folder != Path() else pairs
        words = ["audit", "mechanism", *filter(None, [target]), "--pairs", pairs]
        for name, value in [*_changed(self), *_changed(self.read)]:
            flag = "--" + name.replace("_", "-")
            match name, value:
                case (("mechanism" | "pairs" | "read" | "folder" | "seed"), _):
                    pass
                case "param", _:
                    for key, each in value.items():
                        plain = isinstance(each, str) and parse_value(each) == each
                        words += [flag, f"{key}={each if plain else repr(each)}"]
                case "claim", _:
                    words += [flag, f"{value.epsilon!r},{value.delta!r}"]
                case "bounds", _:
                    words.append(f"{flag}={value[0]!r},{value[1]!r}")
                case _, bool():
                    words.append(flag if value else "--no-" + flag[2:])
                case _:
                    words += [flag, str(value)]
        return shlex.join([*words, "--seed", str(self.seed)])


def request_from(options: Mapping[str, Any]) -> Request:
    """From options by name, each as text or as a value. Other names are ignored."""

    def known(kind: Any) -> dict[str, Any]:
        return {each.name: options[each.name] for each in fields(kind) if each.name in options}

    given = known(Request)
    param, samples = options.get("param"), options.get("samples")
    given["param"] = dict(param) if isinstance(param, Mapping) else parse_parameters(param)
    given["claim"] = parse_claim(options.get("claim"))
    given["bounds"] = parse_bounds(options.get("bounds"))
    if isinstance(samples, float) and samples.is_integer():
        given["samples"] = int(samples)
    given["read"] = ReadOptions(**known(ReadOptions))
    return Request(**given)


def _changed(options: Any) -> Iterable[tuple[str, Any]]:
    for each in fields(options):
        value = getattr(options, each.name)
        if each.default is MISSING or value != each.default:
            yield each.name, value


def _need(name: str, value: Any, kind: type, what: str, least: float | None = None) -> None:
    wrong = isinstance(value, bool) or not isinstance(value, kind)
    if wrong or (least is not None and value < least):
        raise InputError(f"{name} is {value!r}; give {what}")


def parse_value(text: str) -> Any:
    """A number, a boolean or a list where the text spells one, and otherwise the text."""
    try:
        return ast.literal_eval(text.capitalize() if text in ("true", "false") else text)
    except (ValueError, SyntaxError, RecursionError, MemoryError, TypeError):
        return text


def parse_parameters(settings: Iterable[str] | None) -> dict[str, Any]:
    parameters = {}
    for setting in settings or ():
        name, sign, value = (part.strip() for part in setting.partition("="))
        if not (name and sign):
            raise InputError(f"the parameter {setting!r} has no value; write --param NAME=VALUE")
        if name in parameters:
            raise InputError(f"the parameter {name!r} is given twice; keep one")
        parameters[name] = parse_value(value)
    return parameters


def parse_claim(given: Any) -> Claim | None:
    """From `E`, `E,D` or `(E, D)`."""
    if given is None or isinstance(given, Claim):
        return given
    numbers = _numbers(given)
    if len(numbers) not in (1, 2):
        raise InputError(f"the claim {given!r} is not E or E,D; write it like 1,1e-6")
    return Claim.checked(numbers[0], numbers[1] if numbers[1:] else 0)


def parse_bounds(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    numbers = _numbers(given)
    if len(numbers) != 2 or not -1e100 < numbers[0] < numbers[1] < 1e100:
        raise InputError(f"the bounds {given!r} are not LOW,HIGH; write them like 0,100")
    return numbers[0], numbers[1]


def _numbers(given: Any) -> list[float]:
    parts = given.split(",") if isinstance(given, str) else given
    try:
        return [float(part) for part in (parts if isinstance(parts, list | tuple) else [parts])]
    except (TypeError, ValueError):
        return []
