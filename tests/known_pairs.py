"""Pairs whose figures are known, and short ways to run one engine on a pair."""

from auditor.engines.measurement import Budget
from auditor.model.claim import Claim
from auditor.subjects.catalogue import BUILTINS
from neighbors.pairs import listed

_EDGES = [[0, 1], [0, 2], [0, 5], [2, 3], [2, 4], [3, 4], [3, 5], [4, 5]]


def graph(n, edges):
    return {"kind": "graph", "n": n, "edges": edges}


# The counterexample to Theorem 3.3, at ε = 5.
CUT_PAIR = graph(6, _EDGES), graph(6, [*_EDGES, [1, 5]])
CUT_LOSS = 10.466129564599216

# Vertex cover on the star chain at ε = 1.
STAR_LOSS = {6: 0.3759917714880643, 10: 0.5069115661848224, 20: 0.6455717760863151}
FIRST_EDGE = graph(6, []), graph(6, [[0, 1]])


def measured(engine, name, pair, claim, epsilon=1, delta=None, **budget):
    builtin = BUILTINS[name] if isinstance(name, str) else name
    subject = builtin.configured(epsilon, delta)
    return engine.measure(subject, listed([pair]), Claim(*claim), Budget(**budget))
