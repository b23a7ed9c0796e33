"""Draws one side of a pair as SVG. Weight and dashes mark the difference, as well as colour."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element

from . import svg
from .blocks import Key
from .layout import FEW, Place
from .svg import element

State = Literal["public", "shared", "extra", "missing"]

_RADIUS = 9
_MARGIN = 21
_BENDS = [0, 22, -22, 36, -36]
_MEANINGS: dict[State, str] = {
    "shared": "{} in both",
    "extra": "extra {}",
    "missing": "missing {}",
}
_DASHED = {"stroke": svg.ORANGE, "stroke_width": "1.2", "stroke_dasharray": "2.5 2.5"}
_LINKS: dict[State, dict[str, str]] = {
    "public": {"stroke": svg.FAINT},
    "shared": {"stroke": svg.MUTED, "stroke_width": "1.1"},
    "missing": _DASHED,
    "extra": {"stroke": svg.ORANGE, "stroke_width": "3.6"},
}
_NODES: dict[State | None, dict[str, str]] = {
    None: {"fill": svg.WHITE, "stroke": svg.MUTED},
    "shared": {"fill": svg.MUTED},
    "missing": {"fill": svg.WHITE, **_DASHED},
    "extra": {"fill": svg.ORANGE},
}


@dataclass(frozen=True)
class Node:
    place: Place
    name: str
    state: State | None = None
    copies: int = 0
    square: bool = False


def draw(nodes: Mapping[int, Node], links: Mapping[tuple[int, int], State]) -> str:
    size = 170 if len(nodes) > FEW else 125
    at = {
        key: complex(*node.place) * size + complex(_MARGIN, _MARGIN) for key, node in nodes.items()
    }
    corner = complex(size + 2 * _MARGIN, max(each.imag for each in at.values()) + _MARGIN)
    parts = []
    for state, style in _LINKS.items():
        for u, v in sorted(link for link in links if links[link] == state):
            others = [place for key, place in at.items() if key not in (u, v)]
            route = _route(at[u], at[v], others, corner)
            parts.append(element("path", d=route, fill="none", **style))
    for key, node in nodes.items():
        x, y = at[key].real, at[key].imag
        parts += _shape(x, y, _RADIUS, node.state, node.square)
        ink = svg.WHITE if node.state in ("shared", "extra") else svg.INK
        parts.append(_text(node.name, x, y, min(10, 24 / max(len(node.name), 1)), ink))
        if node.copies > 1:
            parts.append(_text(f"×{node.copies}", x, y - _RADIUS - 7, 8, svg.INK))
    return svg.picture(corner.real, corner.imag, parts)


def legend(
    node: str, node_states: Collection[State | None], link: str, link_states: Collection[State]
) -> list[Key]:
    """A key for each state that the drawing uses. `node` and `link` name the private items."""
    keys = []
    for state, meaning in _MEANINGS.items():
        if state in node_states:
            keys.append(Key(svg.swatch(*_shape(10, 6, 3.6, state)), meaning.format(node)))
        if state in link_states:
            line = element("path", d="M0 6H20", **_LINKS[state])
            keys.append(Key(svg.swatch(line), meaning.format(link)))
    return keys


def _route(start: complex, end: complex, others: Collection[complex], corner: complex) -> str:
    """A path that bends where a straight one would seem to join a third node."""
    if start == end:
        return f"M{start.real:.1f} {start.imag:.1f}c-24 -25 24 -25 0 0"

    def clearance(control: complex) -> float:
        steps = [step / 16 for step in range(1, 16)]
        path = [(1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end for t in steps]
        if not all(
            2 < each.real < corner.real - 2 and 2 < each.imag < corner.imag - 2 for each in path
        ):
            return -math.inf
        return min([_RADIUS + 2, *(abs(each - other) for each in path for other in others)])

    across = 1j * (end - start) / abs(end - start)
    control = (start + end) / 2
    if clearance(control) < _RADIUS + 2:
        control = max((control + bend * across for bend in _BENDS), key=clearance)
    points = [f"{each.real:.1f} {each.imag:.1f}" for each in (start, control, end)]
    return "M{}Q{} {}".format(*points)


def _shape(
    x: float, y: float, r: float, state: State | None, square: bool = False
) -> list[Element]:
    if square:
        return [element("rect", None, x=x - r, y=y - r, width=2 * r, height=2 * r, **_NODES[state])]
    ring = element("circle", cx=x, cy=y, r=r + 1.8, fill=svg.WHITE, stroke=svg.ORANGE)
    return [ring] * (state == "extra") + [element("circle", cx=x, cy=y, r=r, **_NODES[state])]


def _text(text: str, x: float, y: float, size: float, ink: str) -> Element:
    style = {"fill": ink, "font_family": svg.FONT, "text_anchor": "middle"}
    return element("text", text, x=x, y=y + 0.36 * size, font_size=size, **style)
