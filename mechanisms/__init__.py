"""The algorithms of *Differentially Private Approximation Algorithms*, as plain functions."""

from .boosting import boosting
from .decoding import (
    decode_facility_location,
    decode_scaled_set_cover,
    decode_set_cover,
    decode_steiner_forest,
    decode_vertex_cover,
)
from .exponential import exponential
from .facility_location import facility_location
from .k_median import k_median, k_median_exponential
from .k_median_euclidean import k_median_euclidean, k_median_euclidean_exponential
from .min_cut import min_cut
from .min_cut_efficient import min_cut_efficient
from .noisy_count import noisy_count
from .public_projects import (
    k_coverage,
    public_projects,
    public_projects_exponential,
    public_projects_pure,
)
from .set_cover import set_cover
from .set_cover_exponential import set_cover_exponential
from .steiner_forest import steiner_forest
from .vertex_cover import vertex_cover
from .vertex_cover_size import vertex_cover_size
from .vertex_cover_two_phase import vertex_cover_two_phase
from .weighted_set_cover import weighted_set_cover
from .weighted_set_cover_exponential import weighted_set_cover_exponential
from .weighted_set_cover_scaled import weighted_set_cover_scaled
from .weighted_vertex_cover import weighted_vertex_cover

__all__ = [
    "boosting",
    "decode_facility_location",
    "decode_scaled_set_cover",
    "decode_set_cover",
    "decode_steiner_forest",
    "decode_vertex_cover",
    "exponential",
    "facility_location",
    "k_coverage",
    "k_median",
    "k_median_euclidean",
    "k_median_euclidean_exponential",
    "k_median_exponential",
    "min_cut",
    "min_cut_efficient",
    "noisy_count",
    "public_projects",
    "public_projects_exponential",
    "public_projects_pure",
    "set_cover",
    "set_cover_exponential",
    "steiner_forest",
    "vertex_cover",
    "vertex_cover_size",
    "vertex_cover_two_phase",
    "weighted_set_cover",
    "weighted_set_cover_exponential",
    "weighted_set_cover_scaled",
    "weighted_vertex_cover",
]
