"""A witness's probabilities in words, each with the digits that it has earned."""

import math
from decimal import ROUND_CEILING, ROUND_HALF_EVEN

from . import wording
from .wording import Json


def estimated(audit: Json, witness: Json) -> bool:
    """Whether the event's probabilities are estimates. Exact ones come with their logarithms."""
    if witness.get("p_a_lower") is not None or witness.get("p_b_upper") is not None:
        return True
    inexact = wording.sampled(audit) or audit.get("method") != "exact"
    return witness.get("log_p_a") is None and inexact


def claim_for(audit: Json, witness: Json) -> Json | None:
    """What a pair is held to: the claim, or the group bound if it is several steps apart."""
    if (steps := witness.get("steps") or 1) == 1:
        return audit.get("claim")
    groups = audit.get("groups") or []
    return next((group.get("claim") for group in groups if group.get("steps") == steps), None)


class Chances:
    def __init__(self, audit: Json, witness: Json) -> None:
        self.audit, self.witness, self.claim = audit, witness, claim_for(audit, witness)
        self.estimated = estimated(audit, witness)
        self.about = "about " * self.estimated
        self.digits = self._digits_that_show_a_breach()

    def on(self, side: str) -> str:
        p, log_p = self.witness.get(f"p_{side}"), self.witness.get(f"log_p_{side}")
        return wording.probability(p, log_p, self.digits)

    def certified(self, side: str) -> str | None:
        end = "lower" if side == "a" else "upper"
        bound = self.witness.get(f"p_{side}_{end}")
        return None if bound is None else wording.bounds({end: bound}, self.digits)

    def loss(self) -> str | None:
        if (loss := self.witness.get("loss")) is None:
            return None
        digits = wording.earned_digits(self.audit, {"lower": loss}) if self.estimated else 0
        return wording.number(loss, max(digits, self.digits))

    def allowed(self) -> str | None:
        """The most that the claim allows on a."""
        if (allowed := self._allowed(self.digits)) is None:
            return None
        return ("" if self.certified("b") else self.about) + allowed

    def _allowed(self, digits: int) -> str | None:
        """e^ε · p_b + δ, in logarithms. Where p_b is an estimate, its upper bound stands in."""
        p_b, log_p_b, claim = self.witness.get("p_b"), self.witness.get("log_p_b"), self.claim
        rounding = ROUND_HALF_EVEN
        if self.witness.get("p_b_upper") is not None:
            p_b, log_p_b, rounding = self.witness["p_b_upper"], None, ROUND_CEILING
        if p_b is None or not claim or claim.get("epsilon") == "inf":
            return None
        if log_p_b is None:
            log_p_b = math.log(p_b) if p_b else -math.inf
        log_share, delta = min(claim.get("epsilon", 0) + float(log_p_b), 0), claim.get("delta") or 0
        allowed = min(math.exp(log_share) + delta, 1)
        return wording.probability(allowed, None if delta else log_share, digits, rounding)

    def _digits_that_show_a_breach(self) -> int:
        least = wording.SAMPLED_DIGITS if self.estimated else wording.DIGITS
        p_a, lower = self.witness.get("p_a"), self.witness.get("p_a_lower")
        if self.audit.get("verdict") != "violated" or not p_a:
            return least
        for digits in range(least, wording.MOST_DIGITS + 1):
            on_a = wording.number(p_a, digits) if lower is None else wording.floor(lower, digits)
            if (allowed := self._allowed(digits)) is None or float(on_a) > float(allowed):
                return digits
        return least
