"""Finds the head of each `while` loop in a function's bytecode, and the variables that it needs."""

from __future__ import annotations

from typing import Any, NamedTuple

from bytecode import Instr, Label

# With these, control or variables can go where the instructions do not show.
_OPAQUE_STEPS = frozenset({"PUSH_EXC_INFO", "YIELD_VALUE", "STORE_NAME"})
_OPAQUE_NAMES = ("locals", "vars", "eval", "exec", "f_locals")


class Head(NamedTuple):
    place: int
    dead: frozenset[str]  # variables that are written before they are next read


def at_head(head: Head, entering: bool) -> None:
    """Rewritten code calls this on its way into a loop, and then before each round."""


def heads(steps: list[Any]) -> dict[Label, Head]:
    """A `for` loop is left out, as its iterator is state that cannot be read."""
    instructions: list[Any] = [each for each in steps if isinstance(each, Instr)]
    if any(each.name in _OPAQUE_STEPS or _names(each) & {*_OPAQUE_NAMES} for each in instructions):
        return {}
    places: dict[Any, int] = {
        each: place for place, each in enumerate(steps) if isinstance(each, Label)
    }
    targets: dict[Any, int] = {
        step.arg: places[step.arg]
        for place, step in enumerate(steps)
        if isinstance(step, Instr) and step.has_jump() and places[step.arg] < place
    }
    stored = {each.arg for each in instructions if each.name == "STORE_FAST"}
    return {
        label: Head(start, frozenset(v for v in stored if not _is_read(v, start, steps, places)))
        for label, start in targets.items()
        if next(each for each in steps[start:] if isinstance(each, Instr)).name != "FOR_ITER"
    }


def _names(step: Instr) -> set[str]:
    given = step.arg if isinstance(step.arg, tuple) else (step.arg,)
    names = (getattr(each, "name", each) for each in given)
    return {each for each in names if isinstance(each, str)}


def _is_read(variable: str, start: int, steps: list[Any], places: dict[Any, int]) -> bool:
    waiting, seen = [start], set()
    while waiting:
        place = waiting.pop()
        if place in seen or place == len(steps):
            continue
        seen.add(place)
        if not isinstance(step := steps[place], Instr):
            waiting.append(place + 1)
        elif step.name == "STORE_FAST" and step.arg == variable:
            continue
        elif ("FAST" in step.name or "DEREF" in step.name) and variable in _names(step):
            return True
        else:
            waiting += [places[step.arg]] if step.has_jump() else []
            waiting += [] if step.is_final() else [place + 1]
    return False
