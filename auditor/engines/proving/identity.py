"""Finds an `is` that may compare numbers. Two can be one object where their symbols are not."""

from __future__ import annotations

import builtins
import dis
import inspect
from numbers import Real
from types import CodeType
from typing import Any


def line_of_identity_test(code: CodeType, names: dict[str, Any]) -> int | None:
    steps = list(dis.get_instructions(code))
    for at, step in enumerate(steps):
        is_named = step.opcode in dis.hasname and step.argval in ("is_", "is_not")
        if is_named or (step.opname == "IS_OP" and _is_number(_last_operand(steps, at, names))):
            return step.positions and step.positions.lineno
    return None


def _is_number(value: Any) -> bool:
    """No symbol stands for a bool or a NaN."""
    return type(value) is not bool and isinstance(value, Real) and bool(value == value)


def _last_operand(steps: list[dis.Instruction], at: int, names: dict[str, Any]) -> Any:
    """A constant, a global or an attribute of one. Anything else may be a number, so it is 0."""
    step = steps[at - 1]
    if steps[at].is_jump_target:
        return 0
    if step.opname == "LOAD_CONST":
        return step.argval
    if step.opname == "LOAD_GLOBAL":
        return names.get(step.argval, vars(builtins).get(step.argval, 0))
    if step.opname == "LOAD_ATTR" and type(owner := _last_operand(steps, at - 1, names)) is not int:
        return inspect.getattr_static(owner, step.argval, 0)
    return 0
