"""Records are read as their owners mean them, in every format."""

import datetime as dt
import json
import sys

import pytest
from sample_files import SAMPLES, saved

from neighbors import InputError
from neighbors.files import ReadOptions, read_instance, read_pairs, read_table
from neighbors.pairs import listed

LONG = "x" * 140_000
MEANT = {
    "#,age\n1,34\n2,41\n": (("#", "age"), [(1, 34), (2, 41)]),
    "# of pets,age\n1,34\n2,41\n": (("# of pets", "age"), [(1, 34), (2, 41)]),
    "# made in May, 2020\n1,34\n2,41\n": (None, [(1, 34), (2, 41)]),
    "tag,n\n#red,1\n#no row\n%b,2\n": (("tag", "n"), [("#red", 1), ("%b", 2)]),
    "n,k\n1,a\n#SPILL!,b\n3,c\n": (("n", "k"), [(1, "a"), (None, "b"), (3, "c")]),
    "n\n1\n#SPILL!\n3\n": (("n",), [(1,), (None,), (3,)]),
    "tags,n\na;b,1\nc;d,2\ne;f,3\n": (("tags", "n"), [("a;b", 1), ("c;d", 2), ("e;f", 3)]),
    "tags,n\na;b,1\nc|d;e,2\n": (("tags", "n"), [("a;b", 1), ("c|d;e", 2)]),
    "a;b\n1,5;2\n2,5;3\n": (("a", "b"), [(1.5, 2), (2.5, 3)]),
    "Pay, so far\n\nAl;1,5\nBo;2,5\n": (None, [("Al", 1.5), ("Bo", 2.5)]),
    "who,2019,2020\nAl,1,2\nBo,3,4\n": (("who", "2019", "2020"), [("Al", 1, 2), ("Bo", 3, 4)]),
    "Al,2019,2020\nBo,2001,2004\n": (None, [("Al", 2019, 2020), ("Bo", 2001, 2004)]),
    "c,p\n250.00,+4930123456\n038.9,+4930123457\n": (
        ("c", "p"),
        [("250.00", "+4930123456"), ("038.9", "+4930123457")],
    ),
    "move\n+5\n-3\n": (("move",), [(5,), (-3,)]),
    "ip;x\n172.116.100.200;1.125\n": (("ip", "x"), [("172.116.100.200", 1.125)]),
    'picks,ok\n"1,3",TRUE\n2,false\n': (("picks", "ok"), [("1,3", True), ("2", False)]),
    'x,k\n"12,5",a\n"3,25",b\n': (("x", "k"), [(12.5, "a"), (3.25, "b")]),
    "k,n\na,None\nb,4\nc,5\n": (("k", "n"), [("a", None), ("b", 4), ("c", 5)]),
    'n\n1.0\n""\n2.0\n': (("n",), [(1.0,), (None,), (2.0,)]),
    "n,log\n1,got {'k': 5}\n": (("n", "log"), [(1, "got {'k': 5}")]),
    'n,t\n1,"a\n\n# b\nc"\n2,"d\ne\nf"\n': (("n", "t"), [(1, "a\n\n# b\nc"), (2, "d\ne\nf")]),
    'n,t\n1,5" nail\n2,"say ""a"""\n': (("n", "t"), [(1, '5" nail'), (2, 'say "a"')]),
    "kind,role\nAl,head\nBo,kind\n": (("kind", "role"), [("Al", "head"), ("Bo", "kind")]),
    "flu,yes\ncold,no\nflu,no\n": (None, [("flu", "yes"), ("cold", "no"), ("flu", "no")]),
    f'n,t\n1,"{LONG}"\n2,b\n': (("n", "t"), [(1, LONG), (2, "b")]),
}
PEOPLE = [{"id": "007", "age": 34, "pay": 1.5}, {"id": "120", "age": None, "pay": 2.0}]


@pytest.mark.parametrize("text", MEANT, ids=lambda text: text[:24])
def test_delimited_text(tmp_path, text):
    table = read_table(saved(tmp_path, text))
    assert repr((table.columns, table.rows)) == repr(MEANT[text])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("k,n\na,1\n,\nb,2\n", "skipped 1 row with every cell empty, from line 3"),
        ("k,n\na,1\n# b,2\nc,3\n", "skipped 1 comment, from line 3"),
        ("n\n1\n\n2\n", "lines with nothing on them are no rows"),
        ('k\tn\n"Big" Al\t1\n', "from line 2, text follows a closing quotation mark"),
    ],
)
def test_what_is_left_out_has_a_note(tmp_path, text, note):
    assert note in " ".join(read_table(saved(tmp_path, text)).notes)


def test_a_stray_quote_swallows_no_row(tmp_path):
    with pytest.raises(InputError, match="line 2: a quotation mark is never closed"):
        read_table(saved(tmp_path, 'k,n\n"Al,1\n"Bo",2\nCy,3\n'))


def from_pairs_option(path, **how):
    return read_pairs(path, records=lambda table: listed([(table, 0)]), **how)[0][0].value


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(PEOPLE, indent=1).replace("2.0", "2"),
        "\n\n".join(map(json.dumps, PEOPLE)) + "\n",
        json.dumps({"people": PEOPLE}),
        json.dumps({name: [row[name] for row in PEOPLE] for name in PEOPLE[0]}),
        json.dumps({name: dict(enumerate(row[name] for row in PEOPLE)) for name in PEOPLE[0]}),
        json.dumps({"columns": [*PEOPLE[0]], "data": [[*row.values()] for row in PEOPLE]}),
    ],
)
def test_json(tmp_path, text):
    table = from_pairs_option(saved(tmp_path, text))
    assert table.columns == ("id", "age", "pay")
    assert repr(table.rows) == repr([("007", 34, 1.5), ("120", None, 2.0)])


def test_columns_named_a_and_b_are_pairs_unless_said(tmp_path):
    path = saved(tmp_path, '{"a": 1, "b": 2}\n{"a": 3, "b": 4}\n')
    assert from_pairs_option(path, form="pandas") == 1
    assert from_pairs_option(path, options=ReadOptions(format="records")).rows == [(1, 2), (3, 4)]
    with pytest.raises(InputError, match="line 3: not valid JSON"):
        read_table(saved(tmp_path, '{"n": 1}\n{"n": 2}\n{"n": }\n'))


def test_parquet(tmp_path, monkeypatch):
    pd = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame(PEOPLE, index=[9, 4]).astype({"age": "Int8", "id": "category"})
    frame.to_parquet(path := tmp_path / "people")
    assert from_pairs_option(path).rows == [("007", 34, 1.5), ("120", None, 2.0)]
    pd.testing.assert_frame_equal(from_pairs_option(path, form="pandas").frame, frame)
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        read_table(saved(tmp_path, b"PAR1 cut short PAR1"))
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"install dp-audit\[parquet\]"):
        read_table(path)


def test_excel(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    day = dt.datetime(2021, 3, 4)
    rows = [["Our staff"], [], ["id", "age", "pay", "since", "ok"], ["120", 34, 1.5, day, True]]
    for row in [*rows, ["121", "#SPILL!", 2, day, False], ["Total", 34, 3.5]]:
        book.active.append([None, *row])
    book.create_sheet("cover", 0).append(["Exported today"])
    book.save(path := tmp_path / "staff.xlsx")
    table = from_pairs_option(path)
    assert table.columns == ("id", "age", "pay", "since", "ok")
    assert repr(table.rows) == repr([("120", 34, 1.5, day, True), ("121", None, 2.0, day, False)])
    assert table.notes[0] == "of 2 sheets, only the fullest is read: 'Sheet'"


def test_prose_and_geometry_are_not_data(tmp_path):
    tsplib = "COMMENT:Optimum 7,5\n" + SAMPLES["tsplib"]
    assert read_instance(saved(tmp_path, tsplib)).instance.space.distances[0, 1] == 5
    graph = read_instance(saved(tmp_path, "p edge 2 1\nd 1 L2\nv 1 7\nv 2 9\ne 1 2\n")).instance
    assert (graph.edges, graph.weights) == (((0, 1),), None)
