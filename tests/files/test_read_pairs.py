import json
from itertools import combinations

import jsonschema
import networkx as nx
import pytest
from sample_files import SAMPLES, saved

from neighbors import InputError
from neighbors.files import ReadOptions, read_instance, read_pairs
from neighbors.pairs import difference, distance, listed
from neighbors.schema import PairsFile

EMPTY = {"kind": "graph", "n": 2, "edges": []}
PAIR = {"a": EMPTY, "b": EMPTY | {"edges": [[0, 1]]}}


def test_a_pairs_file_holds_one_pair_or_a_list(tmp_path):
    (pair,) = read_pairs(saved(tmp_path, json.dumps(PAIR)))
    assert [side.edges for side in pair] == [(), ((0, 1),)]
    pairs = read_pairs(saved(tmp_path, '[{"a": [1], "b": []}, {"a": 1, "b": 2}]'))
    assert [(a.value, b.value) for a, b in pairs] == [([1], []), (1, 2)]
    loose = PAIR | {"a": EMPTY | {"kind": "Graph", "n": 2.0}}
    assert read_pairs(saved(tmp_path, json.dumps(loose)))[0] == pair


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ([], "no pairs"),
        ({"a": 1}, "pair 1 lacks 'b'"),
        ([PAIR, [1, 2]], "pair 2 is not an object"),
        (PAIR | {"b": {"kind": "graph", "n": 2}}, "pair 1, side b: .*lacks 'edges'"),
    ],
)
def test_the_reader_and_the_schema_refuse_the_same_files(tmp_path, document, message):
    schema = jsonschema.Draft202012Validator(PairsFile.model_json_schema())
    assert schema.is_valid([PAIR, {"a": [1], "b": {"x": 2}}])
    assert not schema.is_valid(document)
    with pytest.raises(InputError, match=message):
        read_pairs(saved(tmp_path, json.dumps(document)))


@pytest.mark.parametrize(
    ("name", "form", "count"),
    [
        ("gml", None, 6),
        ("set-cover", None, 3),
        ("p-median", None, 8),
        ("stp", None, 8),
        ("set-cover", "agents", 9),
    ],
)
def test_a_small_instance_meets_all_its_neighbours(tmp_path, name, form, count):
    path = saved(tmp_path, SAMPLES[name])
    pairs, loaded = read_pairs(path, form=form), read_instance(path, form=form)
    assert (pairs.instances[0], pairs.parameters) == (loaded.instance, loaded.parameters)
    assert len(pairs) == len({b for _, b in pairs}) == count
    assert all(distance(a, b) == 1 and b == b.with_items(b.items) for a, b in pairs)
    assert "all" in pairs.scope


def test_a_large_graph_gets_a_seeded_choice_with_the_extremes(tmp_path):
    network = nx.barabasi_albert_graph(60, 2, seed=1)
    path = tmp_path / "graph"
    nx.write_gml(network, path)
    pairs = read_pairs(path, seed=3)
    assert len(pairs) == 20
    assert "20 of 1,770" in pairs.scope
    assert "extreme degrees" in pairs.notes[-1]
    assert list(pairs) == list(read_pairs(path, seed=3)) != list(read_pairs(path, seed=4))
    absent = [pair for pair in combinations(network, 2) if not network.has_edge(*pair)]
    for side, edges in enumerate([network.edges, absent]):
        chosen = [edge for pair in pairs for edge in difference(*pair)[side]]
        sums = [[network.degree(u) + network.degree(v) for u, v in e] for e in (chosen, edges)]
        assert (min(sums[0]), max(sums[0])) == (min(sums[1]), max(sums[1]))
    assert len(read_pairs(path, size=1)) == 1
    assert len(read_pairs(path, size=10**9)) == 1770


def as_records(table):
    return listed([(table.rows, table.rows[1:])], "records")


@pytest.mark.parametrize(
    ("text", "is_records"),
    [
        ("age\n3\n4\n", True),
        ("name,age\nAnna,3\nBo,4\n", True),
        ("height,mass\n1.7,60.5\n1.8,70.1\n", True),
        ("age,income\n30,100\n40,200\n", True),
        ("who,start,end\n1,2021-01-01,2021-02-01\n2,2021-02-01,2021-03-05\n", True),
        ("kind,role,city\nAl,head,a\nBo,kind,b\nCy,kind,c\n", True),
        ("Al,Bo,friend\nBo,Cy,foe\nCy,Di,friend\nDi,Ed,foe\n", False),
        ("source,target\n1,2\n2,3\n", False),
        ("1 2\n1 3\n", False),
    ],
)
def test_records_are_told_from_edges(tmp_path, text, is_records):
    assert (read_pairs(saved(tmp_path, text), records=as_records).scope == "records") == is_records


def test_two_columns_of_counts_with_no_header_may_be_either(tmp_path):
    path = saved(tmp_path, "30,100\n40,200\n")
    with pytest.raises(InputError, match="--format records"):
        read_pairs(path, records=as_records)
    assert read_pairs(path, ReadOptions(format="records"), records=as_records).scope == "records"
    assert read_pairs(path, records=as_records, form="list").scope == "records"
    assert read_pairs(path, records=as_records, form="graph").instances[0].form == "graph"
