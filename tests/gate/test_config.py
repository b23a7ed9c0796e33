import tomllib
from pathlib import Path

import pytest
from gate_projects import entry, write

from auditor.gate.commands import select
from auditor.gate.config import Config
from auditor.gate.plan import Overrides, plan_for
from auditor.gate.reading import find_config, pytest_path
from auditor.subjects.catalogue import BUILTINS
from neighbors.errors import InputError

STAR = '[[audit]]\nmechanism = "vertex-cover"\npairs = "star"\n'


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def planned(text, file="audit.toml", **overrides):
        write({file: text})
        return plan_for(find_config(Path()), Overrides(**overrides))

    return planned


@pytest.mark.parametrize(
    "lines",
    [
        'claim = "2,1e-6"\nparam = ["alpha=0.25"]\nfloat-bits = true\nsamples = 1e3',
        "claim = [2, 1e-6]\nparam = {alpha = 0.25}\nfloat_bits = true\nsamples = 1000",
    ],
)
def test_each_way_to_write_an_option_gives_the_same_request(plan, lines):
    (planned,) = plan(STAR.replace("cover", "cover-two-phase") + lines).audits
    request = planned.job.request()
    assert (request.settings.claim, request.settings.param) == ((2, 1e-6), {"alpha": 0.25})
    assert (request.effort.float_bits, request.effort.samples) == (True, 1000)


@pytest.mark.parametrize(
    ("heading", "seed"),
    [("[[tool.audit]]", 0), ("[tool.audit]\nseed = 4\n[[tool.audit.audit]]", 4)],
)
def test_pyproject_holds_either_form(plan, heading, seed):
    (planned,) = plan(STAR.replace("[[audit]]", heading), "pyproject.toml").audits
    assert (planned.name, planned.job.seed) == ("vertex-cover", seed)


def test_no_section_is_passed_over(audit):
    write({"audit.toml": STAR, "pyproject.toml": STAR.replace("[[audit]]", "[[tool.audit]]")})
    ran = audit("gate")
    assert (ran.status, "move them to one file" in ran.err) == (2, True)


def test_a_config_saved_as_utf16_is_read(plan):
    Path("audit.toml").write_text(STAR + 'name = "é"', encoding="utf-16")
    assert plan_for(Path("audit.toml"), Overrides()).audits[0].name == "é"


def test_no_mechanism_means_each_built_in_that_fits_on_one_budget(plan):
    text = 'confidence = 0.99\n[[audit]]\nname = "g"\npairs = "star"\nparam = {alpha = 0.25}\n'
    jobs = {each.name: each.job for each in plan(text).audits}
    assert jobs["g: vertex-cover"].options["param"] == {}
    assert jobs["g: vertex-cover-two-phase"].options["param"] == {"alpha": 0.25}
    assert sum(job.error for job in jobs.values()) == pytest.approx(0.01)


def test_an_entry_can_tighten_its_share_and_never_loosen_it(plan):
    text = "".join(STAR + f'name = "{each}"\nconfidence = {each}\n' for each in (0.5, 0.999999))
    assert [each.job.error for each in plan(text).audits] == pytest.approx([5e-4, 1e-6])


def test_the_command_line_goes_before_the_entry_and_the_entry_before_the_defaults(plan):
    text = f'seed = 1\ntimeout = 9\n{STAR}{STAR}name = "b"\nseed = 2\ntimeout = 3\n'
    assert [(each.job.seed, each.job.timeout) for each in plan(text).audits] == [(1, 9), (2, 3)]
    overridden = plan(text, seed=0)
    assert [each.job.seed for each in overridden.audits] == [0, 0]
    assert overridden.command(["-b c"]) == "audit gate '--only=-b c' --seed 0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lists no audit"),
        ("audit = []", "lists no audit"),
        ("[[audit]\n", "not valid TOML"),
        (STAR.replace("[[audit]]", "[audit]"), "start each with [[audit]]"),
        (STAR.replace("[[audit]]", "[[audits]]"), "did you mean 'audit'"),
        (STAR + STAR, "two audits are named 'vertex-cover'"),
        (STAR + "epsilom = 1", "did you mean 'epsilon'"),
        (STAR + 'require = "verified"', "did you mean 'require-verified'"),
        (STAR + 'xfail = "no"', "did you mean 'expected-failure'"),
        (STAR + 'expect = "violated"', "did you mean 'expected-failure'"),
        (STAR + "expected-failure = true", "give the reason"),
        (STAR + 'expected-failure = "x"\nrequire-verified = true', "keep one"),
        (STAR + "float-bits = true\nfloat_bits = false", "given twice"),
        (STAR + 'epsilon = "1"', "give a number"),
        (STAR + "epsilon = nan", "finite"),
        (STAR + "timeout = 0", "above 0"),
        (STAR + "jobs = 0", "number of processes"),
        (STAR + 'method = "exat"', "did you mean 'exact'"),
        (STAR + "param = {epsilo = 1}", "did you mean 'epsilon'"),
        (STAR + 'json = "r.json"', "two outputs"),
        ("epsilon = 1\n" + STAR, "each audit's own table"),
        (STAR.replace("star", "stars"), "did you mean 'star'"),
        (STAR.replace("star", "lone-element"), "takes graph instances"),
        (STAR.replace("vertex-cover", "vertex-cuver"), "did you mean 'vertex-cover'"),
        (STAR.replace("vertex-cover", "absent.py:f"), "no file absent.py"),
        (entry("a", "m:f", "[1, 2]"), "pair 1 is not two inputs"),
        (entry("a", "m:f", '"absent.json"'), "absent.json"),
        ('[[audit]]\nmechanism = "m:f"', "no 'pairs'"),
        ('[[audit]]\nstatement = "theorem-33"', "did you mean 'theorem-3.3'"),
        ('[[audit]]\nstatement = "theorem-3.3"\nepsilon = 2', "takes no 'epsilon'"),
    ],
)
def test_a_bad_config_is_one_line_and_status_2(audit, text, message):
    write({"audit.toml": text})
    ran = audit("gate --json r.json")
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err


def test_no_config_and_no_such_audit_are_status_2(audit):
    assert "no audit.toml" in audit("gate").err
    write({"audit.toml": STAR})
    ran = audit("gate --only vertex-cuver")
    assert ran.status == 2
    assert "did you mean 'vertex-cover'" in ran.err


def test_redact_keeps_the_pairs_out_of_a_refusal(audit):
    write({"audit.toml": entry("a", "m:f", '[{a = {kind = "Alice"}, b = 1}]')})
    assert "Alice" in audit("gate").err
    assert "Alice" not in audit("gate --redact").err


def test_our_own_gate_requires_every_built_in_to_be_verified_on_its_hard_family():
    text = (Path(__file__).parents[2] / "audit.toml").read_text(encoding="utf-8")
    entries = Config.model_validate(tomllib.loads(text)).audit
    gated = {(each.mechanism, str(each.pairs)) for each in entries if each.require_verified}
    assert gated >= {(name, builtin.family) for name, builtin in BUILTINS.items()}


def test_pairs_that_cannot_fail_are_refused(audit):
    write({"audit.toml": entry("a", "m:f", "[{a = [1, 2], b = [1, 2]}]")})
    ran = audit("gate")
    assert (ran.status, "one input twice" in ran.err) == (2, True)


@pytest.mark.parametrize(
    "line", ["gate --json audit.toml", "gate --html p.json", "m:f --pairs p.json --json ./p.json"]
)
def test_no_output_replaces_an_input(audit, line):
    write({"audit.toml": entry("a", "m:f", '"p.json"'), "p.json": '{"a": 0, "b": 1}'})
    ran = audit(line)
    assert (ran.status, "is an input" in ran.err) == (2, True)


def test_a_name_typed_in_an_ascii_locale_is_found():
    assert select(["é 漢".encode().decode("ascii", "surrogateescape")], ["é 漢", "b"]) == {"é 漢"}


def test_the_import_path_is_that_of_the_nearest_folder_that_sets_pytest_up(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write({"pyproject.toml": '[tool.pytest.ini_options]\npythonpath = ["src"]'})
    write({"tests/deep/pyproject.toml": "[project]", "other/pytest.ini": ""})
    write({"tests/pyproject.toml": "{{ a template }}"})
    found = [pytest_path(Path(each)) for each in (".", "tests/deep", "other")]
    assert found == [["src"], ["../../src"], []]


def test_a_setting_outside_the_table_of_audits_is_refused(plan):
    with pytest.raises(InputError, match="redact outside"):
        plan("redact = true\n" + STAR.replace("[[audit]]", "[[tool.audit]]"))
