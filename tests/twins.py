"""A broken twin of each mechanism: one slip that an audit must catch."""

from auditor.builtin import Builtin
from mechanisms.exponential import Exponential
from mechanisms.k_median import KMedian, KMedianExponential
from mechanisms.min_cut import MinCut
from mechanisms.set_cover import SetCover
from mechanisms.vertex_cover import VertexCover
from mechanisms.weighted_set_cover import WeightedSetCover


class ConstantPadding(VertexCover):
    """Holds w_i at 1/4."""

    def padding(self, step):
        return 0.25


def scaled(definition, factor):
    """The definition with every exponent too large, as when ε is not divided among the steps."""

    def log_weights(self, state, step):
        return factor * definition.log_weights(self, state, step)

    return type(f"Scaled{definition.__name__}", (definition,), {"log_weights": log_weights})


TWINS = {
    name: Builtin(f"broken-{name}", definition)
    for name, definition in {
        "exponential": scaled(Exponential, 3),
        "min-cut": scaled(MinCut, 10),
        "vertex-cover": ConstantPadding,
        "set-cover": scaled(SetCover, 30),
        "weighted-set-cover": scaled(WeightedSetCover, 30),
        "k-median": scaled(KMedian, 50),
        "k-median-exponential": scaled(KMedianExponential, 4),
    }.items()
}
