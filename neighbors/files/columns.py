"""What the names of columns say about a table."""

import re
from collections.abc import Sequence

_VERTEX = "(?:node|vertex|nid|end|user)"
_ENDS = [
    (
        f"(?:source|src|from|start|tail|origin){_VERTEX}?(?:id)?",
        f"(?:target|tgt|dst|dest|destination|to|end|head){_VERTEX}?(?:id)?",
    ),
    (f"{_VERTEX}(?:id)?[1a](?:id)?|id1|v1|n1", f"{_VERTEX}(?:id)?[2b](?:id)?|id2|v2|n2"),
    ("u", "v"),
]
LENGTH = "weight|w|length|distance|dist|cost"
LABEL = "label|name|id|point|city|site|node|"
VERTEX = "(?:node|vertex)(?:id)?|nodes|vertices|id|labels?|names?"
AXIS = (
    r"[xyz](?:coord(?:inate)?|pos|k?m)?|[abc]|(?:[xvf]|dim|pc|coord|axis)?\d+|pos(?:ition)?"
    "|east(?:ing)?|north(?:ing)?|alt(?:itude)?|elevation|lat|latitude|lon|long|lng|longitude"
)
LATITUDE, LONGITUDE = "lat|latitude", "lon|long|lng|longitude"


def find(header: Sequence[str] | None, pattern: str) -> int | None:
    """The first column with such a name, whatever its case, punctuation and (unit)."""
    for position, name in enumerate(header or ()):
        if re.fullmatch(pattern, re.sub(r"\([^()]*\)|[\W_]", "", name.lower())):
            return position
    return None


def find_both(header: Sequence[str] | None, first: str, second: str) -> tuple[int, int] | None:
    a, b = find(header, first), find(header, second)
    return None if a is None or b is None else (a, b)


def edge_ends(header: Sequence[str] | None) -> tuple[int, int] | None:
    return next((both for names in _ENDS if (both := find_both(header, *names))), None)


def demand(header: Sequence[str] | None) -> int | None:
    found = (find(header, names) for names in ("demands?", "customers|clients"))
    return next((at for at in found if at is not None), None)


def coordinates(header: Sequence[str] | None) -> tuple[int, ...] | None:
    if plane := find_both(header, "x", "y"):
        return plane if (z := find(header, "z")) is None else (*plane, z)
    return find_both(header, LATITUDE, LONGITUDE)
