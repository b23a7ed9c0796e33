"""A right answer or a clear refusal: never NaN, a warning or a false alarm."""

import json

import pytest
from known_pairs import graph

import auditor
from auditor.subjects.catalogue import BUILTINS

POINT = {"kind": "metric", "distances": [[0]]}
ONE_SET = {"kind": "set-system", "n": 1, "sets": [[0]]}
SMALLEST = {
    "graph": (graph(2, []), graph(2, [[0, 1]])),
    "set-system": (ONE_SET | {"private": []}, ONE_SET | {"private": [0]}),
    "metric": (POINT | {"demands": []}, POINT | {"demands": [0]}),
    "terminals": (POINT | {"terminals": []}, POINT | {"terminals": [[0, 0]]}),
    "agents": tuple({"kind": "agents", "m": 1, "agents": each} for each in ([], [[1]])),
}
EXTREMES = [(1e-6, 1e-300), (1e3, 1e-300)]


def is_sound(name, pairs, **options):
    try:
        found = auditor.audit(name, pairs, **options)
    except (auditor.InputError, auditor.AuditError) as refusal:
        return options["method"] == "likelihood" or "base laws" in str(refusal)
    json.dumps(found.document(), allow_nan=False)
    # Outside a theorem's range a claim may truly fail, and the audit then says so.
    excused = any("Theorem" in note for note in found.notes)
    expected = "verified" if options["method"] == "exact" else "not-refuted"
    return found.verdict in ("verified", expected) or excused


@pytest.mark.parametrize(("epsilon", "delta"), EXTREMES)
@pytest.mark.parametrize("name", BUILTINS)
def test_extreme_parameters(name, epsilon, delta):
    for method, samples in [("exact", None), ("likelihood", 300), ("sampling", 1500)]:
        options = {"epsilon": epsilon, "delta": delta, "method": method, "samples": samples}
        assert is_sound(name, BUILTINS[name].family, **options), method


@pytest.mark.parametrize(("epsilon", "delta"), EXTREMES)
@pytest.mark.parametrize(
    ("name", "pairs"), [("vertex-cover", "star"), ("set-cover", "lone-element")]
)
def test_merged_states_at_extreme_parameters(name, pairs, epsilon, delta):
    options = {"size": 12, "epsilon": epsilon, "delta": delta, "method": "exact"}
    assert is_sound(name, pairs, **options)
    loss = auditor.audit(name, pairs, claim=1e9, **options).epsilon.lower
    found = auditor.audit(name, pairs, claim=(loss / 2, 1e-300), **options)
    assert (found.engine, found.verdict) == ("merged states", "violated")
    json.dumps(found.document(), allow_nan=False)


@pytest.mark.parametrize("name", [n for n, b in BUILTINS.items() if b.definition.form in SMALLEST])
def test_the_smallest_instances(name):
    pairs = [SMALLEST[BUILTINS[name].definition.form]]
    for method in ("exact", "likelihood", "sampling"):
        assert is_sound(name, pairs, epsilon=1, method=method, samples=400), method
