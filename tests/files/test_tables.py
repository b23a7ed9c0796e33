import unicodedata

import pytest
from sample_files import saved

from neighbors import InputError
from neighbors.files import ReadOptions, read_instance, read_table

EDGES = "source,target,weight\nAnna,José,1.5\nJosé,Zoë,2000.25\nZoë,Bo,4\n"
RECORDS = "age,income,city\n34,1500.5,Köln\n51,2000.25,Den Haag\n28,310,Oslo\n"

TYPED_AS = {
    "tabs": lambda text: text.replace(",", "\t"),
    "european": lambda text: text.replace(",", ";").replace(".", ",").replace("2000", "2.000"),
    "thousands": lambda text: text.replace("2000.25", '"2,000.25"'),
    "spaces": lambda text: text.replace(",", " , "),
    "title": lambda text: "Our data, so far\n\n" + text,
    "padded title": lambda text: "Our data,,\n" + text,
    "details": lambda text: "Exported,today\nRows,3\n\n" + text,
    "separator line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "comments": lambda text: "# one\n" + text.replace("5\n", "5\n# two\n") + "% three\n",
    "empty column": lambda text: text.replace("\n", ",\n") + ",,,\n",
    "joined files": lambda text: text + text.split("\n")[0],
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
}


@pytest.mark.parametrize("way", TYPED_AS)
def test_a_table_reads_the_same_however_it_is_typed(tmp_path, way):
    space = read_instance(saved(tmp_path, TYPED_AS[way](EDGES)), form="metric").instance.space
    assert space.labels == ("Anna", "Bo", "José", "Zoë")
    assert space.distances[0].tolist() == [0, 2005.75, 1.5, 2001.75]
    table = read_table(saved(tmp_path, TYPED_AS[way](RECORDS)))
    assert table.columns == ("age", "income", "city")
    assert table.rows == [(34, 1500.5, "Köln"), (51, 2000.25, "Den Haag"), (28, 310, "Oslo")]


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n",
        "3   2\n 2\t1 # a remark\n",
        "A path of three\n1 2\n2 3\n",
        "first second\n1 2\n2 3\n",
        "1 2 0,5\n2 3 1,5\n",
        "1.0,2.0\n2,3\n",
        ",0,1\n0,1,2\n1,2,3\n2,2,1\n",
        "when,Target,Source\nMay,1,2\nJune,2,3\n",
    ],
)
def test_edge_lists(tmp_path, text):
    graph = read_instance(saved(tmp_path, text)).instance
    assert (graph.labels, graph.edges) == ((1, 2, 3), ((0, 1), (1, 2)))


def test_vertices_that_look_like_a_header_are_kept(tmp_path):
    graph = read_instance(saved(tmp_path, "u v\nv x\n\nx y\ny u\n")).instance
    assert (graph.labels, len(graph.edges)) == (("u", "v", "x", "y"), 4)


def test_what_is_dropped_or_merged_is_said(tmp_path):
    notes = read_instance(saved(tmp_path, "1 2\n2 1\n2 2\n1 3\n")).notes
    assert notes[:2] == ("dropped 1 loop", "merged 1 edge given twice or both ways")
    assert "--vertices" in notes[2]


def test_public_vertices(tmp_path):
    def read(text, vertices):
        return read_instance(saved(tmp_path, text), ReadOptions(vertices=vertices))

    assert (read("1 2\n", 4).instance.n, read("1 2\n", 4).notes) == (4, ())
    assert read("2 3\n", "1..3").instance.labels == (1, 2, 3)
    people = saved(tmp_path, "name\nZoë\nAnna Lee\nBo\n", "people")
    graph = read("from,to\nBo,Zoë\n", people).instance
    assert (graph.labels, graph.edges) == (("Zoë", "Anna Lee", "Bo"), ((0, 2),))
    assert read("from,to\n", people).instance.public == graph.public
    assert read("", people).instance.public == graph.public
    with pytest.raises(InputError, match=r"line 2: vertex '3' .*--vertices 1\.\.3"):
        read("1 2\n2 3\n", 3)
    with pytest.raises(InputError, match="past the limit"):
        read("1 2\n", 5 * 10**9)


@pytest.mark.parametrize(
    ("text", "form", "flag", "option", "items"),
    [
        ("Anna,Bo\nCy,Di\n", None, "--no-header", {"header": False}, 2),
        ("4 3\n1 2\n2 3\n2 4\n", None, "--header", {"header": True}, 3),
        ("from;to;length\na;b;1,234\n", "metric", "--decimal", {"decimal": "comma"}, 2),
        ("0,0\n0,1\n1,0\n1,1\n", "metric", "--format", {"format": "points"}, 4),
    ],
)
def test_doubt_names_the_option_that_settles_it(tmp_path, text, form, flag, option, items):
    path = saved(tmp_path, text)
    with pytest.raises(InputError, match=flag):
        read_instance(path, form=form)
    assert len(read_instance(path, ReadOptions(**option), form=form).instance.items) == items


def test_one_column_with_decimal_commas(tmp_path):
    path = saved(tmp_path, "income\n1,5\n2,25\n")
    with pytest.raises(InputError, match="--decimal"):
        read_table(path)
    assert read_table(path, ReadOptions(decimal=",")).rows == [(1.5,), (2.25,)]


def test_cells_of_records(tmp_path):
    table = read_table(saved(tmp_path, 'zip,n,text\n007,1,"a,\n# b"\n120,n/a,c\n3,2,d\n'))
    assert table.rows == [("007", 1, "a,\n# b"), ("120", None, "c"), ("3", 2, "d")]
    assert "lacks 1 value, from line 4" in table.notes[0]
    assert read_table(saved(tmp_path, "1\n2\n")).columns is None
