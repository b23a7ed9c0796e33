import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from known_pairs import CUT_PAIR, STAR_LOSS, graph

from auditor.subjects.catalogue import BUILTINS
from neighbors.families import FAMILIES


def write_pair(name, pair):
    Path(name).write_text(json.dumps(dict(zip("ab", pair, strict=True))))


def strict(name):
    return json.loads(Path(name).read_text("utf-8"), parse_constant=pytest.fail)


def test_the_main_job(audit):
    ran = audit("vertex-cover --pairs star --size 6 --json out.json")
    assert (ran.status, ran.err) == (0, "")
    assert ran.out.splitlines()[1].split()[-4:] == ["0.375992", "0", "exact", "verified"]
    assert "vertices 0 and 1 come last" in ran.out
    document = strict("out.json")
    (found,) = document["audits"]
    assert (document["schema"], document["verdict"]) == (1, "verified")
    assert {"dp-audit", "numpy"} <= set(document["versions"])
    assert found["epsilon"] == pytest.approx({"lower": STAR_LOSS[6], "upper": STAR_LOSS[6]})
    expected = {"pairs": 5, "samples": 0, "seed": 0, "confidence": 1, "method": "exact"}
    assert {key: found[key] for key in expected} == expected
    assert (found["witness"]["a"], found["witness"]["b"]) == (graph(6, []), graph(6, [[0, 1]]))


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_passes_with_every_built_in_that_fits(audit, family):
    ran = audit(f"mechanism --pairs {family} --json -")
    assert ran.status == 0, ran.err
    assert json.loads(ran.out)["verdict"] == "verified"


def test_a_violation_exits_1_and_its_command_repeats_it(audit):
    write_pair("my pair.json", CUT_PAIR)
    ran = audit("min-cut --pairs 'my pair.json' --epsilon 5 --claim 10 --json first.json")
    assert ran.status == 1
    assert "the cut is {2,3,4}" in ran.out
    assert "10.4661" in ran.out
    command = strict("first.json")["audits"][0]["command"]
    assert command in ran.out
    audit(shlex.join([*shlex.split(command)[1:], "--json", "again.json"]))
    assert strict("again.json") == strict("first.json")
    assert audit("report first.json").out == ran.out


def test_an_infinite_loss_is_strict_json(audit):
    Path("leaks.py").write_text("def f(data):\n    print('noise')\n    return data\n")
    write_pair("p.json", (0, 1))
    ran = audit("leaks.py:f --pairs p.json --json - --method exact")
    assert ran.status == 1
    assert json.loads(ran.out)["audits"][0]["epsilon"] == {"lower": "inf", "upper": "inf"}


def test_redaction_leaves_the_data_out_of_every_output(audit):
    Path("echo.py").write_text("def f(data):\n    return data\n")
    write_pair("p.json", (["Secret"], []))
    forms = ["json", "html", "junit", "markdown"]
    line = "echo.py:f --pairs p.json " + " ".join(f"--{form} out.{form}" for form in forms)
    assert "Secret" in audit(line).out
    ran = audit(line + " --redact")
    assert ran.status == 1
    assert "Secret" not in ran.out + "".join(Path(f"out.{f}").read_text("utf-8") for f in forms)


@pytest.mark.parametrize(
    ("body", "side", "status"),
    [
        ("print(data); os.write(2, str(data).encode()); return data", ["Secret"], 1),
        ("raise ValueError(data)", ["Secret"], 3),
        ("return 0", {"kind": "Secret"}, 2),
    ],
)
def test_redaction_covers_prints_errors_and_the_command(tmp_path, body, side, status):
    (tmp_path / "loud.py").write_text(f"import os\ndef f(data):\n    {body}\n")
    write_pair(tmp_path / "p.json", (side, []))
    command = [sys.executable, "-m", "auditor", "loud.py:f", "--pairs", "p.json", "--redact"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert ran.returncode == status
    assert b"Secret" not in ran.stdout + ran.stderr
    assert b" --redact" in ran.stdout + ran.stderr


def test_the_command_of_one_built_in_among_several_repeats_its_figures_and_status(audit):
    line = "--pairs star --size 3 --method likelihood --samples 400 --require-verified"
    assert audit(f"mechanism {line} --json first.json").status == 3
    first = strict("first.json")["audits"][0]
    assert audit(first["command"].removeprefix("audit") + " --json again.json").status == 3
    assert strict("again.json")["audits"][0] == first


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("vertex-cover --pairs star --epsilon -1", "epsilon is -1"),
        ("vertex-cover --pairs star --epsilon nan", "epsilon is nan"),
        ("vertex-cover --pairs star --epsilon 0", "give a number from 1e-08"),
        ("vertex-cover --pairs star --epsilon one", "--epsilon"),
        ("set-cover --pairs lone-element --delta 1", "delta is 1"),
        ("set-cover --pairs lone-element --delta 0", "needs one above 0"),
        ("vertex-cover --pairs star --claim 1,2,3", "write it like 1,1e-6"),
        ("vertex-covr --pairs star", "did you mean 'vertex-cover'"),
        ("vertex-cover --pairs stra", "did you mean 'star'"),
        ("vertex-cover --pairs star --method exakt", "did you mean 'exact'"),
        ("vertex-cover --pairs star --size 1", "give a --size from 2"),
        ("vertex-cover --pairs star --samples 0", "samples is 0"),
        ("vertex-cover --pairs star --samples 1e13", "past the limit"),
        ("vertex-cover --pairs star --confidence 1", "confidence is 1"),
        ("vertex-cover --pairs star --seed -1", "seed is -1"),
        ("vertex-cover --pairs star --jobs 0", "jobs is 0"),
        ("vertex-cover --pairs star --json .", "is a folder"),
        ("vertex-cover --pairs star --param k", "NAME=VALUE"),
        ("k-median --pairs k-median-grid --param step=2", "did you mean 'steps'"),
        ("k-median --pairs uniform-metric --param k=9", "from 1 to 4"),
        ("mechanism --pairs star --param alpa=0.5", "did you mean 'alpha'"),
        ("k-median --pairs star", "try --pairs k-median-grid"),
        ("vertex-cover --pairs absent.json", "absent.json"),
        ("vertex-cover --pairs broken.json", "broken.json"),
        ("vertex-cover --pairs sizes.json", "public parts differ"),
        ("absent.py:f --pairs star", "no file absent.py"),
        ("absent.module:f --pairs star", "no module"),
        ("fine.py --pairs star", "write fine.py:function"),
        ("fine.py:cuont --pairs star", "did you mean 'count'"),
        ("fine.py:count --pairs star --method likelihood", "built-in"),
        ("vertex-cover", "--pairs"),
        ("lsit", "did you mean 'list'"),
        ("report sizes.json", "not a result document"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(audit, line, message):
    Path("broken.json").write_text('{"a": ')
    Path("fine.py").write_text("def count(graph):\n    return 0\n")
    write_pair("sizes.json", (graph(3, []), graph(4, [])))
    ran = audit(line)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err


@pytest.mark.parametrize(
    "source", ["def f(:\n", "import absent_library\n", "raise SystemExit(0)\n"]
)
def test_a_file_that_does_not_import_gets_status_3(audit, source):
    Path("unfit.py").write_text(source)
    ran = audit("unfit.py:f --pairs star")
    assert ran.status == 3
    assert "unfit.py does not import" in ran.err


def test_status_3_when_an_audit_falls_short(audit):
    line = "vertex-cover --pairs star --method likelihood --samples 600"
    assert audit(line).status == 0
    assert audit(line + " --require-verified").status == 3


def test_an_interruption_keeps_the_finished_audits(audit, monkeypatch):
    def interrupt(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(BUILTINS["vertex-cover"].definition, "start", interrupt)
    assert audit("mechanism --pairs star --json out.json").status == 3
    document = strict("out.json")
    assert (document["complete"], document["audits"][0]["id"]) == (False, "min-cut")
    assert document["verdict"] != "verified"


def test_the_table_fits_80_columns_with_no_figure_cut(audit, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    out = audit("mechanism --pairs random-weighted-sets").out
    assert max(map(len, out.splitlines())) <= 80
    assert "weighted-set-cover-exponential" in out
    assert "\x1b" not in out


def test_the_list_names_everything(audit):
    words = audit("list").out.split()
    assert {*BUILTINS, *FAMILIES, "all", "search", "lemma-5.6"} <= set(words)
    assert all(builtin.family in FAMILIES for builtin in BUILTINS.values())


def test_an_interrupt_that_the_audited_code_swallows_still_stops_the_run(audit):
    Path("swallows.py").write_text(
        "import signal\ndef f(x):\n"
        "    try: signal.raise_signal(signal.SIGINT)\n"
        "    except BaseException: return 0\n"
    )
    write_pair("p.json", (0, 1))
    ran = audit("swallows.py:f --pairs p.json --method sampling --samples 100 --json r.json")
    assert (ran.status, strict("r.json")["complete"]) == (3, False)
