"""Finds a mechanism by its name, and sets its parameters and its claim."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from neighbors.errors import InputError, unknown_name
from neighbors.pairs import Pairs

from ..hosting.targets import Target
from ..model.claim import Claim
from ..model.options import Settings, Unclaimed
from ..subjects.builtin import Builtin, BuiltinSubject
from ..subjects.catalogue import BUILTINS, builtin_of
from ..subjects.subject import Subject


@dataclass(frozen=True)
class Setup:
    """A mechanism made ready for some pairs."""

    subject: Subject
    pairs: Pairs
    claim: Claim
    parameters: dict[str, Any]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Function:
    """A user's function, before its parameters are set."""

    name: str
    call: Any
    target: Target | None = None


Mechanism = Builtin | Function


def resolve(given: Any) -> tuple[Mechanism, str | None]:
    """The mechanism, and its name on a command line if it has one."""
    if isinstance(given, Builtin):
        return given, given.name if BUILTINS.get(given.name) == given else None
    if isinstance(given, str) and ":" not in given:
        if given.endswith(".py"):
            raise InputError(f"{given!r} names no function; write {given}:function")
        if given not in BUILTINS:
            raise unknown_name("mechanism", given, BUILTINS)
        return BUILTINS[given], given
    if isinstance(given, str):
        target = Target.parse(given, Path())
        function = target.load()
        return builtin_of(function) or Function(str(target), function, target), str(target)
    if not callable(given):
        raise InputError(f"the mechanism is {given!r}; give a function or a built-in's name")
    if builtin := builtin_of(given):
        return builtin, builtin.name
    return Function(getattr(given, "__name__", type(given).__name__), given), None


def prepare(mechanism: Mechanism, settings: Settings, pairs: Pairs) -> Setup:
    if isinstance(mechanism, Function):
        return _prepared_function(mechanism, settings, pairs)
    defaults = dict(pairs.parameters)
    if settings.sensitivity:
        defaults["sensitivity"] = settings.sensitivity
    subject = mechanism.configured(settings.usual_epsilon, settings.delta, settings.param, defaults)
    return _prepared_builtin(subject, settings, pairs)


def _prepared_function(mechanism: Function, settings: Settings, pairs: Pairs) -> Setup:
    from ..subjects.handing import Handing
    from ..subjects.named_function import NamedFunction
    from ..subjects.signatures import needs
    from ..subjects.user_function import UserFunction

    stated, notes = _stated(settings), []
    if "epsilon" not in stated | dict(settings.param) and needs(mechanism.call, "epsilon"):
        stated["epsilon"] = settings.usual_epsilon
        notes.append("The argument 'epsilon' has no default, and was given 1. --epsilon sets it.")
    handing = Handing.of(settings.as_, pairs.instances)
    arguments = mechanism.call, mechanism.name, stated, settings.param, handing
    target = mechanism.target
    function = NamedFunction(target, *arguments) if target else UserFunction(*arguments)
    claim = claim_of(settings, (float(settings.usual_epsilon), float(settings.delta or 0)))
    notes += function.signature.guesses
    if claim.kind != "epsilon":
        notes += [
            f"--{name} is no part of this claim, and {mechanism.name} does not take it."
            for name in ("epsilon", "delta")
            if name in stated and name not in function.parameters
        ]
    return Setup(function, pairs, claim, function.parameters, tuple(notes))


def _stated(settings: Settings) -> dict[str, float]:
    """What a function is given, if it has an argument of that name."""
    if settings.claims_epsilon:
        return {"epsilon": float(settings.usual_epsilon), "delta": float(settings.delta or 0)}
    given = {name: getattr(settings, name) for name in ("epsilon", "delta", "rho", "mu")}
    return {name: float(value) for name, value in given.items() if value is not None}


def claim_of(settings: Settings, own: tuple[float, float]) -> Claim:
    """`own` is the (ε, δ) that the mechanism promises."""
    if isinstance(settings, Unclaimed):
        return Claim.none(float(own[1] if settings.delta is None else settings.delta))
    if settings.renyi:
        return Claim(settings.renyi[1], kind="renyi", order=settings.renyi[0])
    if settings.rho is not None:
        return Claim(float(settings.rho), kind="rho")
    if settings.mu is not None:
        return Claim(float(settings.mu), kind="mu")
    return Claim(*settings.claim or own)


def as_first_given(mechanism: Mechanism, stored: Settings) -> Settings:
    """A result lists the claim among a function's parameters. This leaves the stated ones."""
    from ..subjects.signatures import withheld

    if not isinstance(mechanism, Function):
        return stored
    claimed = _stated(stored)
    passed = {
        key
        for key in claimed.keys() - withheld(mechanism.call)
        if isinstance(value := stored.param.get(key), float) and value == claimed[key]
    }
    return replace(stored, param={k: each for k, each in stored.param.items() if k not in passed})


def _prepared_builtin(subject: BuiltinSubject, settings: Settings, pairs: Pairs) -> Setup:
    pairs = subject.measured(pairs)
    process = subject.process(pairs[0])
    notes = [f"{caveat[0].upper()}{caveat[1:].rstrip('.')}." for caveat in process.caveats]
    claim = claim_of(settings, process.guarantee)
    if settings.delta and "delta" not in subject.parameters and not (settings.claim or claim.delta):
        notes.append(f"{subject.name} takes no δ. To allow one in the claim, use --claim E,D.")
    return Setup(subject, pairs, claim, process.parameters, tuple(notes))
