"""Draws a chart as SVG. Only numbers pass through matplotlib, so it can misread no user's text."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal

from . import svg
from .blocks import Figure, Key
from .svg import element

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Role = Literal["measured", "bound", "guide"]
Form = Literal[
    "line",
    "curve",  # a line with a colour of its own
    "series",  # a curve with markers
    "band",
    "bars",
    "outline",
    "infinite",  # a bar beyond the end of the axis
    "point",
    "rule",
    "spans",  # shading of full height, between each two points, which may be infinite
]

_WIDTH, _HEIGHT, _TEXT = 250, 160, 9.5  # in points
_CHARACTER = 0.64 * _TEXT  # the width of a digit
_MOST_MARKERS = 25
_SHADE = 0.4  # the opacity of spans
_COLOURS = {
    "measured": [svg.BLUE, "#0f766e", "#7e3fa0", svg.INK],
    "bound": [svg.ORANGE, "#8a6100", "#a3245f"],
    "guide": [svg.FAINT],
}
_DASHES: dict[Role, list[tuple[float, ...]]] = {
    "measured": [(), (1, 1.2), (5, 1, 1, 1)],
    "bound": [(3.5, 2), (6, 1.5, 1, 1.5), (1.8, 1.8), (8, 2)],
    "guide": [(1, 2)],
}
# The corners of each marker, so that the plot and its legend draw the same shape.
_CIRCLE = [(math.cos(step * math.pi / 8), math.sin(step * math.pi / 8)) for step in range(16)]
_DIAMOND = [(0, 1), (1, 0), (0, -1), (-1, 0)]
_MARKERS: list[Sequence[tuple[float, float]]] = [
    _CIRCLE,
    [(1, 1), (1, -1), (-1, -1), (-1, 1)],
    [(0, 1), (1, -0.8), (-1, -0.8)],
    [(0, -1), (1, 0.8), (-1, 0.8)],
    _DIAMOND,
]
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "dp-audit",
    "font.family": svg.FONT,
    "font.size": _TEXT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": svg.FAINT,
    "axes.titley": 1,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": svg.RULE,
    "xtick.color": svg.FAINT,
    "xtick.labelcolor": svg.MUTED,
    "ytick.labelcolor": svg.MUTED,
    "ytick.left": False,
    "ytick.major.size": 0,
}


@dataclass(frozen=True)
class Trace:
    name: str
    form: Form
    role: Role
    points: tuple[tuple[float, float], ...]
    variant: int = 0  # tells traces of one role apart, by dashes and markers as well as colour

    @property
    def colour(self) -> str:
        return _cycle(_COLOURS[self.role], 0 if self.form == "line" else self.variant)

    @property
    def dashes(self) -> tuple[float, ...]:
        return _cycle(_DASHES[self.role], self.variant)

    @property
    def marker(self) -> Sequence[tuple[float, float]] | None:
        if self.form == "point" or (self.form == "series" and len(self.points) == 1):
            return _DIAMOND if self.role == "bound" else _cycle(_MARKERS, self.variant)
        marked = self.form == "series" and self.role == "measured"
        return _cycle(_MARKERS, self.variant) if marked else None


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    traces: tuple[Trace, ...]
    caption: str
    log_x: bool = False
    log_y: bool = False
    linear_below: float | None = None  # makes y a log scale that also has a place for 0
    summary: str = ""  # what the plot shows, for a reader who cannot see it


# The cache lets HTML and PDF share one drawing.
@lru_cache(maxsize=1024)
def figure(chart: Chart) -> Figure:
    named = [trace for trace in chart.traces if trace.name and trace.points]
    legend = [Key(_swatch(trace), trace.name) for trace in named]
    alternative = ". ".join(
        filter(None, [f"{chart.y_label} against {chart.x_label}", chart.summary])
    )
    return Figure(
        chart.title, chart.x_label, chart.y_label, _draw(chart), legend, chart.caption, alternative
    )


def bar(left: float, right: float, top: float) -> list[tuple[float, float]]:
    """The corners of a bar. One outline for all bars draws many times quicker than a patch each."""
    return [(left, 0), (left, top), (right, top), (right, 0)]


def _cycle(choices: Sequence[Any], index: int) -> Any:
    return choices[index % len(choices)]


def _draw(chart: Chart) -> str:
    import matplotlib.figure
    import matplotlib.style

    traces = [trace for trace in chart.traces if trace.points]
    # The user's own settings, such as LaTeX for text, must neither apply nor change.
    with matplotlib.style.context(["default", _STYLE]):
        canvas = matplotlib.figure.Figure(figsize=(_WIDTH / 72, _HEIGHT / 72))
        axes = canvas.add_axes((0, 0, 1, 1))
        x_ticks, y_ticks = _scale(axes, chart, traces)
        for trace in traces:
            _add(axes, trace, max(x_ticks))
        left = 6 + _CHARACTER * max(map(len, y_ticks.values()))
        left = max(left, _CHARACTER * len(x_ticks[min(x_ticks)]) / 2)
        right = 4 + _CHARACTER * len(x_ticks[max(x_ticks)]) / 2
        axes.set_position(
            (left / _WIDTH, 18 / _HEIGHT, 1 - (left + right) / _WIDTH, 1 - 24 / _HEIGHT)
        )
        file = io.StringIO()
        canvas.savefig(file, format="svg", transparent=True)
    return _inline(file.getvalue())


def _scale(
    axes: Axes, chart: Chart, traces: Sequence[Trace]
) -> tuple[dict[float, str], dict[float, str]]:
    """Sets the limits and ticks of both axes, and gives the ticks with their labels."""
    xs = [x for trace in traces if trace.form not in ("infinite", "spans") for x, _ in trace.points]
    ys = [y for trace in traces if trace.form != "rule" for _, y in trace.points]
    if chart.log_x:
        axes.set_xscale("log")
    if chart.log_y:
        axes.set_yscale("log")
    x_limits, x_ticks = _axis(xs, chart.log_x)
    if any(trace.form == "infinite" for trace in traces):
        span = x_limits[1] - x_limits[0]
        x_ticks[x_limits[1] + span / 7] = "∞"
        x_limits = (x_limits[0], x_limits[1] + span / 5)
    if chart.linear_below:
        decades = -round(math.log10(chart.linear_below))
        powers = [10.0**-power for power in range(0, decades, math.ceil(decades / 4))]
        axes.set_yscale("symlog", linthresh=chart.linear_below, linscale=max(1, decades / 8))
        y_limits, y_ticks = (-chart.linear_below / 4, 10 ** (decades / 25)), _labelled([0, *powers])
    else:
        y_limits, y_ticks = _axis([0, *ys], chart.log_y)
    axes.minorticks_off()
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_label_coords(0, 0)  # spares matplotlib measuring ticks to place an empty label
    axes.set_xticks(list(x_ticks), list(x_ticks.values()))
    axes.set_yticks(list(y_ticks), list(y_ticks.values()))
    axes.set(xlim=x_limits, ylim=y_limits)
    return x_ticks, y_ticks


def _axis(values: Sequence[float], log: bool) -> tuple[tuple[float, float], dict[float, str]]:
    """Limits with a small margin, and a few round ticks within them."""
    from matplotlib.ticker import MaxNLocator

    places = [math.log10(each) for each in values if each > 0] if log else values
    low, high = min(places, default=0), max(places, default=0)
    if math.isclose(low, high, abs_tol=1e-200):
        low, high = (low - abs(low) / 2, high + abs(high) / 2) if low else (0, 1)
    margin = (high - low) / 25
    low, high = low - margin, high + margin
    if log:
        low, high = max(low, -307), min(high, 308)
    ticks: Any = MaxNLocator(5, steps=[1, 2, 5, 10], integer=log).tick_values(low, high)
    if log:
        wide = high - low > 2
        low, high = 10.0**low, 10.0**high
        rounder = [first * 10.0**power for power in range(-307, 308) for first in (1, 3)]
        ticks = [10.0**each for each in ticks if abs(each) < 308] if wide else rounder
        if sum(low <= each <= high for each in ticks) < 2:
            ticks = MaxNLocator(3).tick_values(low, high)
    return (low, high), _labelled([float(each) for each in ticks if low <= each <= high])


def _labelled(ticks: Sequence[float]) -> dict[float, str]:
    for digits in range(5, 17):
        labels = {each: re.sub(r"e\+?(-?)0*", r"e\1", f"{each + 0:.{digits}g}") for each in ticks}
        if len(set(labels.values())) == len(ticks):
            break
    # Long labels would run into each other.
    crowded = sum(len(label) + 2 for label in labels.values()) * _CHARACTER > 0.9 * _WIDTH
    return dict(list(labels.items())[:: 1 + crowded])


def _add(axes: Axes, trace: Trace, last_tick: float) -> None:
    x, y = zip(*trace.points, strict=True)
    dashes = (0, trace.dashes) if trace.dashes else "-"
    low, high = axes.get_xlim()
    match trace.form:
        case "band":
            # On a log scale, a bound of 0 runs to the edge.
            edge = [(max(x, low), max(y, axes.get_ylim()[0])) for x, y in trace.points]
            axes.fill(*zip(*edge, strict=True), color=trace.colour, alpha=0.16, linewidth=0)
        case "outline":
            axes.fill(x, y, facecolor=trace.colour, edgecolor=svg.WHITE, linewidth=0.4)
        case "bars":
            gap = min((b - a for a, b in pairwise(sorted(set(x)))), default=math.inf)
            half = max(0.45 * min(gap, (high - low) / 14), (high - low) / 300)
            corners = [each for at, top in trace.points for each in bar(at - half, at + half, top)]
            axes.fill(*zip(*corners, strict=True), color=trace.colour, linewidth=0)
        case "infinite":
            axes.bar(last_tick, y, (high - low) / 20, color=svg.WHITE, edgecolor=svg.INK, lw=1.2)
        case "rule":
            axes.axvline(x[0], color=trace.colour, linestyle=dashes, linewidth=1.5)
        case "spans":
            # The edge keeps a very narrow span in sight.
            for start, end in zip(x[::2], x[1::2], strict=True):
                ends = max(start, low), min(end, high)
                axes.axvspan(*ends, color=trace.colour, alpha=_SHADE, linewidth=0.8, zorder=0)
        case _:
            axes.plot(
                x,
                y,
                color=trace.colour,
                linestyle="none" if trace.form == "point" else dashes,
                linewidth=1.5,
                marker=[*trace.marker, trace.marker[0]] if trace.marker else None,
                markersize=9 if trace.form == "point" else 4.5,
                markeredgecolor=svg.WHITE,
                markeredgewidth=0.5,
                markevery=math.ceil(len(x) / _MOST_MARKERS),
                clip_on=False,
            )


def _swatch(trace: Trace) -> str:
    if trace.form == "spans":
        return svg.swatch(element("rect", width=20, height=12, fill=trace.colour, opacity=_SHADE))
    if trace.form in ("bars", "outline", "infinite"):
        fill, edge = (svg.WHITE, svg.INK) if trace.form == "infinite" else (trace.colour, "none")
        return svg.swatch(element("rect", x=7, y=1, width=6, height=10, fill=fill, stroke=edge))
    parts = []
    if trace.form != "point":
        dashes = " ".join(f"{1.5 * each:g}" for each in trace.dashes) or "none"
        stroke = {"stroke": trace.colour, "stroke_width": "1.7", "stroke_dasharray": dashes}
        parts.append(element("path", d="M0 6H20", **stroke))
    if trace.marker:
        size = 4.5 if trace.form == "point" else 3
        corners = " ".join(f"{10 + size * x:.1f},{6 - size * y:.1f}" for x, y in trace.marker)
        parts.append(element("polygon", points=corners, fill=trace.colour))
    return svg.swatch(*parts)


def _inline(file: str) -> str:
    """Without the prologue, date, page-wide style and group names of a file that stands alone."""
    text = file[file.index("<svg") :]
    text = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", text, flags=re.DOTALL)
    text = re.sub(r'(?<=<g) id="[^"]*"', "", text)
    return re.sub(r"\s+", " ", text).replace("> <", "><")
