"""The algorithms of *Differentially Private Approximation Algorithms*, as plain functions."""

from .exponential import exponential
from .k_median import k_median, k_median_exponential
from .min_cut import min_cut
from .set_cover import set_cover
from .vertex_cover import vertex_cover
from .weighted_set_cover import weighted_set_cover

__all__ = [
    "exponential",
    "k_median",
    "k_median_exponential",
    "min_cut",
    "set_cover",
    "vertex_cover",
    "weighted_set_cover",
]
