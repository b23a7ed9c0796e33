"""Draws one side of a pair as SVG. Weight and dashes mark the difference, as well as colour."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element

from . import svg
from .blocks import Key
from .layout import Place
from .svg import element

State = Literal["public", "shared", "extra", "missing"]

_RADIUS = 9
_MARGIN = 21
_MEANINGS: dict[State, str] = {
    "shared": "{}",
    "extra": "only on this side",
    "missing": "only on the other side",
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
    crowded = len(nodes) > 8
    size = 170 if crowded else 125
    at = {key: [_MARGIN + size * each for each in node.place] for key, node in nodes.items()}
    parts = []
    for state, style in _LINKS.items():
        for u, v in sorted(link for link in links if links[link] == state):
            (x1, y1), (x2, y2) = at[u], at[v]
            loop = element("circle", cx=x1, cy=y1 - _RADIUS, r=7, fill="none", **style)
            parts.append(loop if u == v else element("line", x1=x1, y1=y1, x2=x2, y2=y2, **style))
    for key, node in nodes.items():
        x, y = at[key]
        parts += _shape(x, y, _RADIUS, node.state, node.square)
        ink = svg.WHITE if node.state in ("shared", "extra") else svg.INK
        parts.append(_text(node.name, x, y, min(10, 24 / max(len(node.name), 1)), ink))
        if node.copies > 1:
            parts.append(_text(f"×{node.copies}", x, y - _RADIUS - 7, 8, svg.INK))
    return svg.picture(size + 2 * _MARGIN, max(y for _, y in at.values()) + _MARGIN, parts)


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
