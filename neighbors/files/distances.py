"""Distances between points that are given by their coordinates."""

from typing import Any

import numpy as np

from ..errors import InputError


def norms(points: Any, metric: str = "euclidean") -> Any:
    from scipy.spatial.distance import cdist

    if np.abs(points).max() > 1e150:
        raise InputError("a coordinate is beyond 1e150; use a larger unit")
    return cdist(points, points, metric)


def angles(latitude: Any, longitude: Any) -> Any:
    """Along great circles, in radians as the arguments are."""
    ring = np.cos(latitude)
    points = np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], 1)
    return 2 * np.arcsin(np.minimum(norms(points) / 2, 1))
