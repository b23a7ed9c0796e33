"""What a file holds, seen as the form of instance that a mechanism takes."""

import numpy as np

from .. import building, limits
from ..errors import InputError
from ..instances import Agents, Demands, SetSystem, Space, Structured, Terminals
from .network import Network

Parsed = Network | Space | Structured

NO_PRIVATE_PART = "the file has no private part"
PAIRS_AS_DEMANDS = "each end of a terminal pair is a demand, so one pair counts as two"

FORMS = {
    "graph": "a graph",
    "set-system": "a set system",
    "metric": "a metric with demands",
    "terminals": "a metric with terminals",
    "agents": "agents' values",
}


def view(parsed: Parsed, form: str | None, notes: list[str]) -> Structured:
    """With no `form`, the one that the format usually stands for."""
    held = "metric" if isinstance(parsed, Space) else parsed.form
    form = form or held
    on_points = form in ("metric", "terminals")
    match parsed:
        case Network() if form == "graph":
            return parsed.graph(notes)
        case Network() if on_points:
            return _on_points(parsed.space(notes), parsed.terminals, form, notes)
        case Space() if on_points:
            return _on_points(parsed, None, form, notes)
        case Structured() if form == held:
            return parsed
        case Demands(space, demands) if on_points:
            return _on_points(space, list(dict.fromkeys(demands)), form, notes)
        case Terminals(space, pairs) if on_points:
            notes.append(PAIRS_AS_DEMANDS)
            return _on_points(space, sorted({end for pair in pairs for end in pair}), form, notes)
        case SetSystem() if form == "agents":
            notes.append("each element is an agent that wants any one of the sets that hold it")
            return _coverage(parsed)
    raise InputError(
        f"the file holds {FORMS[held]}, and {FORMS[form]} is needed; "
        "give another file or mechanism, or check --format"
    )


def _on_points(space: Space, points: list[int] | None, form: str, notes: list[str]) -> Structured:
    if points is None:
        role = "demand" if form == "metric" else "terminal"
        notes.append(f"{NO_PRIVATE_PART}, so every point is a {role}")
        points = list(range(space.n))
    elif form == "metric":
        notes.append("each terminal is a demand")
    if form == "metric":
        return building.demands(space, points)
    notes.append("each terminal is paired with the first one")
    return building.terminals(space, [(points[0], other) for other in points[1:]])


def _coverage(system: SetSystem) -> Agents:
    m = len(system.sets)
    limits.within(limits.VALUES, len(system.private) * m, "values of agents")
    row = {element: position for position, element in enumerate(system.private)}
    values = np.zeros((len(row), m))
    for index, members in enumerate(system.sets):
        values[[row[element] for element in members if element in row], index] = 1
    return building.agents(m, values, system.labels)
