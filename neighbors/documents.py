"""Instances as JSON documents, and as the values that a user's function receives."""

import sys
from typing import Any

from . import building, values
from .errors import InputError
from .instances import Agents, Demands, Graph, Instance, Plain, SetSystem, Structured, Terminals
from .schema import KINDS, parse_instance


def to_document(instance: Instance) -> Any:
    """Strict JSON that `from_document` reads back."""
    if isinstance(instance, Plain):
        return values.encode(instance.value)
    fields = _fields(instance)
    labels = fields.pop("labels")
    document = {name: _listed(value) for name, value in fields.items() if value is not None}
    return document | ({"labels": values.encode(list(labels))} if labels else {})


def from_document(document: Any) -> Instance:
    if not (isinstance(document, dict) and "kind" in document):
        return Plain(values.decode(document))
    given = parse_instance(document)
    labels = values.decode(given.labels)
    if labels is not None and any(isinstance(label, list | dict | set) for label in labels):
        raise InputError("a label is a list or an object; use strings or numbers")
    match given.kind:
        case "graph":
            return building.graph(given.n, given.edges, given.weights, labels)
        case "set-system":
            return building.set_system(given.n, given.sets, given.private, given.costs, labels)
        case "agents":
            return building.agents(given.m, given.agents, labels)
    if (given.demands is None) == (given.terminals is None):
        raise InputError('a metric needs either "demands" or "terminals"; give exactly one')
    space = building.space(given.distances, labels)
    if given.terminals is not None:
        return building.terminals(space, given.terminals)
    return building.demands(space, given.demands or ())


def as_instance(value: Any) -> Instance:
    """An instance from whatever a user passes in Python."""
    if isinstance(value, Structured | Plain):
        return value
    # Without networkx loaded, the value cannot be one of its graphs.
    if "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph):
        return building.from_networkx(value)
    if isinstance(value, dict) and isinstance(kind := value.get("kind"), str) and kind in KINDS:
        return from_document(value)
    return Plain(value)


def to_argument(instance: Instance) -> Any:
    """What a user's function receives: a networkx graph, an instance's document, or its value."""
    if isinstance(instance, Plain):
        return instance.value
    return building.to_networkx(instance) if isinstance(instance, Graph) else to_document(instance)


def _fields(instance: Structured) -> dict[str, Any]:
    match instance:
        case Graph(n, edges, weights, labels):
            return {"kind": "graph", "n": n, "edges": edges, "weights": weights, "labels": labels}
        case SetSystem(n, sets, private, costs, labels):
            public = {"kind": "set-system", "n": n, "sets": sets, "costs": costs, "labels": labels}
            return public | {"private": private}
        case Agents(m, agents, labels):
            return {"kind": "agents", "m": m, "agents": agents, "labels": labels}
        case Demands(space, items) | Terminals(space, items):
            metric = {"kind": "metric", "distances": space.distances.tolist()}
            return metric | {instance.private_field: items, "labels": space.labels}
    raise TypeError(f"{type(instance).__name__} has no document form")


def _listed(value: Any) -> Any:
    return [_listed(each) for each in value] if isinstance(value, tuple) else value
