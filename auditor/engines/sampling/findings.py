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
from .bounds import deviations
from .certify import Certificate, refutes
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
                refutes(each.region, self.claim),
                refutes(each.region.box(), self.claim),
                each.region.epsilon(self.claim.delta),
                each.finalist.share,
            ),
        )
        return Explanation(self._witness(top), self._profile())

    def _witness(self, certificate: Certificate) -> Witness:
        (p, q), event = certificate.rates, certificate.finalist.event
        words, box = self.words(event), certificate.region.box()
        # Separate bounds that fall short of a joint violation would only seem to deny it.
        separate = refutes(box, self.claim) == refutes(certificate.region, self.claim)
        return Witness(
            event=words,
            p_a=p,
            p_b=q,
            p_a_lower=float(box.p[0]) if separate else None,
            p_b_upper=float(box.q[0]) if separate else None,
            loss=math.log(p / q) if p and q else math.inf if p else None,
            test=store(event, words, self.float_bits, self.snaps),
        )

    def _profile(self) -> Profile:
        regions = [each.region for each in self.certificates]
        points = curve_points(max(each.epsilon(0) for each in regions), self.claim.epsilon).tolist()
        band = [max(each.delta(point) for each in regions) for point in points]
        return Profile(epsilon=points, delta_lower=band)


def measurement(pairs: Pairs, findings: dict[int, Finding], samples: int) -> Measurement:
    def explain(pair: int, direction: int) -> Explanation:
        return findings[pair].explain(direction) if pair in findings else Explanation(None)

    result = Measurement.unbounded(
        "sampling", "outputs alone", pairs, explain, sampled=True, samples=samples
    )
    for pair, finding in findings.items():
        for each in finding.certificates:
            at = pair, each.finalist.direction
            epsilon = each.region.epsilon(finding.claim.delta)
            result.epsilon_lower[at] = np.fmax(result.epsilon_lower[at], epsilon)
            delta = each.region.delta(finding.claim.epsilon)
            result.delta_lower[at] = np.fmax(result.delta_lower[at], delta)
    return result


def sensitivity(claim: Claim, runs: int, searched: int, error: float) -> str:
    """What `runs` on a pair would show, about nine times in ten, by the normal approximation."""
    reach = deviations(error) + deviations(1 - _POWER)
    # The least p at which p − e^ε·q − δ stands so many deviations above 0, with the runs split
    # evenly and the variance taken on the boundary of the claim.
    scale = math.exp(min(claim.epsilon, 50))

    def caught(q: float) -> float:
        p = allowed = scale * q + claim.delta
        for _ in range(20):
            p = allowed + reach * math.sqrt(
                (p + scale * max(scale * q, p - claim.delta)) * 2 / runs
            )
        return p

    seen = [
        f"a loss of {math.log((caught(q) - claim.delta) / q):.3g} on an event of probability "
        f"{caught(q):.2g}"
        for q in (0.25 / scale, 0.005 / scale)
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
