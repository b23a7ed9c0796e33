"""A stored violation fails its replay, passes once it is mended, or cannot be checked."""

import json
from collections import namedtuple
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from gate_projects import write

import auditor
from auditor.engines import choice
from auditor.engines.measurement import Measurement
from auditor.gate.replay import Replay, Terms
from auditor.gate.tasks import perform
from auditor.model.errors import AuditError, OutOfReach
from auditor.model.options import Chance, Effort, Hosts
from neighbors.errors import InputError

pytestmark = pytest.mark.usefixtures("audit")


def define(body):
    write({"mine.py": f"import os\ndef f(x, rng, limit=0):\n    return {body}\n"})


def store(body, pair, **options):
    define(body)
    result = auditor.audit("mine.py:f", [pair], **{"epsilon": 1, **options})
    assert result.verdict == "violated"
    result.save(json="old.json")
    return result


def replayed(samples=None):
    """The verdict of the replay's job, run in this process."""
    terms = Terms(Path("old.json"), False, 60, Effort(samples=samples), Chance(), Hosts(), False)
    (step,) = Replay(terms, []).steps
    return perform(step.job).verdict


@pytest.fixture
def patient_only(monkeypatch):
    """As for a function with more paths than `auto` walks."""
    exactly = choice.exactly

    def walk(subject, pairs, claim, budget):
        if not budget.patient:
            raise OutOfReach("too many outcomes")
        return exactly(subject, pairs, claim, budget)

    monkeypatch.setattr(choice, "exactly", walk)


@pytest.mark.usefixtures("patient_only")
def test_a_rare_exact_witness_is_walked_again():
    store("x if rng.random() < 1e-9 else None", (0, 1), method="exact")
    assert replayed(2000) == "violated"
    define("5 if rng.random() < 1e-9 else None")
    assert replayed(2000) == "verified"


@pytest.mark.usefixtures("patient_only")
def test_a_likely_exact_witness_that_sampling_cannot_find_is_walked_again(monkeypatch):
    store("x", (0, 1), method="exact")

    def blind(subject, pairs, claim, budget):
        return Measurement.unbounded("sampling", "", pairs, claim)

    monkeypatch.setattr(choice, "_sampling", blind)
    assert replayed() == "violated"


def test_a_rare_witness_that_only_sampling_can_follow_is_status_3(audit):
    store("x if rng.random() < 1e-9 else None", (0, 1))
    define("x if int.from_bytes(os.urandom(4)) == 0 and False else None")
    ran = audit("replay old.json --samples 2000")
    assert (ran.status, "cannot be checked" in " ".join(ran.out.split())) == (3, True)


def test_a_likely_exact_witness_is_cleared_by_sampling():
    store("x", (0, 1))
    define("os.urandom(1)[0] > 300")
    assert replayed(2000) == "not-refuted"


def test_too_few_samples_for_a_sampled_witness_clear_nothing():
    store("x if rng.random() < 0.01 else None", (0, 1), method="sampling", samples=60_000)
    define("None if os.urandom(1) else x")
    with pytest.raises(AuditError, match=r"give --samples (\d+)") as refusal:
        replayed(400)
    assert replayed(int(str(refusal.value).split()[-3])) == "not-refuted"


def test_a_witness_of_scored_paths_fails_again():
    options = {"epsilon": 1, "claim": 0.1, "method": "likelihood", "samples": 2000}
    result = auditor.audit("vertex-cover", "star", **options)
    result.save(json="old.json")
    assert (result.verdict, replayed()) == ("violated", "violated")


def frame(index=(0, 1), **attrs):
    table = pd.DataFrame({"smoker": [0, 1]}, index=list(index))
    table.attrs = attrs
    return table


def grades(*levels):
    return pd.DataFrame({"grade": pd.Categorical(["a"], levels)})


def star(*leaves):
    graph = nx.empty_graph(4)
    graph.add_edges_from((0, leaf) for leaf in leaves)
    return graph


@pytest.mark.parametrize(
    ("body", "pair", "options"),
    [
        ("x['smoker']", (frame(), frame((0, 2))), {}),
        ("x.attrs['rows']", (frame(rows=1), frame(rows=2)), {}),
        ("len(x['grade'].cat.categories)", (grades("a"), grades("a", "b")), {}),
        ("x[0].itemsize", ([np.int8(1)], [np.int16(1)]), {}),
        ("next(iter(x[0]))", (star(1, 2), star(3, 1, 2)), {}),
        ("x * limit.itemsize", (0, 1), {"params": {"limit": np.int8(1)}}),
    ],
)
def test_a_witness_keeps_what_its_inputs_carry(body, pair, options):
    store(body, pair, **options)
    assert replayed() == "violated"
    define("0")
    assert replayed() in ("verified", "not-refuted")


def test_a_witness_that_lost_a_part_can_fail_but_never_pass():
    Row = namedtuple("Row", "age")
    assert "Row" in store("x[0]", (Row(1), Row(2))).witness.lacks
    assert replayed() == "violated"
    define("getattr(x, 'age', 0)")
    with pytest.raises(AuditError, match="lacks a value of type Row"):
        replayed()


def test_an_earlier_release_s_witness_whose_sides_look_alike_cannot_be_checked():
    document = store("x['smoker']", (frame(), frame((0, 2)))).document()
    assert document["audits"][0]["witness"]["difference"].endswith("with the index [0, 2]")
    del document["audits"][0]["witness"]["whole"]
    write({"old.json": json.dumps(document)})
    with pytest.raises(AuditError, match="tells its two inputs apart"):
        replayed()


def test_redaction_leaves_out_what_the_inputs_carry():
    store("x['smoker']", (frame(("Al", "Bo")), frame(("Al", "Zora")))).save(json="r", redact=True)
    assert ["Zora" in Path(name).read_text("utf-8") for name in ("old.json", "r")] == [True, False]


def test_an_import_path_above_the_folder_is_followed_only_if_pytest_gives_it(monkeypatch):
    write({"inner/README": ""})
    monkeypatch.chdir("inner")
    store("x", (0, 1))
    document = json.loads(Path("old.json").read_text())
    document["audits"][0]["pythonpath"] = [".."]
    write({"old.json": json.dumps(document)})
    with pytest.raises(InputError, match="not code under the current folder"):
        replayed()
    write({"../pytest.ini": "[pytest]\npythonpath = ."})
    assert replayed() == "violated"
