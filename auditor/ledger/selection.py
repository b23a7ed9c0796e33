"""Bounds on single choices, each read from the exact law of the mechanism that makes it."""

from __future__ import annotations

import math
from itertools import combinations, combinations_with_replacement, product

import numpy as np

from neighbors.instances import Agents, Plain, SetSystem

from ..engines.enumeration import output_laws
from ..engines.measurement import Budget
from ..solving import costs
from ..subjects.catalogue import BUILTINS
from ..subjects.states import unfold
from .readings import Check, Figure, Findings, Reading, decide
from .tails import Tail, tail_plot


def exponential_tail(mechanism: str, budget: Budget) -> Findings:
    """Equation 2.4, with q for the paper's t."""
    instances = {
        "1,000 scores, all but one 10 behind": [0] + [-10] * 999,
        "1,000 scores, all but ten 8 behind": [0] * 10 + [-8] * 990,
        "100 scores, each 1 behind the last": list(range(0, -100, -1)),
    }
    tails = {}
    for (name, scores), epsilon in product(instances.items(), (1, 0.6, 2)):
        laws = output_laws(BUILTINS[mechanism].configured(epsilon).process([Plain(scores)]))
        behind = -np.array(scores)[laws.outputs[:, 0]]
        excess = epsilon * behind - math.log(len(scores) / scores.count(0))
        tails[f"{name}, at ε = {epsilon:g}"] = Tail.of(excess, np.exp(laws.log_p[0]))
    series = [tail.series(name) for name, tail in tails.items() if name.endswith("= 1")]
    return decide(
        [tail.reading(name) for name, tail in tails.items()],
        "e^q·Pr[short by q]",
        f"every q, on {len(instances)} lists of up to 1,000 scores at ε = 0.6, 1 and 2",
        plots=[tail_plot("The chance of a poor choice", "Pr[short by q]", series)],
    )


def boosted_utility(mechanism: str, budget: Budget) -> Findings:
    """The base mechanism reaches the target with probability p, and otherwise just fails."""
    readings = []
    grid = product((0.05, 0.25, 0.49), (0.01, 0.5, 0.9), (0.01, 0.2, 0.9))
    for epsilon_prime, failure, p in grid:
        margin = 4 / epsilon_prime * math.log(1 / (epsilon_prime * failure * p))
        base = Plain({"law": [p, 1 - p], "scores": [0, -1.0001 * margin]})
        parameters = {"epsilon_prime": epsilon_prime, "failure": failure, "p": p, "target": 0}
        process = BUILTINS[mechanism].configured(1, None, parameters).process([base])
        laws = output_laws(process)
        poor = [process.present(output) != 0 for output in laws.outputs]
        where = f"ε′ = {epsilon_prime:g}, δ = {failure:g}, p = {p:g}"
        readings.append(Reading(where, Figure.exact(np.exp(laws.log_p[0]) @ poor), failure))
    scope = f"{len(readings)} choices of ε′, δ and p, where each other run scores just too low"
    return decide(readings, "Pr[failure]", scope, notes=["A dummy counts as a failure."])


def class_sensitivity(mechanism: str, budget: Budget) -> Findings:
    """Lemma A.10, through the ratio that the privacy proof takes from it for each class j."""
    classes = (0, 0, 1, 2, 2, 3)
    sets = ((0, 1, 2, 3), (0, 4), (1, 2, 4), (2, 3), (3, 4), (3,))
    empty = SetSystem(5, sets, costs=tuple(0.5**j for j in classes))
    subsets = [each for size in range(empty.n + 1) for each in combinations(range(empty.n), size)]
    instances, readings = [empty.with_items(each) for each in subsets], []
    for epsilon in (0.1, 1, 5):
        layers = unfold(BUILTINS[mechanism].configured(epsilon).process(instances)).layers
        for element, (j, layer) in product(range(empty.n), enumerate(layers)):
            cheapest = max(own for own, each in zip(classes, sets, strict=True) if element in each)
            holds = np.array([element in each for each in subsets])
            # Adding the element keeps the order of the subsets that lack it.
            loss = np.abs(layer.log_p[:, holds] - layer.log_p[:, ~holds]).max()
            where = f"element {element} of class {cheapest}, at j = {j} and ε = {epsilon:g}"
            bound = 2.0 ** (j - cheapest + 2) * epsilon * (j <= cheapest)
            readings.append(Reading(where, Figure.exact(loss), bound))
    scope = f"every private subset, for the sets {sets} in the classes {classes}"
    return decide(readings, "a class's loss", scope)


def truthfulness(mechanism: str, budget: Budget) -> Findings:
    m, delta, readings = 3, 0.05, []
    reports = list(product((0.0, 0.5, 1.0), repeat=m))
    simple = list(product((0.0, 1.0), repeat=m))[1:]
    crowds = [each for n in range(3) for each in combinations_with_replacement(simple, n)]
    for others, k, epsilon in product(crowds, (1, 2), (0.05, 0.4)):
        instances = [Agents(m).with_items([*others, report]) for report in reports]
        process = BUILTINS[mechanism].configured(epsilon, delta, {"k": k}).process(instances)
        laws = output_laws(process)
        worth = [
            [costs.public_projects(Agents(m, (truth,)), chosen, k) for truth in reports]
            for chosen in map(process.present, laws.outputs)
        ]
        expected = np.exp(laws.log_p) @ worth  # by report, and then by true values
        gain = expected - np.diag(expected)
        lie, truth = np.unravel_index(gain.argmax(), gain.shape)
        where = (
            f"an agent with values {reports[truth]} who reports {reports[lie]}, beside "
            f"{' and '.join(map(str, others)) or 'nobody'}, at k = {k} and ε = {epsilon:g}"
        )
        readings.append(Reading(where, Figure.exact(gain.max()), 2 * epsilon + delta))
    scope = (
        f"every truth and lie with values 0, 1/2 or 1 on {m} resources, beside up to 2 agents with "
        f"values 0 or 1, for k = 1 and 2, ε = 0.05 and 0.4, and δ = {delta}"
    )
    return decide(readings, "gain from a lie", scope)


CHECKS: dict[str, Check] = {
    "theorem-2.3-utility": exponential_tail,
    "theorem-f.1-utility": boosted_utility,
    "lemma-a.10": class_sensitivity,
    "appendix-d.3": truthfulness,
}
