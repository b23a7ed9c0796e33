"""A table reaches a function in the form that it asks for, and a witness keeps that form."""

import numpy as np
import pytest
from gate_projects import write

import auditor
from auditor.auditing.storing import stored_pair
from auditor.subjects.handing import annotated_form
from neighbors.families.family import Recipe
from neighbors.families.own_table import records_from_table
from neighbors.tables.edited import Edit, Edited
from neighbors.tables.forms import table_of_frame

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pytestmark = pytest.mark.usefixtures("short_search")

PEOPLE = "name,age,town\nAda,34,Ely\nBen,,Ely\nCy,29,\n"
QUICK = {"epsilon": 1, "method": "sampling", "samples": 600}


def typed_frame():
    columns = {
        "user": pd.Categorical(["a", "a", "b", "c"]),
        "small": np.array([1, 2, 3, 255], np.uint8),
        "gaps": pd.array([1, None, 3, 4], "Int16"),
        "share": np.array([0.5, 1, 2, 3], np.float32),
        "when": pd.date_range("2020-01-01", periods=4, tz="UTC"),
        "tags": [[1], [2], [], [1, 2]],
    }
    return pd.DataFrame(columns, index=pd.Index([7, 5, 9, 2], name="key"))


@pytest.mark.parametrize(
    ("annotation", "form"),
    [
        (pd.DataFrame, "pandas"),
        (pl.DataFrame | None, "polars"),
        ("pl.DataFrame", "polars"),
        ("Optional[unimported.DataFrame]", "pandas"),
        (np.typing.NDArray[np.float64], "numpy"),
        (list[dict[str, int]] | np.ndarray, "list"),
        (dict[str, pd.DataFrame], None),
        ("nx.Graph", "graph"),
    ],
)
def test_annotations(annotation, form):
    def function(data): ...

    function.__annotations__["data"] = annotation
    assert annotated_form(function) == form


@pytest.mark.parametrize(
    ("form", "total"),
    [
        ("list", "sum(row['age'] or 0 for row in t)"),
        ("pandas", "float(t.age.sum() + t.town.isna().sum())"),
        ("polars", "t['age'].sum() + t['town'].null_count()"),
        ("numpy", "sum(filter(None, t[:, 1]))"),
    ],
)
def test_each_form_is_audited_and_stored(tmp_path, form, total):
    (path := tmp_path / "people.csv").write_text(PEOPLE)
    function = eval(f"lambda t: {total}")
    result = auditor.audit(function, path, as_=form, **QUICK)
    assert (result.verdict, "raised" in str(result)) == ("violated", False)
    a, b = (side.value for side in stored_pair(result.witness))
    assert (type(a).__module__.split(".")[0], result.witness.lacks) == (
        form.replace("list", "builtins"),
        None,
    )
    assert function(a) != function(b)


def test_a_replay_hands_a_list_over_as_the_audit_did(audit):
    write({"mine.py": "def f(t):\n    return t.shape[0]", "p.json": '{"a": [], "b": [[1, 2]]}'})
    assert audit("mine.py:f --pairs p.json --as numpy --json r.json").status == 1
    assert audit("replay r.json").status == 1


def test_a_function_that_wanted_a_frame_is_told_how_to_get_one(audit):
    write({"people.csv": PEOPLE, "mine.py": "def f(t):\n    return t['age'].sum()"})
    ran = audit("mine.py:f --pairs people.csv")
    assert ran.status == 3
    assert "--as pandas" in ran.out + ran.err


def test_an_annotation_or_an_option_says_that_edges_are_records(tmp_path):
    def annotated(rows: list):
        return len(rows)

    (path := tmp_path / "pay.csv").write_text("from,to,sum\nAl,Bo,1.5\nBo,Cy,2\nAl,Bo,7\n")
    as_graph = auditor.audit(lambda rows, rng, size: np.full(size, len(rows)), path, epsilon=1)
    assert as_graph.witness.a["kind"] == "graph"
    assert "--format records" in as_graph.notes[0]
    assert auditor.audit(annotated, path, **QUICK).verdict == "violated"
    assert auditor.audit(lambda rows: len(rows), path, unit="from", **QUICK).verdict == "violated"


def test_a_family_arrives_as_frames_with_columns_even_when_empty():
    def columns(rows: pd.DataFrame):
        return str(rows.dtypes)

    result = auditor.audit(columns, "tables", **QUICK)
    assert (result.verdict, result.handed_as) == ("not-refuted", "pandas")
    assert not [note for note in result.notes if "raised" in note]


@pytest.mark.parametrize("relation", ["add-remove", "replace", "unordered"])
@pytest.mark.parametrize("unit", [None, "user"])
def test_neighbours_keep_every_type(monkeypatch, relation, unit):
    monkeypatch.setattr("neighbors.families.own_table._MANY", 8)
    frame = typed_frame()
    polars = pl.DataFrame(
        {"user": ["a", "a", "b"], "n": [1, None, 3]}, {"user": pl.Enum("ab"), "n": pl.UInt8}
    )
    for given, form in [(frame, "pandas"), (polars, "polars")]:
        pairs = records_from_table(table_of_frame(given), Recipe(3, relation=relation), form, unit)
        for each in pairs.instances:
            value = each.value
            assert (list(value.dtypes), len(value)) == (list(given.dtypes), each.size)
            assert form == "polars" or (value.index.is_unique and value.index.name == "key")


def test_a_witness_keeps_the_index_and_reports_show_only_the_rows_that_differ(tmp_path):
    frame = typed_frame().assign(name=["Ada", "Ben", "Cyrus", "Dorothy"])
    result = auditor.audit(lambda rows: 9 in rows.index, frame, **QUICK | {"samples": 1000})
    whole, fewer = sorted((side.value for side in stored_pair(result.witness)), key=len)[::-1]
    pd.testing.assert_frame_equal(whole, frame)
    pd.testing.assert_frame_equal(fewer, frame.drop(9))
    result.save(html=tmp_path / "r.html")
    for shown in (str(result), (tmp_path / "r.html").read_text("utf-8")):
        assert ("Cyrus" in shown, "Dorothy" in shown) == (True, False)


@pytest.mark.parametrize(
    "index", [list("wxyz"), [7, 5, 9, 2], range(2, 10, 2), pd.date_range("2020", periods=4)]
)
def test_a_replaced_row_keeps_its_label_and_its_place(index):
    frame = pd.DataFrame({"x": [0.1, 0.5, 0.9, 0.3]}, index)
    for pair in records_from_table(table_of_frame(frame), Recipe(2, relation="replace"), "pandas"):
        a, b = (side.value for side in pair)
        assert list(a.index) == list(b.index) == list(index)
        assert (a.x != b.x).sum() == 1


@pytest.mark.parametrize(
    ("index", "count", "values", "labels"),
    [
        ("pqrs", 1, [9, 2, 4], ["p", "q", "s"]),
        ("pqrs", 2, [9, 2, 9, 4], ["p", "q", "r", "s"]),
        ("qprs", 3, [9, 2, 9, 9, 4], ["q", "p", "r", "s added 1", "s"]),
        ("pqrs", 3, [9, 2, 9, 4, 9], ["p", "q", "r", "s", "s added 1"]),
        ("abac", 3, [9, 2, 9, 9, 4], ["a", "b", "a", "a", "c"]),
    ],
)
def test_a_replaced_person_keeps_their_labels_and_places(index, count, values, labels):
    table = table_of_frame(pd.DataFrame({"who": list("abac"), "x": [1, 2, 3, 4]}, list(index)))
    frame = Edited(table, Edit(2, 0, ((("a", 9), count),), 2), "pandas").value
    assert (list(frame.x), list(frame.index)) == (values, labels)


def test_a_default_index_shows_no_gap():
    frame = pd.DataFrame({"n": [1, 5, 2]})
    gapless = auditor.audit(lambda t: list(t.index) == list(range(len(t))), frame, **QUICK)
    assert gapless.verdict == "not-refuted"
