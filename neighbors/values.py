"""Any Python value as strict JSON, and back.

What JSON lacks becomes an object with one key that starts with `$`. Decoding builds only the
types listed here, so a stored document can never run code.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .errors import InputError
from .tables.table import frame_kind


def encode(value: Any) -> Any:
    match value:
        case np.floating():  # a long double's item is itself
            return encode(float(value))
        case np.generic() if value.dtype.kind in "biufU":
            return encode(value.item())
        case float() if not math.isfinite(value):
            return {"$float": str(value)}
        case None | bool() | int() | float() | str():
            return value
        case list():
            return [encode(each) for each in value]
        case tuple():
            return {"$tuple": encode(list(value))}
        case set() | frozenset():
            return {"$set": encode(sorted(value, key=repr))}
        case bytes():
            return {"$bytes": value.hex()}
        case dict() if all(_is_ordinary_key(key) for key in value):
            return {key: encode(each) for key, each in value.items()}
        case dict():
            return {"$dict": [encode(list(entry)) for entry in value.items()]}
        case np.ndarray() if value.dtype.kind in "biufUO":
            return {"$array": [value.dtype.str, list(value.shape), encode(value.ravel().tolist())]}
    if kind := frame_kind(value):
        named = value.items() if kind == "pandas" else value.to_dict().items()
        columns = [[name, str(each.dtype), each.to_list()] for name, each in named]
        return {"$table": encode(columns)}
    if hasattr(value, "is_multigraph") and type(value).__module__.startswith("networkx."):
        edges = value.edges(data=True, **({"keys": True} if value.is_multigraph() else {}))
        parts = [value.graph, list(value.nodes(data=True)), list(edges)]
        return {"$graph": [value.is_directed(), value.is_multigraph(), *encode(parts)]}
    return {"$repr": repr(value)}


def decode(document: Any) -> Any:
    if isinstance(document, list):
        return [decode(each) for each in document]
    if not isinstance(document, dict):
        return document
    if len(document) == 1 and (tag := next(iter(document))) in _DECODERS:
        try:
            return _DECODERS[tag](decode(document[tag]))
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError, SyntaxError) as error:
            raise InputError(f"a {tag} value is malformed ({error}); correct it") from None
    return {key: decode(each) for key, each in document.items()}


def _is_ordinary_key(key: Any) -> bool:
    # A bare "kind" would be read back as one of our instances.
    return isinstance(key, str) and key != "kind" and not key.startswith("$")


def _array(parts: list[Any]) -> Any:
    dtype, shape, flat = parts
    # Text takes its width from the values, so that a declared width allocates nothing.
    kind = np.dtype(dtype).kind
    if kind not in "biufUO":
        raise ValueError(f"arrays of {dtype} are not stored")
    return np.array(flat, dtype=str if kind == "U" else dtype).reshape(shape)


def _table(columns: list[Any]) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise InputError("this input is a data frame; install pandas to read it") from None
    return pd.DataFrame({name: pd.Series(cells, dtype=dtype) for name, dtype, cells in columns})


def _graph(parts: list[Any]) -> Any:
    import networkx as nx

    directed, multiple, attributes, vertices, edges = parts
    kinds = [[nx.Graph, nx.MultiGraph], [nx.DiGraph, nx.MultiDiGraph]]
    network = kinds[bool(directed)][bool(multiple)]()
    try:
        network.graph.update(attributes)
        network.add_nodes_from(vertices)
        network.add_edges_from(edges)
    except nx.NetworkXError as error:
        raise ValueError(error) from None
    return network


def _frozen(member: Any) -> Any:
    if isinstance(member, tuple):
        return tuple(map(_frozen, member))
    return frozenset(member) if isinstance(member, set) else member


def _unreadable(text: str) -> Any:
    raise InputError(f"the input {text} was stored only as text; audit it again from Python")


_DECODERS: dict[str, Callable[[Any], Any]] = {
    "$float": float,
    "$tuple": tuple,
    "$set": lambda members: set(map(_frozen, members)),
    "$bytes": bytes.fromhex,
    "$dict": lambda entries: {_frozen(key): each for key, each in entries},
    "$array": _array,
    "$table": _table,
    "$graph": _graph,
    "$repr": _unreadable,
}
