"""TSPLIB files, with distances rounded as that library defines them."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import building, limits
from ..errors import InputError, unknown_name
from ..instances import Space
from .distances import angles, norms
from .faults import at_line, on_line, shown
from .source import Source, check_count, expect

Lines = list[tuple[int, list[str]]]


def _nearest(metric: str) -> Callable[[Any], Any]:
    return lambda points: np.floor(norms(points, metric) + 0.5)


def _geographical(points: Any) -> Any:
    # Degrees and minutes as DDD.MM. The short π and the radius are TSPLIB's own.
    degrees = np.trunc(points)
    radians = 3.141592 / 180 * (degrees + 5 * (points - degrees) / 3)
    return np.floor(6378.388 * angles(*radians.T) + 1)


_DISTANCES: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(["EUC_2D", "EUC_3D"], _nearest("euclidean")),
    **dict.fromkeys(["MAN_2D", "MAN_3D"], _nearest("cityblock")),
    **dict.fromkeys(["MAX_2D", "MAX_3D"], _nearest("chebyshev")),
    "CEIL_2D": lambda points: np.ceil(norms(points)),
    "ATT": lambda points: np.ceil(np.sqrt(norms(points, "sqeuclidean") / 10)),
    "GEO": _geographical,
}
# The triangle that each layout fills row by row, and whether it has the diagonal.
_TRIANGLES = {
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], (np.triu_indices, 1)),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], (np.tril_indices, -1)),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], (np.triu_indices, 0)),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], (np.tril_indices, 0)),
}


def parse_tsplib(source: Source) -> Space:
    parts = _parts(source)
    line, word = _setting(parts, "DIMENSION")
    n = source.numerals.count(line, word, "the dimension")
    with on_line(line):
        if not limits.within(limits.POINTS, n, "points"):
            raise InputError("the dimension is 0; give at least one point")
    line, kind = _setting(parts, "EDGE_WEIGHT_TYPE")
    labels: Any = range(1, n + 1)
    if kind == "EXPLICIT":
        matrix = _explicit(parts, n, source)
    elif kind in _DISTANCES:
        labels, points = _points(parts, n, "3D" in kind, source)
        matrix = _DISTANCES[kind](points)
        np.fill_diagonal(matrix, 0)
    else:
        raise at_line(line, str(unknown_name("distance type", kind, [*_DISTANCES, "EXPLICIT"])))
    if unused := [key for key in parts if key.endswith("_SECTION") and "DISPLAY" not in key]:
        source.notes.append(f"ignored {', '.join(unused)}")
    return building.space(matrix, labels)


def _parts(source: Source) -> dict[str, Lines]:
    """For each keyword, the rest of its line and the lines of numbers below it."""
    parts: dict[str, Lines] = {}
    current: Lines = []
    for line, words in source.words():
        if not re.match(r"(?!(nan|inf)\b)[a-z]", words[0], re.IGNORECASE):
            current.append((line, words))
            continue
        key, *rest = " ".join(words).replace(":", " ").upper().split()
        if key == "EOF":
            break
        if key in parts and re.match("DIMENSION|EDGE_|NODE_", key):
            raise at_line(line, f"{shown(key)} is given twice; keep one")
        current = parts[key] = [(line, rest)]
    return parts


def _take(parts: dict[str, Lines], key: str) -> Lines:
    if key not in parts:
        raise InputError(f"{key} is missing; add it")
    return parts.pop(key)


def _setting(parts: dict[str, Lines], key: str) -> tuple[int, str]:
    line, words = _take(parts, key)[0]
    return line, expect(line, [key, *words], f"{key}: VALUE")[1]


def _points(parts: dict[str, Lines], n: int, solid: bool, source: Source) -> tuple[Any, Any]:
    (top, _), *rows = _take(parts, "NODE_COORD_SECTION")
    points: dict[int, list[float]] = {}
    for line, words in rows:
        name, *place = expect(line, words, "POINT X Y Z" if solid else "POINT X Y")
        if (point := source.numerals.count(line, name, "the point's number")) in points:
            raise at_line(line, f"point {point} is given twice; keep one")
        points[point] = [source.numerals.real(line, word, "a coordinate") for word in place]
        if max(map(abs, points[point])) > 1e150:
            raise at_line(line, "a coordinate is beyond 1e150; use a larger unit")
    check_count(top, n, len(points), "points")
    return list(points), np.array(list(points.values()))


def _explicit(parts: dict[str, Lines], n: int, source: Source) -> Any:
    line, layout = _setting(parts, "EDGE_WEIGHT_FORMAT")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise at_line(line, str(unknown_name("layout", layout, [*_TRIANGLES, "FULL_MATRIX"])))
    rows = _take(parts, "EDGE_WEIGHT_SECTION")
    values = [source.numerals.real(at, word, "a distance") for at, words in rows for word in words]
    if layout == "FULL_MATRIX":
        check_count(rows[0][0], n * n, len(values), "distances")
        matrix = np.reshape(values, (n, n))
    else:
        triangle, offset = _TRIANGLES[layout]
        check_count(rows[0][0], n * (n + 1) // 2 - n * abs(offset), len(values), "distances")
        u, v = triangle(n, offset)
        matrix = np.zeros((n, n))
        matrix[u, v] = matrix[v, u] = values
    if matrix.diagonal().any():
        source.notes.append("set the distance from each point to itself to 0")
        np.fill_diagonal(matrix, 0)
    return matrix
