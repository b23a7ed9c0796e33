"""Instances as JSON documents, and as the values that a user's function receives."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from . import building, values
from .errors import InputError
from .instances import Agents, Demands, Graph, Instance, Plain, SetSystem, Structured, Terminals
from .networks import has_extras, is_network
from .schema import KINDS, parse_instance
from .tables.edited import Edited
from .tables.stored import document_of

_ORDERED = ("sets", "private", "demands", "terminals", "agents")


def to_document(instance: Instance) -> Any:
    """Strict JSON that `from_document` reads back. A large table needs its file as well."""
    if isinstance(instance, Edited) and instance.is_large:
        return document_of(instance)
    if isinstance(instance, Plain):
        return values.encode(instance.value)
    given = instance.given and instance.given.value
    if isinstance(given, dict):
        return given
    fields = _fields(instance)
    labels = fields.pop("labels")
    document = {name: _listed(value) for name, value in fields.items() if value is not None}
    if is_network(given) and has_extras(given):
        document["networkx"] = values.encode(given)
    return document | ({"labels": values.encode(list(labels))} if labels else {})


def from_document(document: Any) -> Instance:
    if not (isinstance(document, dict) and "kind" in document):
        return Plain(values.decode(document))
    instance = _structured(document)
    if document.get("networkx") is not None:
        network = values.decode(document["networkx"])
        if not is_network(network) or building.from_networkx(network) != instance:
            raise InputError('"networkx" is not the graph beside it; remove it, or change both')
        return replace(instance, given=Plain(network))
    if isinstance(instance, Graph):
        return instance
    # A user's function gets the items in the order that they were given.
    tidied = to_document(instance)
    as_given = tidied | {key: _listed(document[key]) for key in _ORDERED if key in tidied}
    return instance if as_given == tidied else replace(instance, given=Plain(as_given))


def _structured(document: dict[str, Any]) -> Structured:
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
    if is_network(value):
        return building.from_networkx(value)
    if isinstance(value, dict) and isinstance(kind := value.get("kind"), str) and kind in KINDS:
        return from_document(value)
    return Plain(value)


def to_argument(instance: Instance) -> Any:
    """What a user's function receives: a networkx graph, an instance's document, or its value."""
    if isinstance(instance, Plain):
        return instance.value
    if instance.given:
        return instance.given.value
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
    if isinstance(value, str) or not isinstance(value, Iterable):
        return values.encode(value)
    return [_listed(each) for each in value]
