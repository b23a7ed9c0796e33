"""Private boosting (Theorem F.1)."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from neighbors.errors import InputError
from neighbors.instances import Plain

from .exponential import Selection
from .labels import plain_candidates
from .parameters import check_epsilon, number
from .process import Floats, Ints, Seed, choose

_MOST_CALLS = 10**9
_MOST_RUNS = 10**18


class Plan(NamedTuple):
    """T + 1 runs of the base mechanism compete with T′ dummies, which score the target Q."""

    target: float
    epsilon_prime: float
    runs: int  # T + 1
    dummies: int  # T′

    @classmethod
    def of(cls, target: float, epsilon_prime: float, failure: float, p: float) -> "Plan":
        target = number("target", target, -1e100, 1e100)
        product = 1.0
        ranges = [("epsilon_prime", epsilon_prime, 0.5), ("failure", failure, 1), ("p", p, 1)]
        for name, value, top in ranges:
            if number(name, value, 0, top) in (0, top):
                raise InputError(f"{name} is {value:g}; Theorem F.1 needs it inside (0, {top:g})")
            product *= value
        if product < 1e-9 or (t := math.ceil(-64 * math.log(product) / product**2)) > _MOST_RUNS:
            raise InputError(
                "boosting would need over 1e18 runs; raise epsilon_prime, failure or p"
            )
        dummies = math.ceil(math.sqrt(4 * t * math.log(t)) / epsilon_prime)
        return cls(target, float(epsilon_prime), t + 1, dummies)

    def log_weights(self, scores: Any) -> Floats:
        """Beside a dummy's weight of 1."""
        return self.epsilon_prime * (np.minimum(scores, self.target) - self.target)

    def log_law(self, base: Floats, scores: Floats) -> Floats:
        """The log-probability of each base output, and last of a dummy.

        With 1/x = ∫ e^(−tx) dt, the runs separate:
        Pr[r] = (T+1)·p_r·w_r·∫ e^(−t(w_r+T′))·φ(t)^T dt, where φ(t) = Σ p_j·e^(−t·w_j).
        The integrand is smooth in ln t and dies at both ends, so the trapezoid rule is exact to
        rounding.
        """
        log_w = self.log_weights(scores)
        w, spacing = np.exp(log_w), 1 / 8
        t = np.exp(np.arange(-40 - math.log(self.runs + self.dummies), 4, spacing))
        t = t[t * self.dummies < 60]
        below_one = np.expm1(-t[:, None] * w)
        with np.errstate(divide="ignore"):
            log_phi = np.log1p(np.maximum(below_one @ base, -1 + 1e-16))
            common = spacing * t * np.exp((self.runs - 1) * log_phi - t * self.dummies)
            real = np.log(self.runs * base) + log_w + np.log(common @ (1 + below_one))
        return np.append(real, math.log(self.dummies * common @ np.exp(log_phi)))

    def draw_from_counts(self, base: Floats, scores: Floats, rng: np.random.Generator) -> int:
        """The index of a base output, or their number for a dummy."""
        weights = rng.multinomial(self.runs, base) * np.exp(self.log_weights(scores))
        return int(choose(np.append(weights, self.dummies)[None], rng)[0])

    def draw_by_calls(
        self, run: Callable[[], Any], score: Callable[[Any], float], rng: np.random.Generator
    ) -> Any:
        """A base output, or None for a dummy."""
        # The greatest log-weight plus Gumbel noise is a draw by weight, so only the leader is kept.
        leader, best = None, math.log(self.dummies) + rng.gumbel()
        for _ in range(self.runs):
            output = run()
            if (noisy := float(self.log_weights(score(output))) + rng.gumbel()) > best:
                leader, best = output, noisy
        return leader


class Boosting(Selection):
    """An instance is {"law": [...], "scores": [...]}: what the base mechanism does on one input."""

    form = "plain"

    def __init__(
        self,
        instances: Sequence[Plain],
        *,
        epsilon: float,
        target: float = 0,
        epsilon_prime: float = 0.25,
        failure: float = 0.25,
        p: float = 0.5,
    ) -> None:
        self.instances = instances
        self.count = len(_law_and_scores(instances[0].value)[0]) + 1
        epsilon = check_epsilon(epsilon)
        self.plan = Plan.of(target, epsilon_prime, failure, p)
        self.guarantee = (2 * epsilon + 8 * epsilon_prime, 0.0)
        self.parameters = {
            "epsilon": epsilon,
            "target": target,
            "epsilon_prime": epsilon_prime,
            "failure": failure,
            "p": p,
        }

    def exponents(self) -> Floats:
        return np.array([self.plan.log_law(*_law_and_scores(e.value)) for e in self.instances])

    def draw(self, rng: np.random.Generator) -> int | None:
        drawn = self.plan.draw_from_counts(*_law_and_scores(self.instances[0].value), rng)
        return self.present(np.array([drawn]))

    @classmethod
    def steps_apart(cls, a: Plain, b: Plain, parameters: dict[str, Any]) -> int:
        (law_a, scores_a), (law_b, scores_b) = _law_and_scores(a.value), _law_and_scores(b.value)
        if len(law_a) != len(law_b) or ((law_a > 0) != (law_b > 0)).any():
            raise InputError("the base laws have different outputs; give both sides the same ones")
        if np.abs(scores_a - scores_b).max() > 1 + 1e-10:
            raise InputError("a score moves by more than 1; Theorem F.1 needs sensitivity 1")
        loss = np.abs(np.log(law_a[law_a > 0]) - np.log(law_b[law_b > 0])).max()
        if loss > parameters["epsilon"] * (1 + 1e-10):
            raise InputError(
                f"the base laws have a loss of {loss:.6g}, so they are not "
                f"{parameters['epsilon']:g}-private; give an epsilon of at least that loss"
            )
        return 1

    def present(self, output: Ints) -> int | None:
        return None if output[0] == self.count - 1 else int(output[0])

    def describe(self, output: Ints) -> str:
        chosen = self.present(output)
        return "a dummy is chosen" if chosen is None else f"base output {chosen} is chosen"


def _law_and_scores(given: Any) -> tuple[Floats, Floats]:
    try:
        if not isinstance(given, Mapping) or set(given) != {"law", "scores"}:
            raise ValueError
        law, scores = np.array([given["law"], given["scores"]], dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            'this is not a base mechanism; give {"law": [...], "scores": [...]}, of one length'
        ) from None
    if law.ndim != 1 or not ((law >= 0).all() and abs(law.sum() - 1) < 1e-9):
        raise InputError("the base law is not probabilities that sum to 1; correct it")
    if not (np.abs(scores) < 1e100).all():
        raise InputError("a score is not a finite number; give one for each base output")
    return law / law.sum(), scores


def boosting(
    mechanism: Callable[[Any, np.random.Generator], Any] | Mapping[Any, float],
    score: Callable[[Any, Any], float],
    data: Any,
    target: float,
    rng: Seed = None,
    *,
    epsilon_prime: float = 0.25,
    failure: float = 0.25,
    p: float = 0.5,
) -> Any:
    """One of many outputs of `mechanism(data, rng)` with a high `score(data, output)`, or None.

    If the mechanism is ε-private and the score has sensitivity 1, this is (2ε + 8ε′)-private. The
    ε + 8ε′ of Theorem F.1 is false. If one run reaches `target` with probability p, the result is
    within (4/ε′)·ln(1/x) of it with probability 1 − `failure`, where x = ε′·failure·p.

    Makes (8/x)²·ln(1/x) calls. It makes none if `mechanism` is the base law on this data, as a
    mapping from outputs to probabilities.
    """
    plan, rng = Plan.of(target, epsilon_prime, failure, p), np.random.default_rng(rng)
    if isinstance(mechanism, Mapping):
        base = {"law": [*mechanism.values()], "scores": [score(data, each) for each in mechanism]}
        drawn = plan.draw_from_counts(*_law_and_scores(base), rng)
        return [*plain_candidates(mechanism), None][drawn]
    if plan.runs > _MOST_CALLS:
        raise InputError(f"boosting would make {plan.runs:,} calls; raise epsilon_prime or failure")
    return plan.draw_by_calls(lambda: mechanism(data, rng), lambda each: score(data, each), rng)
