"""An option is declared once, and the command, the config and Python all have it."""

import inspect
import re
from pathlib import Path

import pytest
import typer
from gate_projects import by_name, entry, write

import auditor
from auditor.auditing import sources
from auditor.cli.main import app
from auditor.cli.topics import TOPICS
from auditor.gate.config import Entry
from auditor.model.options import ABOUT_CLAIMS, RECORDS, Hosts, Outputs, Required
from neighbors.option import declared

COMMANDS = typer.main.get_command(app).commands
OPTIONS = {name for record in RECORDS for name in declared(record)}


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    names = {each.name for each in parameters if each.kind == each.KEYWORD_ONLY}
    return {"param" if name == "params" else name for name in names}


def test_the_command_the_config_and_python_take_the_same_options():
    keys = {key.replace("-", "_") for key in Entry.model_json_schema()["properties"]}
    own = {"name", "mechanism", "pairs", "statement", "expected_failure", "timeout"}
    assert keys == {name.removesuffix("_") for name in OPTIONS} | own
    assert {each.name for each in COMMANDS["mechanism"].params} == OPTIONS | {"target", "pairs"}
    unclaimed = OPTIONS - {*ABOUT_CLAIMS, *declared(Required)}
    assert {each.name for each in COMMANDS["measure"].params} == unclaimed | {"target", "pairs"}
    assert keywords(auditor.AuditResult.save) == set(declared(Outputs))
    assert keywords(auditor.assert_private) == set(declared(Required))
    assert keywords(auditor.audit) == OPTIONS - {*declared(Outputs), *declared(Required)}


def test_each_keyword_of_audit_reaches_its_own_option(monkeypatch):
    given = {
        **{"epsilon": 2, "delta": 0.25, "claim": (3, 0.5), "sensitivity": 5, "size": 6},
        **{"relation": "r", "bounds": (7, 8), "kind": "k", "evaluations": 9, "method": "exact"},
        **{"samples": 10, "tighten": True, "float_bits": False, "memory": 11, "encoding": "e"},
        **{"format": "gml", "vertices": 12, "header": True, "delimiter": ";", "decimal": ","},
        **{"confidence": 0.75, "seed": 13, "unit": "u", "as_": "numpy", "time": 14},
        **{"sampled": 0.25, "require_accounted": True, "prove": True},
        **{"rho": None, "mu": None, "renyi": None},  # one claim at a time
    }
    assert {*given, "param", *declared(Hosts)} == keywords(auditor.audit)

    def stop(request, budget):
        raise StopIteration(request)

    monkeypatch.setattr("auditor.api.run_audit", stop)
    with pytest.raises(StopIteration) as stopped:
        auditor.audit("m", "p", params={"k": 4}, **given)
    _, _, *records = vars(stopped.value.value).values()
    arrived = {name: value for record in records for name, value in vars(record).items()}
    assert arrived == given | {"param": {"k": 4}}


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_a_switch_shows_no_type(audit, command):
    shown = audit(f"{command} --help").out
    assert "--help" in shown
    assert "bool" not in shown.lower()


@pytest.mark.parametrize("columns", [60, 120])
def test_the_list_fits_a_screen_and_each_topic_has_its_detail(audit, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    shown = audit("list").out
    assert len(shown.splitlines()) <= 60
    assert max(map(len, shown.splitlines())) <= columns
    for topic, entries in TOPICS.items():
        assert set(entries) <= set(re.split(r"[,\s]+", shown))
        detail = " ".join(audit(f"list {topic}").out.split())
        assert all(f"{name} {text}" in detail for name, text in entries.items())
    assert "did you mean 'families'" in audit("list family").err


def test_an_error_names_only_options_that_its_command_has(audit):
    write({"mine.py": "def f(bit):\n    return bit", "p.json": '{"a": 0, "b": 1}'})
    audit("mine.py:f --pairs p.json --json old.json")
    write({"mine.py": "def f(bit, *, k):\n    return bit", "needs.toml": entry("a", "mine.py:f")})
    write({"size.toml": entry("a", "vertex-cover", '"star"', size=0)})
    Path("cyrillic.toml").write_bytes('name = "Проверка"'.encode("cp1251"))
    for line in [
        "gate --config cyrillic.toml",
        "gate --config size.toml",
        "gate --config needs.toml --json r.json",
        "replay cyrillic.toml",
        "replay old.json --json r.json",
        "report cyrillic.toml",
    ]:
        ran, command = audit(line), COMMANDS[line.split()[0]]
        said = next(iter(by_name().values()))["error"] if "r.json" in line else ran.err
        flags = {flag for each in command.params for flag in each.opts}
        assert ran.status in (2, 3)
        assert ";" in said
        assert set(re.findall(r"--[a-z-]+", said)) <= flags, said


def test_a_pairs_file_is_read_once_for_all_built_ins(audit, monkeypatch):
    reads, read = [], sources.read_pairs
    monkeypatch.setattr(sources, "read_pairs", lambda *a, **k: reads.append(a) or read(*a, **k))
    write({"g.txt": "0 1\n1 2\n"})
    assert audit("mechanism --pairs g.txt --json r.json").status == 0
    assert (len(reads), len(by_name()) > 1) == (1, True)
