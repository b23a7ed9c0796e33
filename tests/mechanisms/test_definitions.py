import json

import pytest

from auditor.catalogue import BUILTINS
from auditor.engines import laws
from auditor.engines.enumeration import output_laws
from neighbors.documents import from_document


def figures(case):
    pair = [from_document(case["pair"][side]) for side in "ab"]
    both = output_laws(BUILTINS[case["mechanism"]].definition(pair, **case["parameters"]))
    directions = [(p, laws.losses(p, q)) for p, q in (both.log_p, both.log_p[::-1])]
    return {
        "outputs": len(both.outputs),
        "pure_epsilon": max(laws.epsilon_at(*each, 0) for each in directions),
        "total_variation": max(laws.delta_at(*each, 0) for each in directions),
        "delta": max(laws.delta_at(*each, case["profile_point"]["epsilon"]) for each in directions),
    }


def test_reference_figures(shared):
    for case in json.loads((shared / "reference" / "exact.json").read_text()):
        if case["mechanism"] not in BUILTINS:
            continue
        expected = {key: case[key] for key in ("outputs", "pure_epsilon", "total_variation")}
        expected["delta"] = case["profile_point"]["delta"]
        assert figures(case) == pytest.approx(expected, rel=1e-9, abs=1e-14), case
