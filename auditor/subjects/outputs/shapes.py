"""An output's view without its values."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

RAISES = "raises "


class Shape(NamedTuple):
    """A leaf has no keys and no parts, and takes one value.

    Stored events hold hashes of this type's `repr`, so the shape of a value must not change.
    """

    # "leaf", "unread", "array", "sequence", "mapping", "set", "object", or "annotated", whose
    # first part is the value and whose others are what its keys name.
    kind: str
    name: str
    keys: tuple[Any, ...] = ()  # for an array, its dimensions
    parts: tuple[Shape, ...] = ()


FLOAT, INT, BOOL, STR = (Shape("leaf", name) for name in ("float", "int", "bool", "str"))


def cell_paths(shape: Shape, path: str) -> Iterator[str]:
    """Where each value lies, such as `output[0]['b']`."""
    if shape.kind in ("leaf", "unread"):
        yield path
    elif shape.kind == "array":
        for index in itertools.product(*map(range, shape.keys)):
            yield f"{path}[{', '.join(map(str, index))}]"
    else:
        keys = shape.keys or range(len(shape.parts))
        dotted = shape.kind in ("object", "annotated")
        paths = [f"{path}.{key}" if dotted else f"{path}[{key}]" for key in keys]
        for part, own in zip(
            shape.parts, [path] * (shape.kind == "annotated") + paths, strict=True
        ):
            yield from cell_paths(part, own)
