"""Finds the mechanism that a request names, and sets its parameters and its claim."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from neighbors.errors import InputError, unknown_name
from neighbors.pairs import Pairs

from .builtin import Builtin, BuiltinSubject
from .catalogue import BUILTINS
from .claim import Claim
from .lookup import builtin_of
from .request import Request
from .subject import Subject
from .targets import Target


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


def resolve(request: Request) -> tuple[Mechanism, str | None]:
    """The mechanism, and its name on a command line if it has one."""
    given = request.mechanism
    if isinstance(given, Builtin):
        return given, given.name if BUILTINS.get(given.name) == given else None
    if isinstance(given, str) and ":" not in given:
        if given.endswith(".py"):
            raise InputError(f"{given!r} names no function; write {given}:function")
        if given not in BUILTINS:
            raise unknown_name("mechanism", given, BUILTINS)
        return BUILTINS[given], given
    if isinstance(given, str):
        target = Target.parse(given, request.folder)
        function = target.load()
        return builtin_of(function) or Function(str(target), function, target), str(target)
    if not callable(given):
        raise InputError(f"the mechanism is {given!r}; give a function or a built-in's name")
    if builtin := builtin_of(given):
        return builtin, builtin.name
    return Function(getattr(given, "__name__", type(given).__name__), given), None


def prepare(mechanism: Mechanism, request: Request, pairs: Pairs) -> Setup:
    if isinstance(mechanism, Function):
        from .named_function import NamedFunction
        from .user_function import UserFunction

        stated = Claim(float(request.epsilon), float(request.delta or 0))
        claimed = {"epsilon": stated.epsilon, "delta": stated.delta}
        settings = mechanism.call, mechanism.name, claimed, request.param
        target = mechanism.target
        function = NamedFunction(target, *settings) if target else UserFunction(*settings)
        return Setup(function, pairs, request.claim or stated, function.parameters)

    defaults = dict(pairs.parameters)
    if request.sensitivity:
        defaults["sensitivity"] = request.sensitivity
    subject = mechanism.configured(request.epsilon, request.delta, request.param, defaults)
    return _prepared_builtin(subject, request, pairs)


def _prepared_builtin(subject: BuiltinSubject, request: Request, pairs: Pairs) -> Setup:
    pairs = subject.measured(pairs)
    process = subject.process(pairs[0])
    notes = [f"{caveat[0].upper()}{caveat[1:].rstrip('.')}." for caveat in process.caveats]
    if request.delta and "delta" not in subject.parameters and not request.claim:
        notes.append(f"{subject.name} takes no δ. To allow one in the claim, use --claim E,D.")
    claim = request.claim or Claim(*process.guarantee)
    return Setup(subject, pairs, claim, process.parameters, tuple(notes))
