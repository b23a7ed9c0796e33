import json
import math
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest
from twins import scaled

from auditor.cli.main import run
from auditor.engines.measurement import Budget
from auditor.ledger import adversaries, covering
from auditor.ledger.rows import check
from auditor.ledger.statements import STATEMENTS
from auditor.model.errors import AuditError
from auditor.model.options import Chance
from auditor.subjects.catalogue import BUILTINS


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    path = tmp_path_factory.mktemp("ledger") / "ledger.json"
    assert run(["claims", "--json", str(path)]) == 0
    return {audit["id"]: audit for audit in load(path)["audits"]}


def test_every_statement_has_a_check_and_every_mechanism_a_privacy_row():
    modules = {entry.module for entry in STATEMENTS.values()}
    checks = [name for each in modules for name in import_module(f"auditor.ledger.{each}").CHECKS]
    assert sorted(checks) == sorted(STATEMENTS)
    private = {entry.mechanism for entry in STATEMENTS.values() if entry.module == "privacy"}
    parts = ("Theorem", "Algorithm", "Section", "Remark", "Appendix")
    assert private == {name for name, each in BUILTINS.items() if each.source.startswith(parts)}


def test_the_verdicts(ledger):
    assert list(ledger) == list(STATEMENTS)
    for name, audit in ledger.items():
        statement = audit["statement"]
        if audit["expected_failure"]:
            assert audit["verdict"] == "violated", name
            assert statement["tightness"] > 1
            assert audit["witness"] or "the worst among" in audit["scope"]
        elif statement["topic"] == "lower-bound":
            assert audit["verdict"] == "not-refuted", name
        elif statement["topic"] == "utility" and "O(" in statement["text"]:
            assert (audit["verdict"], statement["bound"]) == ("not-refuted", None), name
            assert len(statement["plots"][0]["series"][0]["x"]) >= 3
        else:
            assert audit["verdict"] == "verified", name
            assert 0 <= statement["tightness"] <= 1 + 1e-9


@pytest.mark.parametrize(
    ("name", "claim", "loss"),
    [
        ("theorem-3.3", 10, 10.466129564599216),
        ("theorem-f.1", 1.4, 1.757543313882),
        ("appendix-a", 1 / 7, 0.287682072452),
    ],
)
def test_the_false_theorems_have_their_known_losses(ledger, name, claim, loss):
    audit = ledger[name]
    assert audit["claim"]["epsilon"] == pytest.approx(claim)
    assert audit["epsilon"] == pytest.approx({"lower": loss, "upper": loss}, abs=1e-9)
    assert audit["witness"]["loss"] == pytest.approx(loss, abs=1e-9)
    assert ledger[f"{name}-corrected"]["verdict"] == "verified"


def test_the_witnesses(ledger):
    cut, boost, cover = (ledger[n]["witness"] for n in ("theorem-3.3", "theorem-f.1", "appendix-a"))
    assert " ".join(f"{u}{v}" for u, v in cut["b"]["edges"]) == "01 02 05 23 24 34 35 45"
    assert [1, 5] in cut["a"]["edges"]
    assert "{2,3,4}" in cut["event"]
    assert ledger["theorem-3.3"]["census"]["violations"] == 27
    assert (boost["p_a"], boost["p_b"]) == pytest.approx((0.110649, 0.019083), abs=1e-6)
    assert (cover["a"]["edges"], cover["b"]["edges"]) == ([[0, 1]], [])


def test_theorem_d_3_fails_by_the_figure_of_its_closed_form(ledger):
    # One agent wants one of 12 resources, and 9 picks all miss it.
    rate = 30 / (math.e * math.log(math.e / 0.2))
    missed = [math.prod(j / (j + weight) for j in range(3, 12)) for weight in (1, math.exp(rate))]
    least = math.log((missed[0] - 0.2) / missed[1])
    assert ledger["theorem-d.3-large-epsilon"]["epsilon"]["lower"] == pytest.approx(least)


def test_the_constant_of_remark_d_4_grows_with_the_agents(ledger):
    _, measured = ledger["remark-d.4-utility"]["statement"]["plots"][0]["series"]
    assert measured["y"][-1] / measured["y"][-2] == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize("name", ["lemma-5.6", "theorem-d.1", "corollary-b.6"])
def test_a_row_alone_is_the_same_as_among_the_rest(ledger, audit, name):
    assert audit(f"claims {name} --json row.json").status == 0
    assert load("row.json")["audits"] == [ledger[name]]


def test_the_rows_share_one_error_budget(monkeypatch):
    errors = []

    def record(mechanism, budget):
        errors.append(budget.error)
        return adversaries.chord(mechanism, budget)

    monkeypatch.setitem(adversaries.CHECKS, "lemma-g.1", record)
    check("lemma-g.1", Chance(0.9))
    check("lemma-g.1", budget=Budget(error=1e-7))
    assert errors == pytest.approx([0.1 / len(STATEMENTS), 1e-7])


def test_the_seed_moves_the_intervals(ledger):
    assert check("lemma-5.6", Chance(seed=1)).notes != ledger["lemma-5.6"]["notes"]


def test_the_terminal_shows_the_tail_beside_its_bound(audit):
    out = " ".join(audit("claims lemma-5.6").out.split())
    assert "exp(−q) | 0.606531 | 0.367879 | 0.135335 | 0.049787" in out
    assert "Alg 5, 1 of 1000 | 0.606000 | 0.367000 | 0.134000 | 0.049000" in out


def test_an_expected_failure_that_stops_failing_fails_the_run(audit, monkeypatch):
    timid = replace(BUILTINS["boosting"], definition=scaled("boosting", 0.5))
    monkeypatch.setitem(BUILTINS, "boosting", timid)
    shown = audit("claims theorem-f.1")
    assert shown.status == 1
    assert "verified, but expected to fail" in shown.out


def raising(error):
    def measure(mechanism, budget):
        raise error

    return measure


def test_a_row_that_cannot_be_done_leaves_the_rest_running(audit, monkeypatch):
    monkeypatch.setitem(covering.CHECKS, "lemma-5.6", raising(AuditError("out of reach")))
    shown = audit("claims lemma-5.6 theorem-f.1 --json out.json")
    assert shown.status == 3
    assert "out of reach" in shown.out
    assert [each["verdict"] for each in load("out.json")["audits"]] == ["error", "violated"]


def test_an_interruption_keeps_the_finished_rows(audit, monkeypatch):
    monkeypatch.setitem(covering.CHECKS, "lemma-5.6", raising(KeyboardInterrupt()))
    assert audit("claims theorem-f.1 lemma-5.6 appendix-a --json out.json").status == 3
    document = load("out.json")
    assert not document["complete"]
    assert [each["id"] for each in document["audits"]] == ["theorem-f.1"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("lemma-g.1 lema-5.6", "lemma-5.6"),
        ("lemma-g.1 --confidence 1", "confidence"),
        ("lemma-g.1 --seed -1", "seed"),
        ("lemma-g.1 --json .", "folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(audit, arguments, message):
    shown = audit(f"claims {arguments}")
    assert (shown.status, shown.out, shown.err.count("\n")) == (2, "", 1)
    assert message in shown.err


def test_listing_the_statements_loads_no_check():
    script = (
        "import sys; from auditor.cli.main import run; run(['list']);"
        "sys.exit(any(name in sys.modules for name in ('scipy', 'auditor.ledger.rows')))"
    )
    done = subprocess.run([sys.executable, "-X", "utf8", "-c", script], capture_output=True)
    assert done.returncode == 0
    assert all(name.encode() in done.stdout for name in STATEMENTS)
