"""An output's view without its values."""

from __future__ import annotations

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
