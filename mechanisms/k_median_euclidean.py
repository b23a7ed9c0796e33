"""k-median of private points in a public ball, with a net as the candidates (Section B.2)."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import Demands, Plain

from .k_median import KMedian, KMedianExponential, Medians
from .nets import net_of
from .parameters import number, run, whole
from .process import Floats, Ints, Seed

_ORIGIN = (0.0, 0.0)
_RESOLUTION = 10
_MOST_DIMENSIONS = 100


class Ball:
    """All that is public: where the points are meant to lie, and the net that covers it."""

    def __init__(self, radius: Any, centre: Any, resolution: Any) -> None:
        if radius is None:
            raise InputError("the points need a public ball; set the parameters radius and centre")
        self.radius = number("radius", radius, 1e-100, 1e100)
        given = centre.tolist() if isinstance(centre, np.ndarray) else centre
        given = given if isinstance(given, list | tuple) else [given]
        whole("the count of the centre's coordinates", len(given), 1, _MOST_DIMENSIONS)
        self.centre = [number("a coordinate of the centre", each, -1e100, 1e100) for each in given]
        resolution = whole("resolution", resolution, 1, 10**6)
        self.net = net_of(len(self.centre), resolution)
        self.parameters = {"radius": self.radius, "centre": self.centre, "resolution": resolution}

    @property
    def candidates(self) -> Floats:
        return np.add(self.centre, self.radius * self.net.points)

    def nearest(self, points: Floats) -> Ints:
        with np.errstate(over="ignore"):
            return self.net.nearest((points - self.centre) / self.radius)

    def demands(self, instance: Plain) -> Demands:
        """A point is one demand at its nearest candidate, however far outside the ball it is."""
        nearest = self.nearest(coordinates(instance, len(self.centre)))
        return Demands(self.net.space).with_items(nearest.tolist())


def coordinates(instance: Plain, dimension: int) -> Floats:
    """Shape (point, axis)."""
    try:
        points = np.array(instance.value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        points = np.array(np.nan)
    if points.shape == (0,):
        return np.empty((0, dimension))
    if points.shape[1:] != (dimension,) or not np.isfinite(points).all():
        raise InputError(
            f"the points are not rows of {dimension} finite numbers; give each as many coordinates "
            "as the centre has"
        )
    return points


class OnNet(Medians[Any]):
    """A k-median mechanism whose metric is the net, and whose labels are coordinates."""

    form = "plain"
    efficient_form = "k-median-euclidean"
    ball: Ball

    @classmethod
    def steps_apart(cls, a: Plain, b: Plain, parameters: dict[str, Any]) -> int:
        dimension = len(parameters["centre"])
        in_a, in_b = (Counter(map(tuple, coordinates(each, dimension).tolist())) for each in (a, b))
        if in_a == in_b:
            raise InputError("both sides have the same points; add a point to one, or remove one")
        return (in_a - in_b).total() + (in_b - in_a).total()

    def labelled(self, medians: Ints) -> list[Hashable]:
        return list(map(tuple, self.ball.candidates[medians].tolist()))


class EuclideanKMedian(OnNet, KMedian):
    def __init__(
        self,
        instances: Sequence[Plain],
        *,
        epsilon: float,
        k: int | None = None,
        radius: float | None = None,
        centre: Any = _ORIGIN,
        resolution: int = _RESOLUTION,
        steps: int | None = None,
    ) -> None:
        self.ball = Ball(radius, centre, resolution)
        demands = list(map(self.ball.demands, instances))
        KMedian.__init__(self, demands, epsilon=epsilon, k=k, steps=steps)
        self.parameters |= self.ball.parameters


class EuclideanKMedianExponential(OnNet, KMedianExponential):
    def __init__(
        self,
        instances: Sequence[Plain],
        *,
        epsilon: float,
        k: int | None = None,
        radius: float | None = None,
        centre: Any = _ORIGIN,
        resolution: int = _RESOLUTION,
    ) -> None:
        self.ball = Ball(radius, centre, resolution)
        demands = list(map(self.ball.demands, instances))
        KMedianExponential.__init__(self, demands, epsilon=epsilon, k=k)
        self.parameters |= self.ball.parameters


def k_median_euclidean(
    points: Any,
    k: int,
    radius: float,
    epsilon: float = 1,
    rng: Seed = None,
    *,
    centre: Any = _ORIGIN,
    resolution: int = _RESOLUTION,
    steps: int | None = None,
) -> list[Hashable]:
    """The coordinates of k medians, by Algorithm 6 on a net of the public ball.

    ε-private for one point, wherever it lies. Every point of the ball is within
    `radius`/`resolution` of the net. For P points in the ball, in d dimensions, at resolution P,
    the cost is at most 6·OPT + O(radius·k²·d²·log² P / ε) with high probability (Section B.2).
    """
    ball: dict[str, Any] = {"radius": radius, "centre": centre, "resolution": resolution}
    return run(EuclideanKMedian([Plain(points)], epsilon=epsilon, k=k, steps=steps, **ball), rng)


def k_median_euclidean_exponential(
    points: Any,
    k: int,
    radius: float,
    epsilon: float = 1,
    rng: Seed = None,
    *,
    centre: Any = _ORIGIN,
    resolution: int = _RESOLUTION,
) -> list[Hashable]:
    """As `k_median_euclidean`, but drawn among all k-subsets of the net, as in Theorem B.1.

    ε-private for one point, with expected cost OPT + O(radius·k·d·log P / ε) (Section B.2). Takes
    time in proportion to C(n, k), for a net of n points.
    """
    ball: dict[str, Any] = {"radius": radius, "centre": centre, "resolution": resolution}
    return run(EuclideanKMedianExponential([Plain(points)], epsilon=epsilon, k=k, **ball), rng)
