"""The built-in mechanisms by name. This is the only part of the auditor that names them."""

from mechanisms.exponential import Exponential
from mechanisms.k_median import KMedian, KMedianExponential
from mechanisms.min_cut import MinCut
from mechanisms.set_cover import SetCover
from mechanisms.vertex_cover import VertexCover
from mechanisms.weighted_set_cover import WeightedSetCover

from .builtin import Builtin

# Name, definition, source, the claim in words, and the family that is hard for it.
_ENTRIES = [
    Builtin("exponential", Exponential, "Theorem 2.3", "2εΔ", "vectors"),
    Builtin("min-cut", MinCut, "Algorithm 1", "3ε", "single-vertex-cut"),
    Builtin("vertex-cover", VertexCover, "Algorithm 2", "ε", "star"),
    Builtin("set-cover", SetCover, "Algorithm 5", "(ε, δ)", "lone-element"),
    Builtin("weighted-set-cover", WeightedSetCover, "Algorithm 3", "(ε, δ)", "lone-element"),
    Builtin("k-median", KMedian, "Algorithm 6", "ε", "k-median-grid"),
    Builtin("k-median-exponential", KMedianExponential, "Theorem B.1", "ε", "k-median-grid"),
]

BUILTINS = {entry.name: entry for entry in _ENTRIES}
