"""How to call a user's function, read from its signature."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from inspect import Parameter
from numbers import Real
from typing import Any

from neighbors.errors import InputError, unknown_name

from .seeds import SEEDS

_FORMS = "write it as f(data), f(data, rng) or f(data, rng, size)"
_BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_GATHERING = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
# Never taken for the generator or the size, whatever their place.
_SETTINGS = {"epsilon", "eps", "delta", "sensitivity", "scale", "sigma", "threshold", "bounds"}
_SYMBOLS = {"epsilon": "ε", "delta": "δ", "rho": "ρ", "mu": "μ"}
# The defaults that an ε and a δ may have. Others are a tolerance or a sensitivity, say.
_LEAST_EPSILON, _USUAL_DELTA, _MOST_DELTA = 1e-4, 0.01, 0.5


@dataclass(frozen=True)
class Signature:
    rng: str | None  # the function's own names for the two
    size: str | None
    values: dict[str, Any]  # the claim where it is named, and the parameters
    by_position: dict[str, Any]  # what follows the data and can go by position, with defaults
    data_keyword: str | None  # where the data cannot go by position
    guesses: tuple[str, ...] = ()  # a sentence for each, with how to state otherwise
    seeds: tuple[str, ...] = ()  # arguments that get a fresh seed in each call

    def arguments(self, rng: Any, size: int) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """What follows the data. Arguments go by position where they can, which is faster."""
        supplied = {self.rng: rng, self.size: size}
        named = self.values | {key: value for key, value in supplied.items() if key is not None}
        return tuple([named.pop(key, value) for key, value in self.by_position.items()]), named


def read_signature(
    function: Callable[..., Any],
    name: str,
    claimed: Mapping[str, float],
    parameters: Mapping[str, Any],
) -> Signature:
    """`rng` and `size` are found by name, or else as the next arguments that have no value."""
    if not callable(function):
        raise InputError(f"{name} is a {type(function).__name__}, not a function; {_FORMS}")
    if inspect.iscoroutinefunction(function):
        raise InputError(f"{name} is async; wrap it in a function that calls asyncio.run")
    try:
        declared = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # some native functions have none
        return Signature(None, None, dict(parameters), {}, None)
    if not declared or declared[0].kind == Parameter.VAR_KEYWORD:
        raise InputError(f"{name} takes no input; {_FORMS}")

    data = declared[0]
    # What a partial has fixed stays fixed, unless a parameter says otherwise.
    fixed = set(function.keywords) - set(parameters) if isinstance(function, partial) else set()
    rest = {each.name: each for each in declared[1:] if each.kind not in _GATHERING}
    open_ended = any(each.kind == Parameter.VAR_KEYWORD for each in declared)
    for key in parameters:
        if key in (data.name, "rng"):
            raise InputError(f"the audit itself gives {name} its {key!r}; leave that --param out")
        if key not in rest and not open_ended:
            raise unknown_name(f"parameter of {name}", key, set(rest) - {"rng"})
    named = [rest[key] for key in claimed if key in rest and key not in {*fixed, *parameters}]
    values = {each.name: claimed[each.name] for each in named if not _means_another(each)}
    values |= parameters

    free = [key for key in rest if key not in values and key not in fixed]
    seeds = tuple(key for key in free if _takes_a_seed(rest[key]))
    rng: str | None = "rng" if "rng" in free else None
    size: str | None = "size" if "size" in free else None
    lacking = [key for key in free if rest[key].default is Parameter.empty]
    lacking = [key for key in lacking if key not in (rng, size)]
    unnamed = [key for key in lacking if rest[key].kind in _BY_POSITION and key not in _SETTINGS]
    order = list(rest)
    if rng is not None:
        unnamed = [key for key in unnamed if key not in seeds]
    if rng is None and unnamed and (size is None or order.index(unnamed[0]) < order.index(size)):
        rng = unnamed.pop(0)
    if rng and size is None and unnamed and order.index(unnamed[0]) == order.index(rng) + 1:
        size = unnamed.pop(0)
    if missing := [key for key in lacking if key not in (rng, size, *seeds)]:
        raise InputError(
            f"{name} needs a value for {missing[0]!r}; give --param {missing[0]}=VALUE"
        )
    if size and not rng and rest[size].default is not Parameter.empty:
        size = None  # as in f(data, size=10), where it is a setting
    rng = None if rng in seeds else rng  # It only had the generator's place.

    # A wrapper that borrows its signature may look for arguments by name, so names are kept.
    wrapped = hasattr(function, "__wrapped__")
    by_position = {}
    for key, each in rest.items():
        given = key in values or key in (rng, size)
        if each.kind != Parameter.POSITIONAL_ONLY and not (
            each.kind in _BY_POSITION and given and not (wrapped and key in values)
        ):
            break
        by_position[key] = each.default
    keyword = data.name if data.kind == Parameter.KEYWORD_ONLY else None
    guesses = (*_claim_guesses(named, claimed), *_role_guesses(rng, size))
    guesses += tuple(_seed_guesses([rest[key] for key in seeds]))
    return Signature(rng, size, values, by_position, keyword, guesses, seeds)


def _takes_a_seed(argument: Parameter) -> bool:
    if argument.name not in SEEDS or argument.kind == Parameter.POSITIONAL_ONLY:
        return False
    kinds = str(argument.annotation)
    if ("Generator" in kinds or "RandomState" in kinds) and "int" not in kinds:
        return False
    default = argument.default
    return default is Parameter.empty or default is None or type(default) is int


def _seed_guesses(seeds: list[Parameter]) -> Iterator[str]:
    for each in seeds:
        if type(each.default) is int:
            yield (
                f"The argument {each.name!r} was given a fresh, secret value in each call, in "
                f"place of its default, {each.default}. If callers leave it fixed, or it is "
                f"public, give --param {each.name}={each.default}."
            )


def withheld(function: Callable[..., Any]) -> set[str]:
    """The arguments that are named like a part of the claim, and are not given it."""
    declared = _declared(function)
    return {key for key in _SYMBOLS if key in declared and _means_another(declared[key])}


def needs(function: Callable[..., Any], name: str) -> bool:
    """Whether it has such an argument, with no default."""
    return name in (declared := _declared(function)) and declared[name].default is Parameter.empty


def _declared(function: Callable[..., Any]) -> Mapping[str, Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}


def _means_another(argument: Parameter) -> bool:
    default: Any = argument.default
    if default is Parameter.empty or default is None:
        return False
    if not isinstance(default, Real) or isinstance(default, bool):
        return True
    if argument.name == "epsilon":
        return 0 < float(default) < _LEAST_EPSILON
    if argument.name in ("rho", "mu"):
        return float(default) <= 0
    return float(default) < 0 or float(default) >= _MOST_DELTA


def _claim_guesses(named: list[Parameter], claimed: Mapping[str, float]) -> Iterator[str]:
    unasked = not claimed.get("delta")  # 0 is the claim's own default
    for each in named:
        key, default, symbol = each.name, each.default, _SYMBOLS[each.name]
        usual = float(default) if isinstance(default, Real) else None
        if _means_another(each):
            yield (
                f"The argument {key!r} kept its default, {default!r:.40}, which does not look like "
                f"a privacy {symbol}. If it is one, give --param {key}={claimed[key]:g}."
            )
        elif key in ("rho", "mu") and usual != claimed[key] and (key == "mu" or usual):
            yield (
                f"The argument {key!r} was given the claim's {symbol}, {claimed[key]:g}. If it "
                f"means something else, give --param {key}=VALUE."
            )
        elif key == "delta" and usual != claimed[key] and (unasked or (usual or 0) > _USUAL_DELTA):
            yield (
                f"The argument 'delta' was given the claim's δ, {claimed[key]:g}. If it means "
                "something else, give --param delta=VALUE."
            )


def _role_guesses(rng: str | None, size: str | None) -> Iterator[str]:
    if rng not in (None, "rng"):
        yield (
            f"The argument {rng!r} was given the random generator, because of its place. If it is "
            f"a setting, give --param {rng}=VALUE; if not, naming it rng says so."
        )
    if size:
        yield (
            f"The argument {size!r} was taken as the number of runs in a batch, so each answer was "
            f"audited alone. If one call's answers are released together, give --param {size}=N."
        )
