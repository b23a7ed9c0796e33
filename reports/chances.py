"""A witness's probabilities in words, each with the digits that it has earned."""

import math
from decimal import ROUND_CEILING, ROUND_HALF_EVEN

from . import measures, wording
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
        self._limit = measures.read(self.claim)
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

    def divergence(self) -> str | None:
        """Where a claim limits a divergence: its order, and whether it is past the claim."""
        if not (self._limit and self._limit.is_divergence):
            return None
        order = self.witness.get("order")
        at = f"of order {wording.number(order, 4)}" if order else "of some order"
        if self.audit.get("verdict") != "violated":
            return f"{at} comes nearest to the claim" if order else None
        within = "; this event alone is within it" * self.needs_all_outputs()
        return f"{at} is past the claim{within}"

    def needs_all_outputs(self) -> bool:
        """Whether the claim limits a divergence, and the event by itself does not break it."""
        if not (self._limit and self._limit.is_divergence):
            return False
        on_a, on_b = self._log("a", "p_a_lower"), self._log("b", "p_b_upper")
        return on_a is None or on_b is None or on_a <= self._limit.log_allowed(on_b)

    def _log(self, side: str, certified: str) -> float | None:
        """Where the probability is an estimate, its certified bound stands in."""
        p, log_p = self.witness.get(f"p_{side}"), self.witness.get(f"log_p_{side}")
        if self.witness.get(certified) is not None:
            p, log_p = self.witness[certified], None
        if p is None:
            return None
        return measures.log(p) if log_p is None else float(log_p)

    def _allowed(self, digits: int) -> str | None:
        on_b = self._log("b", "p_b_upper")
        if on_b is None or self._limit is None or self._limit.bound == math.inf:
            return None
        rounding = ROUND_HALF_EVEN if self.witness.get("p_b_upper") is None else ROUND_CEILING
        log_allowed = self._limit.log_allowed(on_b)
        if wording.is_from_scores(self.audit):
            if self.witness.get("p_b_upper") is None:
                return None  # The bound rests on guesses, and not on these rates.
            # Members are always a, so the breach may be in the event's opposite.
            both_ways = measures.log(1 - self._limit.least_misses(math.exp(on_b)))
            log_allowed = min(log_allowed, both_ways)
        return wording.probability(math.exp(log_allowed), log_allowed, digits, rounding)

    def _digits_that_show_a_breach(self) -> int:
        least = wording.SAMPLED_DIGITS if self.estimated else wording.DIGITS
        p_a, lower = self.witness.get("p_a"), self.witness.get("p_a_lower")
        if wording.is_from_scores(self.audit) and p_a and p_a < 1:
            least = max(least, math.ceil(-math.log10(1 - p_a)))  # shows the few who are missed
        if self.audit.get("verdict") != "violated" or not p_a:
            return least
        for digits in range(least, wording.MOST_DIGITS + 1):
            on_a = wording.number(p_a, digits) if lower is None else wording.floor(lower, digits)
            if (allowed := self._allowed(digits)) is None or float(on_a) > float(allowed):
                return digits
        return least
