"""Certificates as a `Measurement`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from neighbors.pairs import Pairs

from ...model.claim import Claim
from ...model.document import Profile, Witness
from ..laws import curve_points
from ..measurement import Explanation, Measurement
from ..measures import delta_at, measure_of, measures_of
from .bounds import deviations
from .certify import Certificate
from .events import Event
from .snapping import Snaps
from .stored import store

_POWER = 0.9


@dataclass(frozen=True)
class Finding:
    """What was certified of one pair."""

    claim: Claim
    certificates: list[Certificate]
    words: Callable[[Event], str]
    float_bits: bool
    snaps: Snaps

    def explain(self, direction: int) -> Explanation:
        facing = [each for each in self.certificates if each.finalist.direction == direction]
        if not facing:
            return Explanation(None, self._profile())
        # Of equals, the last look at the first finalist.
        top = max(
            reversed(facing),
            key=lambda each: (
                each.region.refutes(self.claim),
                each.region.box().refutes(self.claim),
                each.region.least(measure_of(self.claim)),
                each.finalist.share,
            ),
        )
        return Explanation(self._witness(top), self._profile())

    def _witness(self, certificate: Certificate) -> Witness:
        (p, q), event = certificate.rates, certificate.finalist.event
        words, box = self.words(event), certificate.region.box()
        separate = certificate.region.is_shown_by_its_box(self.claim)
        return Witness(
            event=words,
            p_a=p,
            p_b=q,
            p_a_lower=float(box.p[0]) if separate else None,
            p_b_upper=float(box.q[0]) if separate else None,
            loss=math.log(p / q) if p and q else math.inf if p else None,
            order=box.order(measure_of(self.claim)),
            test=store(event, words, self.float_bits, self.snaps),
        )

    def _profile(self) -> Profile:
        regions = [each.region for each in self.certificates]
        greatest = max(each.least(measure_of(Claim(0))) for each in regions)
        points = curve_points(greatest, self.claim.mark).tolist()
        curve = [delta_at(point) for point in points]
        band = [max(each.least(delta) for each in regions) for delta in curve]
        return Profile(epsilon=points, delta_lower=band)


def measurement(
    pairs: Pairs, claim: Claim, findings: dict[int, Finding], samples: int
) -> Measurement:
    def explain(pair: int, direction: int) -> Explanation:
        return findings[pair].explain(direction) if pair in findings else Explanation(None)

    result = Measurement.unbounded(
        "sampling", "outputs alone", pairs, claim, explain=explain, sampled=True, samples=samples
    )
    for pair, finding in findings.items():
        for each in finding.certificates:
            lower = result.bounds[:, 0, pair, each.finalist.direction]
            lower[:] = np.fmax(lower, [*map(each.region.least, measures_of(finding.claim))])
    return result


def sensitivity(claim: Claim, runs: int, searched: int, error: float) -> str:
    """What `runs` on a pair would show, about nine times in ten, by the normal approximation."""
    reach = deviations(error) + deviations(1 - _POWER)
    own, steepest = measure_of(claim), math.exp(min(claim.mark, 50))

    def caught(q: float) -> float:
        """The least p that stands so many deviations above the claim's boundary.

        The runs are split evenly, and the variance is taken on that boundary's tangent.
        """
        near = max(q, 10 / runs)
        slope = min((own.allowed(near * 1.001) - own.allowed(near)) / (near * 0.001), 1e22)
        start = own.allowed(near) - slope * near if slope < 1e6 else claim.delta
        p = allowed = slope * q + start
        for _ in range(20):
            p = allowed + reach * math.sqrt(
                max(p + slope * max(slope * q, p - start), 0) * 2 / runs
            )
        return p

    seen = [
        f"a loss of {math.log((caught(q) - claim.delta) / q):.3g} on an event of probability "
        f"{caught(q):.2g}"
        for q in (0.25 / steepest, 0.005 / steepest)
        if caught(q) < 1
    ]
    # The search must also meet the output a few times before the pair drops out.
    if (rare := max(caught(0), 8 / searched)) < 1:
        seen.append(f"an output of probability {rare:.2g} that the other input never gives")
    if not seen:
        return "This budget is too small to show any violation; raise --samples."
    return (
        f"This budget would probably have caught {', or '.join(seen)}. It could miss a smaller "
        "or rarer leak, or one in a pattern that the search does not try."
    )
