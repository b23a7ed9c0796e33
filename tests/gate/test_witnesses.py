"""Old witnesses, in this process: what a baseline may try, and what a replay may call."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from gate_projects import by_name, write

from auditor.auditing.preparing import Function
from auditor.gate.baseline import Baseline
from auditor.gate.job import Job
from auditor.gate.tasks import perform
from auditor.gate.witnesses import OLD_PAIR, as_todays_pair
from auditor.model.document import Audit, Witness
from auditor.model.errors import AuditError


def source(options):
    return replace(JOB, options=options).request().source


def old(a, b, mechanism="elsewhere.py:f", **fields):
    witness = Witness(a=a, b=b, event="", p_a=1, p_b=0)
    known = {"id": "x", "verdict": "violated", "claim": {"epsilon": 1, "delta": 0}}
    return Audit(**{**known, "mechanism": mechanism, "witness": witness, **fields})


def store(*audits):
    listed = [each.model_dump() for each in audits]
    write({"old.json": json.dumps({"schema": 1, "verdict": "violated", "audits": listed})})


VECTORS = {"pairs": "search", "kind": "vectors", "size": 2}
RECORDS = {"pairs": "search", "kind": "records"}
PATH = {"kind": "graph", "n": 3, "edges": [[0, 1], [1, 2]]}


@pytest.mark.parametrize(
    ("a", "b", "then", "now"),
    [
        (5, 0, {"pairs": [[1, 2], [0, 5]]}, {"pairs": [[0, 1], [1, 5]]}),
        ([0, 0], [2, 0], VECTORS | {"sensitivity": 2}, {"sensitivity": 1}),
        ([0, 0], [1, 1], VECTORS | {"relation": "all"}, {"relation": "one"}),
        ([0, 0], [1, 0], VECTORS, {"size": 3}),
        ([0, 0], [2, 0], VECTORS | {"pairs": "all", "sensitivity": 2}, {"sensitivity": 1}),
        ([1], [0, 1], RECORDS, {"relation": "replace"}),
        ([1, 0], [1, 1], RECORDS | {"relation": "replace"}, {"relation": "add-remove"}),
        ([], [5000], RECORDS | {"bounds": (0, 100)}, {"bounds": (0, 1)}),
        (
            PATH,
            PATH | {"edges": [[0, 1]]},
            {"pairs": "search", "kind": "graph", "size": 3},
            {"size": 4},
        ),
    ],
)
def test_a_witness_is_tried_only_while_the_entry_is_about_its_pair(a, b, then, now):
    witness, mechanism = old(a, b).witness, Function("f", len)
    ((first, _),) = as_todays_pair(witness, mechanism, source(then))
    assert getattr(first, "value", a) == a
    assert as_todays_pair(witness, mechanism, source(then | now)) is None


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    source = "from os import remove\ndef f(x, limit=3): return x > limit"
    write({"threshold.py": source, "precious": ""})
    yield
    sys.modules.pop("threshold", None)


JOB = Job("x", 0.001, 0, 60, options={"mechanism": "threshold.py:f"})


def test_an_old_witness_settles_the_audit_with_the_config_s_code(project):
    def audited(pairs):
        job = replace(JOB, options=JOB.options | {"pairs": pairs}, stored=old(9, 0).model_dump())
        return perform(job)

    settled = audited([[0, 1], [0, 9], [3, 4]])
    assert (settled.verdict, settled.scope, settled.pairs) == ("violated", OLD_PAIR, 1)
    assert audited([[0, 1], [8, 9]]).verdict == "verified"


def test_a_replay_uses_the_stored_parameters_and_calls_only_the_project_s_own(project):
    def replayed(stored):
        options, here = {"mechanism": stored.mechanism}, str(Path.cwd())
        job = replace(JOB, options=options, stored=stored.model_dump(), replay=True)
        return perform(replace(job, confined_to=here))

    assert replayed(old(9, 0, "threshold.py:f")).verdict == "violated"
    assert replayed(old(9, 0, "threshold.py:f", parameters={"limit": 20})).verdict == "verified"
    with pytest.raises(AuditError, match="not defined in this project"):
        replayed(old("precious", "absent", "threshold.py:remove"))
    assert Path("precious").exists()


@pytest.mark.parametrize(
    ("mechanism", "extra"),
    [
        ("os:remove", {}),
        ("../outside.py:f", {}),
        ("env/site-packages/library.py:f", {}),
        ("outside:f", {"folder": ".."}),
        ("inside.py:f", {"pythonpath": [".."]}),
    ],
)
def test_a_replay_imports_nothing_from_outside_the_project(audit, monkeypatch, mechanism, extra):
    files = ["outside.py", "p/inside.py", "p/env/site-packages/library.py"]
    write(dict.fromkeys(files, "open('imported', 'w').close()"))
    monkeypatch.chdir("p")
    store(old("absent", "missing", mechanism, **extra))
    ran = audit("replay old.json")
    assert (ran.status, "--trust" in ran.err) == (2, True)
    assert not list(Path("..").rglob("imported"))


def test_a_trusted_replay_of_a_mended_function_passes_and_says_what_it_covers(audit, monkeypatch):
    write({"outside.py": "def f(x): return 0", "p/empty": ""})
    monkeypatch.chdir("p")
    lost = old(0, 1, id="lost", verdict="error", witness=None)
    store(old(0, 1, "../outside.py:f", expected_failure="known"), lost)
    ran = audit("replay old.json --trust --json r.json")
    assert (ran.status, by_name()["x"]["verdict"]) == (0, "verified")
    assert "covers the stored pair alone" in ran.out
    assert "Not replayed (no witness is stored" in ran.out


@pytest.mark.parametrize(
    ("stored", "reason"),
    [
        (old(None, None, "vertex-cover"), "redacted"),
        (old(0, 1, "vertex-cover", witness=None), "no witness"),
        (old(0, 1, "exponential"), "does not say where"),
    ],
)
def test_a_result_with_nothing_to_replay_never_passes(audit, stored, reason):
    store(stored)
    ran = audit("replay old.json")
    assert (ran.status, reason in " ".join(ran.out.split())) == (3, True)
    store(stored.model_copy(update={"verdict": "verified"}))
    ran = audit("replay old.json")
    assert (ran.status, reason in ran.err) == (2, True)


def test_an_exact_witness_in_the_bits_of_a_float_still_violates(audit):
    write({"zero.py": "def f(x): return -0.0 if x else 0.0"})
    store(old(0, 1, "zero.py:f", command="audit zero.py:f --float-bits"))
    assert audit("replay old.json").status == 1


def test_a_baseline_tells_what_is_new_moved_and_gone():
    def measured(name, epsilon):
        return old(0, 1, id=name, epsilon={"lower": epsilon, "upper": epsilon})

    baseline = Baseline(Path(), {name: measured(name, 2) for name in ("x", "gone")}, False)
    assert baseline.change(JOB, measured("x", 2)) is None
    assert baseline.change(JOB, measured("x", 3)) == "The measurement was ε = 2, and is now ε = 3."
    assert baseline.change(replace(JOB, name="y"), measured("y", 2)).startswith("New")
    assert baseline.vanished([JOB]) == ['Gone since the baseline: "gone", which was violated.']


@pytest.mark.parametrize(("scale", "status"), [(0.5, 1), (1, 0)])
def test_a_replay_finds_a_leak_that_has_only_moved(audit, scale, status):
    code = "def f(x, rng, size): return {} + x + rng.laplace(0, {}, size)"
    write({f"moved{status}.py": code.format(0, 0.5), "p.json": '{"a": 0, "b": 1}'})
    assert audit(f"moved{status}.py:f --pairs p.json --json old.json").status == 1
    write({f"moved{status}.py": code.format(100, scale)})
    assert audit("replay old.json --samples 20000").status == status
