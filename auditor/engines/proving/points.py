"""Finds numbers that satisfy linear facts, for a replay or for a pair to audit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .checker.linear import Fact, Form

_MARGIN = 0.25
_LARGEST = 1e19  # The solver takes more for infinite.


def point_among(
    facts: Sequence[Fact], least: Form = (), whole: bool = False
) -> dict[str, float] | None:
    """It clears the strict facts, and makes a form `least`. If `whole`, the data are integers."""
    from scipy.optimize import linprog

    names = sorted({name for form, _ in facts for name, _ in form if name})
    if not names:
        return {}
    forms = [dict(form) for form, _ in facts]
    if not all(-_LARGEST < w < _LARGEST for form in (*forms, dict(least)) for w in form.values()):
        return None
    rows = [
        [*[float(form.get(name, 0)) for name in names], strict]
        for form, (_, strict) in zip(forms, facts, strict=True)
    ]
    limits = [-float(form.get("", 0)) for form in forms]
    kinds = [*[whole and name[0] in "xd" for name in names], False]

    def solved(costs: list[float], margin: tuple[float, float]) -> list[float] | None:
        bounds = [*[(None, None)] * len(names), margin]
        found = linprog(costs, rows, limits, bounds=bounds, integrality=np.array(kinds))
        return None if found.status else found.x.tolist()

    values = solved([0.0] * len(names) + [-1.0], (0, _MARGIN))
    if not values or not values[-1] > 0:
        return None
    if least:
        costs = [float(dict(least).get(name, 0)) for name in names]
        values = solved([*costs, 0], (values[-1] / 8, _MARGIN)) or values
    return dict(zip(names, values, strict=False))
