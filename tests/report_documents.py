"""Result documents for the tests of reports, built without the auditor."""

import math
import random
from statistics import NormalDist

HOSTILE = "<script>alert(1)</script> #panic() $x [red] | é 漢"

MINIMAL = {
    "schema": 1,
    "verdict": "verified",
    "audits": [
        {
            "id": "vertex-cover",
            "mechanism": "vertex-cover",
            "parameters": {"epsilon": 1.0},
            "claim": {"epsilon": 1.0, "delta": 0.0},
            "method": "exact",
            "verdict": "verified",
            "confidence": 1.0,
            "epsilon": {"lower": 0.375992, "upper": 0.375992},
            "delta": {"lower": 0.0, "upper": 0.0},
            "pairs": 5,
            "samples": 0,
            "seed": 0,
            "witness": {
                "a": {"kind": "graph", "n": 6, "edges": []},
                "b": {"kind": "graph", "n": 6, "edges": [[0, 1]]},
                "event": "vertices 0 and 1 come last",
                "p_a": 0.0666667,
                "p_b": 0.0457741,
            },
        }
    ],
}


def exact(value):
    return {"lower": value, "upper": value}


def graph(n, edges, **extra):
    return {"kind": "graph", "n": n, "edges": [list(edge) for edge in edges], **extra}


def metric(n, **extra):
    rng = random.Random(n)
    points = [(rng.random(), rng.random()) for _ in range(n)]
    return {
        "kind": "metric",
        "distances": [[math.dist(p, q) for q in points] for p in points],
        **extra,
    }


def frame(rows):
    names = ["name", "age", "town", "income", "smoker", "height"]
    return {
        "$table": [[name, "object", [row[at] for row in rows]] for at, name in enumerate(names)]
    }


def _pairs():
    tree = [(v // 3, v) for v in range(1, 500)]
    sets = {"kind": "set-system", "n": 5, "sets": [[0, 1], [1, 2, 3], [3, 4]], "costs": [1, 2.5, 1]}
    many = {
        "kind": "set-system",
        "n": 90,
        "sets": [[v, (v * 7) % 90, (v + 1) % 90] for v in range(90)],
    }
    agents = {"kind": "agents", "m": 3, "labels": ["park", "pool", "library"]}
    people = [
        [f"person {at}", 20 + at % 50, "Ely", 100.5 * at, at % 2 == 0, 170] for at in range(300)
    ]
    named = {"labels": ["Ada", "Grace", "Edsger", {"$tuple": [1, 2]}], "weights": [1, 2, 4, 8]}
    return {
        "graph": (graph(4, [(0, 1), (1, 2), (2, 3)], **named), graph(4, [(0, 1), (2, 3)], **named)),
        "large graph": (graph(500, [*tree, (40, 333)]), graph(500, tree)),
        "set system": (sets | {"private": [0, 2, 3]}, sets | {"private": [0, 2]}),
        "large set system": (many | {"private": [3, 70, 71]}, many | {"private": [3, 71]}),
        "demands": (metric(6, demands=[1, 1, 1, 4]), metric(6, demands=[1, 1, 4])),
        "terminals": (
            metric(60, terminals=[[0, 7], [30, 30]]),
            metric(60, terminals=[[0, 7], [5, 50]]),
        ),
        "agents": (
            agents | {"agents": [[0, 1, 0], [1, 0, 0.5]]},
            agents | {"agents": [[1, 0, 0.5]]},
        ),
        "vector": ([1, 1, 0, {"$float": "inf"}], [1, 2, 0, {"$float": "inf"}]),
        "long vector": ([0] * 5000 + [1] + [0] * 5000, [0] * 10000),
        "table": (frame(people), frame(people[:120] + people[121:])),
        "array": (
            {"$array": ["<i8", [2, 2], [1, 2, 3, 4]]},
            {"$array": ["<i8", [2, 2], [1, 2, 3, 5]]},
        ),
        "dict": ({"counts": [3, 4], "town": "Ely"}, {"counts": [3, 5], "town": "Ely"}),
        "scalar": (0, 1),
    }


PAIRS = _pairs()


def randomised_response(name, loss, pair="scalar", **extra):
    """The exact audit of a coin whose true ε is `loss`, against a claim of ε = 1."""
    p = 1 / (1 + math.exp(-loss))
    grid = [1.15 * max(loss, 1) * step / 60 for step in range(61)]
    curve = [max(0, p - math.exp(epsilon) * (1 - p)) for epsilon in grid]
    figures = {"epsilon": exact(loss), "delta": exact(max(0, p - math.e * (1 - p)))}
    a, b = PAIRS[pair]
    return {
        "id": name,
        "mechanism": "mine.py:respond",
        "claim": {"epsilon": 1.0, "delta": 0.0},
        "method": "exact",
        "engine": "enumeration",
        "verdict": "violated" if loss > 1 else "verified",
        "outcome": "failed" if loss > 1 else "passed",
        "pairs": 1,
        "seed": 0,
        "scope": "the given pair",
        "relation": "neighbours as given",
        "witness": {
            "a": a,
            "b": b,
            "event": "the output is 1",
            "p_a": p,
            "p_b": 1 - p,
            "loss": loss,
        },
        "profile": {
            "epsilon": grid,
            "delta_lower": curve,
            "delta_upper": curve,
            "loss": [-loss, loss],
            "loss_mass": [1 - p, p],
        },
        "directions": [{"name": name, **figures} for name in ("adding", "removing")],
        "command": "audit mine.py:respond --pairs pair.json --epsilon 1",
        **figures,
        **extra,
    }


def sampled(name, **extra):
    audit = randomised_response(name, 0.9, "vector", method="sampling", engine="", samples=200_000)
    curve = [max(0, delta - 0.01) for delta in audit["profile"]["delta_lower"]]
    return audit | {
        "verdict": "not-refuted",
        "claim": {"epsilon": 1.0, "delta": 1e-6},
        "confidence": 0.999,
        "epsilon": {"lower": 0.8712345678},
        "delta": {"lower": 0.0},
        "directions": [],
        "witness": audit["witness"] | {"p_a_lower": 0.705, "p_b_upper": 0.295},
        "profile": {"epsilon": audit["profile"]["epsilon"], "delta_lower": curve},
        "sensitivity": "This budget would have caught a true ε of 1.06 or more.",
        **extra,
    }


def infinite(name):
    audit = randomised_response(name, 2, "set system")
    tiny = {
        "p_a": 0.0,
        "log_p_a": -400 * math.log(10),
        "p_b": 0.0,
        "log_p_b": "-inf",
        "loss": "inf",
    }
    small = dict(zip("ab", PAIRS["demands"], strict=True))
    return audit | {
        "epsilon": exact("inf"),
        "witness": audit["witness"] | tiny,
        "smallest": audit["witness"] | small,
        "profile": audit["profile"] | {"infinite_loss_mass": 0.25},
        "census": {
            "pairs": 90,
            "violations": 9,
            "edges": [0, 0.5, 1, 1.5],
            "counts": [50, 31, 5],
            "infinite": 4,
        },
        "groups": [
            {"steps": 5, "pairs": 1, "claim": {"epsilon": 5, "delta": 0}, "verdict": "verified"}
            | {"epsilon": {"lower": 1.2345678, "upper": 1.3456789}, "delta": exact(0)}
        ],
        "change": "was verified, with ε = 0.9",
    }


def in_measure(claim, figure, verdict, **extra):
    """The exact audit of a coin whose true ε is 1, against a claim of ρ, μ or a Rényi bound."""
    (name,) = set(claim) - {"order"}
    order = {"order": claim["order"]} if "order" in claim else {}
    figures = {"epsilon": {}, "delta": {}, name: exact(figure) | order}
    claim = {"epsilon": None, "delta": None, **claim}
    audit = randomised_response(name, 1, claim=claim, verdict=verdict, **figures)
    site = {"file": "mine.py", "line": 3, "noise": "laplace", "calls": 1, "spent": figure}
    return audit | {
        "outcome": "failed" if verdict == "violated" else "passed",
        "witness": audit["witness"] | ({} if name == "mu" else order or {"order": 1.0}),
        "directions": [{"name": "adding", **figures}],
        "groups": [{"steps": 2, "pairs": 1, "claim": claim, "verdict": verdict, **figures}],
        "census": {"pairs": 9, "violations": 0, "edges": [0, figure], "counts": [9]},
        "trace": {"runs": 4, "spent": figure, "accounted": None, "sites": [site]},
        "command": "audit mine.py:respond --pairs pair.json",
        **extra,
    }


def unclaimed(delta=0.0):
    figures = {"epsilon": exact(1), "rho": exact(0.462117), "mu": exact(1.232035)}
    audit = in_measure({"mu": 1}, 1, "not-refuted", id="coin", measured_at=delta, **figures)
    return audit | {
        "claim": None,
        "directions": [{"name": "adding", **figures}],
        "groups": [{"steps": 2, "pairs": 1, "claim": None, "verdict": "not-refuted", **figures}],
    }


def from_scores(**attack):
    """Scores of members that lie two deviations above those of the others, against μ = 1."""
    chance = NormalDist().cdf
    thresholds = [4 - step / 5 for step in range(31)]
    curve = {
        "false_alarms": [0, *(chance(-each) for each in thresholds), 1],
        "misses": [1, *(chance(each - 2) for each in thresholds), 0],
    }
    rates = {"p_a": 0.5, "p_b": 0.023, "p_a_lower": 0.49, "p_b_upper": 0.025}
    return {
        "id": "scores.csv",
        "mechanism": "scores.csv",
        "claim": {"epsilon": None, "delta": None, "mu": 1},
        "method": "scores",
        "verdict": "violated",
        "outcome": "failed",
        "confidence": 0.999,
        "mu": {"lower": 1.93},
        "samples": 100_000,
        "witness": {"a": None, "b": None, "event": "score > 2", **rates},
        "attack": {"members": 50_000, "others": 50_000, **curve, **attack},
    }


def statement(name, label="t"):
    x = [1, 2, 4, 8, 16]
    tail = [0.2, 0.05, 0.004, 1e-5, 0]
    band = {"lower": [y / 2 for y in tail], "upper": [y * 2 + 1e-6 for y in tail]}
    series = [
        {"name": f"bound on {label}", "role": "bound", "x": x, "y": [math.exp(-t) for t in x]},
        {"name": f"measured {label}", "role": "measured", "x": x, "y": tail, **band},
        {"name": "on stars", "role": "measured", "x": x, "y": [y / 30 for y in tail]},
    ]
    plot = {
        "title": f"Tail of {label}",
        "x_label": label,
        "y_label": f"chance above {label}",
        "series": series,
    }
    return {
        "id": name,
        "mechanism": "set-cover",
        "verdict": "verified",
        "method": "exact",
        "statement": {
            "text": f"The tail of {label} falls exponentially.",
            "topic": "tail",
            "quantity": f"tail of {label}",
            "bound": 0.367879,
            "measured": exact(0.2),
            "tightness": 0.543657,
            "plots": [plot | {"log_y": True}, plot | {"log_x": True}],
        },
    }


def crashed(name, message="mine.py does not import: invalid syntax"):
    traceback = f'Traceback:\n  File "mine.py", line 3\n\tdef f(:\nSyntaxError: {message}\n'
    return {"id": name, "mechanism": "mine.py:f", "verdict": "error", "outcome": "error"} | {
        "error": message,
        "traceback": traceback,
    }


def document(*audits, **extra):
    about = {"seed": 0, "confidence": 0.999, "versions": {"dp-audit": "0.1.0", "numpy": "2.0.0"}}
    return (
        {"schema": 1, "verdict": "violated", "audits": list(audits), "command": "audit gate"}
        | about
        | extra
    )


# The name, verdict and outcome of each audit of `mixed`, in the order of a report.
MIXED = [
    (HOSTILE, "violated", "failed"),
    ("leaky", "violated", "failed"),
    ("mended", "verified, but expected to fail", "failed"),
    ("crashed", "error", "error"),
    ("strict", "not-refuted, but verified is required", "error"),
    ("known", "violated, as expected", "passed"),
    ("honest", "verified", "passed"),
    ("open", "not-refuted", "passed"),
    ("lemma", "verified", "passed"),
]


def mixed():
    return document(
        randomised_response("honest", 0.5, "graph"),
        randomised_response(
            "known", 3, "table", outcome="passed", expected_failure="too little noise"
        ),
        crashed("crashed"),
        randomised_response(HOSTILE, 2, "large graph"),
        sampled("open"),
        sampled("strict", outcome="error", require_verified=True),
        infinite("leaky"),
        statement("lemma"),
        randomised_response("mended", 0.5, "agents", outcome="failed", expected_failure="a bug"),
    )


def everywhere(text):
    """A document with the text in every field that holds text."""
    audit = infinite(text)
    for name in [
        "mechanism",
        "method",
        "engine",
        "scope",
        "relation",
        "sensitivity",
        "change",
        "command",
    ]:
        audit[name] = text
    labelled = {"labels": [text, "b", "c"]}
    words = {"event": text, "difference": text}
    audit["witness"] |= words | {"a": graph(3, [(0, 1)], **labelled), "b": graph(3, [], **labelled)}
    audit["smallest"] |= words | {"a": [{text: text, "n": 1}], "b": [{text: "other", "n": 1}]}
    audit["directions"][0]["name"] = text
    audit["profile"]["densities"] = {"label": text, "x": [0, 1], "a": [1, 0], "b": [0, 1]}
    audit |= {"parameters": {text: text}, "notes": [text]}
    known = randomised_response("known", 2, outcome="passed", expected_failure=text)
    audits = [audit, known, crashed("crashed", text), statement("lemma", text)]
    return document(*audits, notes=[text], versions={text: text}, command=text)
