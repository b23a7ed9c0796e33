"""What users stored with a release must open in every later one. Never edit a file in stored/."""

import json
import shutil
import tomllib
from pathlib import Path

import jsonschema
import pytest

from auditor.output.storage import as_document, read_result
from auditor.schemas import schemas

STORED = Path(__file__).parent / "stored"
PUBLISHED = Path(__file__).parents[2] / "docs" / "schemas"


def load(path):
    text = path.read_text("utf-8")
    return tomllib.loads(text) if path.suffix == ".toml" else json.loads(text)


def within(old, new):
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


@pytest.fixture
def stored(audit):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    return audit


def test_a_result_opens_whole_and_replays(stored):
    path = Path("result-1.json")
    assert within(load(path), as_document(read_result(path)))
    assert stored("report result-1.json --markdown out.md").status == 0
    assert "weighted cover" in Path("out.md").read_text("utf-8")
    assert stored("replay result-1.json --json again.json").status == 0
    verdicts = {each["id"]: each["verdict"] for each in load(Path("again.json"))["audits"]}
    assert verdicts["count"] == verdicts["every small graph"] == "violated"


def test_a_result_with_tables_opens_whole_and_replays(stored):
    pytest.importorskip("polars")
    path = Path("result-2.json")
    assert within(load(path), as_document(read_result(path)))
    assert stored("report result-2.json --html out.html --pdf out.pdf").status == 0
    assert stored("replay result-2.json --json again.json").status == 0
    assert [each["verdict"] for each in load(Path("again.json"))["audits"]] == ["violated"] * 2


def test_a_result_with_densities_a_trace_and_a_proof_opens_whole_and_replays(stored):
    path = Path("result-3.json")
    assert within(load(path), as_document(read_result(path)))
    assert stored("report result-3.json --html out.html").status == 0
    assert stored("replay result-3.json --json again.json").status == 0
    verdicts = [each["verdict"] for each in load(Path("again.json"))["audits"]]
    assert verdicts == ["violated", "violated", "verified"]


@pytest.mark.parametrize("name", ["result-4.json", "result-5.json", "result-6.json"])
def test_results_of_other_claims_of_no_claim_and_of_scores_open_whole(stored, name):
    assert within(load(Path(name)), as_document(read_result(Path(name))))
    assert stored(f"report {name} --markdown out.md").status == 0


def test_a_config_gives_the_same_verdicts(stored):
    assert stored("gate --config config-1.toml --json now.json").status == 0
    then, now = (
        [(each["id"], each["verdict"]) for each in load(Path(name))["audits"]]
        for name in ("result-1.json", "now.json")
    )
    assert now == then


@pytest.mark.parametrize("path", sorted(STORED.glob("pairs-*")), ids=lambda path: path.name)
def test_a_pairs_file_opens(stored, path):
    assert stored(f"mechanism --pairs {path.name} --require-verified").status == 0


def test_a_newer_result_gets_a_clear_message(audit):
    Path("new.json").write_text('{"schema": 2, "anything": []}')
    for command in ("report", "replay"):
        ran = audit(f"{command} new.json")
        assert ran.status == 2
        assert "upgrade dp-audit" in ran.err


@pytest.mark.parametrize("name", ["result", "pairs", "config"])
def test_the_published_schema_is_current_and_tells_good_from_bad(name):
    def fields(schema):
        parts = {"": schema, **schema["$defs"]}
        return {key: set(part["properties"]) for key, part in parts.items() if "properties" in part}

    published = load(PUBLISHED / f"{name}.json")
    assert fields(published) == fields(schemas()[name]), (
        "run python -m auditor.schemas docs/schemas"
    )
    validator = jsonschema.Draft202012Validator(published)
    for path in STORED.glob(f"{name}-*"):
        validator.validate(load(path))
    assert not validator.is_valid({"audit": 1, "a": 1, "verdict": "fine"})
