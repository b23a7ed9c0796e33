"""Small mechanisms of a bit, built from random parts, whose losses are known by formula."""

import math
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

from mechanisms.process import Process, Size


class Part(NamedTuple):
    """Code that gives a tuple of small whole numbers, and the law of that tuple."""

    run: Callable  # (bit, rng)
    law: Callable  # (bit) -> {output: probability}
    words: str


def one_of(rng, *choices):
    return choices[rng.integers(len(choices))]


def gathered(weighted):
    law = defaultdict(float)
    for output, p in weighted:
        law[output] += p
    return {output: p for output, p in law.items() if p > 0}


def numbered(chances):
    return gathered(((value,), p) for value, p in enumerate(chances))


# Noise


def response(rng):
    keep = rng.uniform(0.55, 0.9)
    return Part(
        lambda bit, rng: (bit if rng.random() < keep else 1 - bit,),
        lambda bit: {(bit,): keep, (1 - bit,): 1 - keep},
        "response",
    )


def binomial(rng):
    n, shift, p = int(rng.integers(1, 4)), one_of(rng, 0, 0, 1), rng.uniform(0.2, 0.8, 2).tolist()
    return Part(
        lambda bit, rng: (shift * bit + int(rng.binomial(n, p[bit])),),
        lambda bit: numbered(stats.binom.pmf(np.arange(n + 2) - shift * bit, n, p[bit])),
        "binomial",
    )


def weighted_choice(rng):
    chances = rng.dirichlet([4, 4, 4], 2)
    return Part(
        lambda bit, rng: (int(rng.choice(3, p=chances[bit])),),
        lambda bit: numbered(chances[bit]),
        "choice",
    )


def clamped(draw, noise, words):
    """`bit + noise`, rounded into 0, 1 or 2."""
    return Part(
        lambda bit, rng: (round(min(max(bit + draw(rng), 0), 2)),),
        lambda bit: numbered(np.diff([0, *noise.cdf([0.5 - bit, 1.5 - bit]), 1])),
        words,
    )


def geometric(rng):
    p = rng.uniform(0.6, 0.9, 2).tolist()
    return Part(
        lambda bit, rng: (next((n for n in range(2) if rng.random() < p[bit]), 2),),
        lambda bit: numbered([p[bit], (1 - p[bit]) * p[bit], (1 - p[bit]) ** 2]),
        "geometric",
    )


def laplace(rng):
    scale = rng.uniform(0.6, 2)
    return clamped(lambda rng: rng.laplace(0, scale), stats.laplace(0, scale), "laplace")


def gaussian(rng):
    scale = rng.uniform(0.6, 2)
    return clamped(lambda rng: rng.normal(0, scale), stats.norm(0, scale), "gaussian")


# Branches


def in_turn(rng, first, second):
    """What the first part gives may flip the bit that the second sees."""
    flips = one_of(rng, 0, 1)

    def run(bit, rng):
        seen = first.run(bit, rng)
        return (*seen, *second.run(bit ^ (flips & seen[0]), rng))

    def law(bit):
        return gathered(
            ((*seen, *rest), p * q)
            for seen, p in first.law(bit).items()
            for rest, q in second.law(bit ^ (flips & seen[0])).items()
        )

    return Part(run, law, f"{first.words}, then {second.words}")


def either(rng, first, second):
    """A coin, which is not shown and may depend on the bit, picks the part."""
    heads = rng.uniform(0.2, 0.8, 2).tolist() if one_of(rng, True, False) else [0.3, 0.3]

    def law(bit):
        branches = [(first, heads[bit]), (second, 1 - heads[bit])]
        return gathered((o, w * p) for part, w in branches for o, p in part.law(bit).items())

    return Part(
        lambda bit, rng: (first if rng.random() < heads[bit] else second).run(bit, rng),
        law,
        f"{first.words} or {second.words}",
    )


def total(rng, first, second):
    both = in_turn(rng, first, second)
    return Part(
        lambda bit, rng: (sum(both.run(bit, rng)),),
        lambda bit: gathered(((sum(output),), p) for output, p in both.law(bit).items()),
        f"the sum of {both.words}",
    )


def leaking(rng, first, second):
    chance = one_of(rng, 0.05, 1e-4)
    usual = either(rng, first, second)
    return Part(
        lambda bit, rng: (9, bit) if rng.random() < chance else usual.run(bit, rng),
        lambda bit: {o: (1 - chance) * p for o, p in usual.law(bit).items()} | {(9, bit): chance},
        f"a leak, or {usual.words}",
    )


def random_part(rng, depth):
    if not depth:
        noises = response, binomial, weighted_choice, geometric, laplace, gaussian
        return one_of(rng, *noises)(rng)
    first, second = random_part(rng, depth - 1), random_part(rng, 0)
    return one_of(rng, in_turn, in_turn, either, either, total, leaking)(rng, first, second)


# Containers. Each keeps all of the tuple, so the loss stays the same.


@dataclass
class Answer:
    first: int
    rest: list


def one_dict_again(values):
    status = {}
    for status["answer"] in values:
        yield status


def raising_at_the_end(values):
    yield from values[1:]
    yield values[0] // 2
    if values[0] % 2:
        raise ValueError


CONTAINERS = {
    "tuple": tuple,
    "array": np.array,
    "text": repr,
    "dict": lambda values: {"first": values[0], "rest": [{"n": each} for each in values[1:]]},
    "set": lambda values: set(enumerate(values)),
    "dataclass": lambda values: Answer(values[0], list(values[1:])),
    "floats": lambda values: [each / 10 for each in values],
    "key order": lambda values: dict.fromkeys(
        "ab" if values[0] % 2 else "ba", (values[0] // 2, *values[1:])
    ),
    "longest length": lambda values: deque(values[1:], maxlen=9 + values[0]),
    "iterator": iter,
    "one dict again": one_dict_again,
    "raising at the end": raising_at_the_end,
}


# A number that is released with its noise. `delta(t)` is its δ at any real ε = t.


class Bare(NamedTuple):
    draw: Callable | None
    delta: Callable
    epsilon: float
    log_moment: Callable = np.zeros_like  # of e^(t·loss)


def bare_laplace(scale):
    def delta(t):
        return -math.expm1(t) if t < -1 / scale else max(0, -math.expm1((t - 1 / scale) / 2))

    def log_moment(t):
        ends = np.log(t + 1) + t / scale, np.log(t) - (t + 1) / scale
        return np.logaddexp(*ends) - np.log(2 * t + 1)

    return Bare(lambda bit, rng: bit + rng.laplace(0, scale), delta, 1 / scale, log_moment)


def bare_gaussian(scale):
    def delta(t):
        above, below = special.ndtr([0.5 / scale - t * scale, -0.5 / scale - t * scale])
        return above - math.exp(t) * below

    return Bare(
        lambda bit, rng: bit + rng.normal(0, scale),
        delta,
        math.inf,
        lambda t: t * (t + 1) / scale**2 / 2,
    )


NOTHING_BARE = Bare(None, lambda t: max(0, -math.expm1(t)), 0)


@dataclass
class Known:
    """`top` is the bit on which events are the likelier."""

    part: Part
    container: str
    bare: Bare

    @classmethod
    def random(cls, seed):
        rng = np.random.default_rng(seed)
        container = list(CONTAINERS)[seed % len(CONTAINERS)]
        bare = one_of(rng, bare_laplace, bare_gaussian)(rng.uniform(1, 3))
        part = random_part(rng, one_of(rng, 0, 1, 1, 2))
        # As text or a member, a float would be another matter than its value.
        plain = container in ("tuple", "dict", "dataclass", "iterator", "one dict again")
        return cls(part, container, bare if plain and one_of(rng, True, False) else NOTHING_BARE)

    def function(self):
        run, contain, draw = self.part.run, CONTAINERS[self.container], self.bare.draw
        if draw:
            return lambda bit, rng: contain((*run(bit, rng), draw(bit, rng)))
        return lambda bit, rng: contain(run(bit, rng))

    def losses(self, top):
        a, b = self.part.law(top), self.part.law(1 - top)
        return [(p, math.log(p / b[o]) if o in b else math.inf) for o, p in a.items()]

    def delta(self, epsilon, top):
        return self._curve(top)(epsilon)

    def epsilon(self, delta, top):
        if not delta:
            return max(loss for _, loss in self.losses(top)) + self.bare.epsilon
        curve = self._curve(top)
        if curve(0) <= delta:
            return 0
        if curve(50) > delta:
            return math.inf
        return optimize.brentq(lambda epsilon: curve(epsilon) - delta, 0, 50, xtol=1e-14)

    def renyi(self, order, top):
        t, (p, loss) = np.atleast_1d(order) - 1.0, np.array(self.losses(top)).T
        if math.inf in loss:
            return np.full(len(t), math.inf)
        return (special.logsumexp(np.outer(t, loss), b=p, axis=1) + self.bare.log_moment(t)) / t

    def rho(self, top):
        orders = 1 + np.geomspace(1e-7, 1e7, 30_000)
        return float((self.renyi(orders, top) / orders).max())

    def mu(self):
        """The least whose curve of δ(ε) lies above both of ours."""
        if max(loss for top in (0, 1) for _, loss in self.losses(top)) == math.inf:
            return math.inf

        def needed(epsilon, top):
            if (delta := self._curve(top)(epsilon)) < 1e-12:
                return 0
            return optimize.brentq(
                lambda mu: bare_gaussian(1 / mu).delta(epsilon) - delta, 1e-9, 30
            )

        found = []
        for top in (0, 1):
            grid = np.linspace(0, 6, 61)
            best = grid[np.argmax([needed(each, top) for each in grid])]
            around = {"bounds": (max(best - 0.1, 0), best + 0.1), "options": {"xatol": 1e-9}}
            found.append(-optimize.minimize_scalar(lambda x, t=top: -needed(x, t), **around).fun)
        return max(found)

    def _curve(self, top):
        losses, delta = self.losses(top), self.bare.delta
        return lambda t: sum(p if loss == math.inf else p * delta(t - loss) for p, loss in losses)

    def definition(self, hiding):
        """The part's law as a built-in, in two steps, of which the first may be hidden."""
        laws = self.part.law(0), self.part.law(1)
        outputs = sorted({*laws[0], *laws[1]})
        chances = np.array([[law.get(each, 0) for each in outputs] for law in laws])
        # A first choice that is shown must tell nothing more, so then both bits split alike.
        split = np.linspace(0.2, 0.7, len(outputs)) + hiding * np.array([[0], [0.05]])
        joint = np.stack([chances * split, chances * (1 - split)])
        return type("Table", (_TwoSteps,), {"joint": joint, "hiding": hiding})


class _First(NamedTuple):
    choice: np.ndarray


class _TwoSteps(Process):
    form, steps = "plain", 2
    joint: np.ndarray  # (first choice, bit, second choice)
    hiding: bool

    def __init__(self, instances, *, epsilon):
        self.instances, self.guarantee, self.parameters = instances, (epsilon, 0.0), {}

    def start(self):
        return _First(np.zeros(1, dtype=np.intp))

    def log_weights(self, state, step):
        joint = self.joint[:, [each.value for each in self.instances]]
        first = np.tile(joint.sum(axis=2).T, (len(state.choice), 1, 1))
        with np.errstate(divide="ignore"):
            return np.log(joint[state.choice] if step else first)

    def advance(self, state, step, choices):
        return state if step else _First(choices.astype(np.intp))

    def hidden(self, step):
        return self.hiding and not step

    def size(self):
        count = 2 * self.joint.shape[2]
        return Size(math.log(5), math.log(count), count)

    def present(self, output):
        return int(output[-1])

    def describe(self, output):
        return f"output {output[-1]}"
