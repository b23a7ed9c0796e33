"""The exact engine for a built-in that returns one number plus Laplace noise."""

from __future__ import annotations

import functools
from fractions import Fraction
from typing import Any

import numpy as np

from neighbors.pairs import Pairs

from ..model.claim import Claim
from ..subjects.subject import Defined
from . import enumeration
from .measurement import Explanation, Measurement
from .noise.distributions import LAPLACE
from .noise.figures import explanation, figures
from .noise.lines import Line
from .noise.losses import Losses
from .noise.masses import ONE
from .noise.phrases import in_words
from .noise.products import Factor, Product
from .noise.trees import Piece
from .noise.work import Work


def measure(subject: Defined, pairs: Pairs, claim: Claim) -> Measurement:
    def explain(pair: int, top: int) -> Explanation:
        process = subject.process(pairs[pair][:: -1 if top else 1])
        (a, b), scale = _noise(process)
        both, held_to = _losses(a - b, scale, b), claim.for_group(pairs.steps[pair])
        figures(*both, held_to)  # which refines it as before
        return explanation(*both, held_to)

    @functools.cache
    def bounds(moved: float, scale: float, steps: int) -> Any:
        """The noise is symmetric, so both directions have these."""
        return np.array(figures(*_losses(moved, scale), claim.for_group(steps)))[..., None]

    found = Measurement.unbounded("exact", "integration", pairs, claim, explain=explain)
    for batch in enumeration.batches(subject, pairs):
        some = pairs.select(batch)
        centres, scale = _noise(subject.process(some.instances))
        for pair, (a, b) in zip(batch, centres[some.index], strict=True):
            found.bounds[:, :, pair] = bounds(abs(a - b), scale, pairs.steps[pair])
    return found


def _noise(process: Any) -> tuple[Any, float]:
    return np.asarray(process.centres, dtype=float), float(process.scale)


def _losses(moved: float, scale: float, origin: float = 0.0) -> tuple[Losses, Losses]:
    a, b = ({Piece.free(LAPLACE, float(each)): ONE} for each in (moved / scale, 0))
    named = functools.partial(in_words, lambda: "the estimate", Fraction(origin), Fraction(scale))
    forward, backward = (
        Product([Factor(line, named)], Work(np.inf))
        for line in (Line.between(a, b), Line.between(b, a))
    )
    return Losses(forward, forward), Losses(backward, backward)
