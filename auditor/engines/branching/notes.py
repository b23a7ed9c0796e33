"""What an exact audit says beside its figures."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..measurement import Measurement
from .law import Law
from .outputs import Outputs


def notes(found: Measurement, laws: Sequence[Law], outputs: Outputs, settled: bool) -> list[str]:
    said = []
    classes = [cases for law in laws for cases in law.state.noisy.values()]
    if any(not form.direction.lattice for cases in classes for form in cases[0].basis.forms):
        said.append(
            "The figures are for ideal, real-valued noise. The low bits of a raw float can show "
            "more, which --float-bits tests."
        )
    post_processed = any(law.post_processed for law in laws)
    if post_processed and np.isnan(found.lower).any():
        said.append(
            "The upper bound is the joint loss of the noisy values before their post-processing, "
            "so the output itself may lose less."
            if settled
            else "The function's last steps are not affine, so they are bounded only as "
            "post-processing, and that bound misses the claim. Either the noisy values lose more "
            "than it, or those steps use the data again."
        )
    elif not settled:
        said.append(_why_unsettled(laws, outputs, bool(classes)))
    unexplored = max(law.log_unexplored for law in laws)
    if unexplored > -math.inf and not (
        "delta" in found.names and (found["delta"].upper == 0).all()
    ):
        power = math.ceil(unexplored / math.log(10))
        said.insert(
            0,
            f"Paths with probability at most 1e{power} in all were not walked, and the bounds "
            "allow for them. So a claim with δ = 0 cannot be verified, but one with some δ can."
            if "delta" in found.names
            else f"Paths with probability at most 1e{power} in all were not walked. They may lose "
            "anything, so only a claim with some δ can be verified.",
        )
    return [each for each in said if each]


def _why_unsettled(laws: Sequence[Law], outputs: Outputs, noisy: bool) -> str:
    if any(law.log_unexplored > -math.inf for law in laws):
        return ""
    if outputs.has_unseen_details:
        return (
            "The claim turns on a detail that a caller can read: the last digits of a float, the "
            "order in which a set iterates, a numpy type (1 against numpy.int64(1)), the array "
            "behind a slice, a container's default, an added attribute or an exception's message. "
            "Round floats, sort sets, and return plain copies, as float(), dict() and .tolist() "
            "make. --float-bits counts the digits as a leak."
        )
    if noisy or any(law.state.table is None for law in laws):
        return (
            "The claim lies between the exact bounds. They are apart where noisy numbers share "
            "draws or comparisons tie them in a circle, and where rounding could decide."
        )
    return (
        "The claim turns on rounding error, as when a draw can fall past cumulative weights "
        "that should sum to 1, a weight is tiny, or a count is millions of times its noise."
    )
