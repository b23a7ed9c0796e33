"""The built-in mechanisms by name. This is the only part of the auditor that names them."""

from typing import Any

from mechanisms.boosting import Boosting
from mechanisms.exponential import Exponential
from mechanisms.facility_location import FacilityLocation
from mechanisms.k_median import KMedian, KMedianExponential
from mechanisms.k_median_euclidean import EuclideanKMedian, EuclideanKMedianExponential
from mechanisms.min_cut import MinCut
from mechanisms.min_cut_efficient import EfficientMinCut
from mechanisms.noisy_count import NoisyCount
from mechanisms.public_projects import PublicProjects, PublicProjectsExponential, PurePublicProjects
from mechanisms.set_cover import SetCover
from mechanisms.set_cover_exponential import SetCoverExponential
from mechanisms.steiner_forest import SteinerForest
from mechanisms.vertex_cover import VertexCover
from mechanisms.vertex_cover_size import VertexCoverSize
from mechanisms.vertex_cover_two_phase import TwoPhaseVertexCover
from mechanisms.weighted_set_cover import WeightedSetCover
from mechanisms.weighted_set_cover_exponential import WeightedSetCoverExponential
from mechanisms.weighted_set_cover_scaled import ScaledWeightedSetCover
from mechanisms.weighted_vertex_cover import WeightedVertexCover

from ..hosting import siblings
from .builtin import Builtin

# Name, definition, source, the claim in words, and the family that is hard for it.
_ENTRIES = [
    Builtin("exponential", Exponential, "Theorem 2.3", "2εΔ", "scores"),
    Builtin("min-cut", MinCut, "Algorithm 1", "3ε", "single-vertex-cut"),
    Builtin("min-cut-efficient", EfficientMinCut, "Remark 3.4", "(3ε, δ)", "single-vertex-cut"),
    Builtin("vertex-cover", VertexCover, "Algorithm 2", "ε", "star"),
    Builtin("vertex-cover-size", VertexCoverSize, "Section 4", "ε", "star"),
    Builtin(
        "vertex-cover-two-phase", TwoPhaseVertexCover, "Appendix A", "max(1, 2α/(1−α))·ε", "star"
    ),
    Builtin("weighted-vertex-cover", WeightedVertexCover, "Algorithm 4", "14ε", "weighted-star"),
    Builtin("set-cover", SetCover, "Algorithm 5", "(ε, δ)", "lone-element"),
    Builtin("set-cover-exponential", SetCoverExponential, "Theorem A.5", "ε", "random-sets"),
    Builtin(
        "weighted-set-cover", WeightedSetCover, "Algorithm 3", "(ε, δ)", "random-weighted-sets"
    ),
    Builtin(
        "weighted-set-cover-scaled",
        ScaledWeightedSetCover,
        "Section 5.2",
        "(ε, δ)",
        "random-weighted-sets",
    ),
    Builtin(
        "weighted-set-cover-exponential",
        WeightedSetCoverExponential,
        "Appendix A.3",
        "8ε",
        "random-weighted-sets",
    ),
    Builtin("k-median", KMedian, "Algorithm 6", "ε", "k-median-grid"),
    Builtin("k-median-exponential", KMedianExponential, "Theorem B.1", "ε", "k-median-grid"),
    Builtin("k-median-euclidean", EuclideanKMedian, "Section B.2", "ε", "disc-points"),
    Builtin(
        "k-median-euclidean-exponential",
        EuclideanKMedianExponential,
        "Section B.2",
        "ε",
        "disc-points",
    ),
    Builtin("facility-location", FacilityLocation, "Algorithm 7", "ε", "uniform-metric"),
    Builtin("public-projects", PublicProjects, "Algorithm 8", "(ε, δ)", "coverage-agents"),
    Builtin("public-projects-pure", PurePublicProjects, "Remark D.4", "ε", "coverage-agents"),
    Builtin(
        "public-projects-exponential",
        PublicProjectsExponential,
        "Theorem D.1",
        "ε",
        "coverage-agents",
    ),
    Builtin("steiner-forest", SteinerForest, "Appendix E", "0", "terminal-pairs"),
    Builtin("boosting", Boosting, "Theorem F.1", "2ε + 8ε′", "base-mechanism"),
    Builtin("noisy-count", NoisyCount, "The Laplace mechanism", "ε", "records"),
]

BUILTINS = {entry.name: entry for entry in _ENTRIES}


def builtin_of(function: Any) -> Builtin | None:
    """The built-in whose plain call this is. Its definition can be audited exactly."""
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    if file is None or not siblings.is_ours(file):
        return None
    return BUILTINS.get(function.__name__.replace("_", "-"))
