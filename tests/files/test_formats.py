import networkx as nx
import numpy as np
import pytest
from sample_files import GRAPHS, SAMPLES, saved

from neighbors import InputError, building
from neighbors.files import ReadOptions, read_instance
from neighbors.instances import Graph

TAILED = Graph(4, ((0, 1), (0, 2), (1, 2), (2, 3)), labels=(1, 2, 3, 4))


@pytest.fixture
def read(tmp_path):
    def reader(content, form=None, **options):
        return read_instance(saved(tmp_path, content), ReadOptions(**options), form=form)

    return reader


@pytest.mark.parametrize("name", GRAPHS)
def test_each_graph_format_in_any_case(read, name):
    assert read(GRAPHS[name], "graph").instance == TAILED
    if name not in ("json", "graphml"):
        assert read(GRAPHS[name].swapcase(), "graph").instance == TAILED


@pytest.mark.parametrize("name", ["stp", "p-median", "set-cover", "tsplib", "dimacs"])
def test_words_may_have_tabs_decimal_commas_and_a_title(read, name):
    text = "My own file\n# by hand\n" + SAMPLES[name].replace(" ", "\t").replace(".", ",")
    assert read(text).instance == read(SAMPLES[name]).instance


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_edgelist])
def test_what_networkx_writes(tmp_path, write):
    network = nx.Graph([("Bo", "José", {"weight": 1e-5}), ("José", "Zoë", {"weight": 2.0})])
    write(network, tmp_path / "graph")
    space = read_instance(tmp_path / "graph", form="metric").instance.space
    assert space.labels == ("Bo", "José", "Zoë")
    assert space.distances[0].tolist() == [0, 1e-5, 2 + 1e-5]


def test_vertex_weights(read):
    loaded = read("p edge 3 1\nn 1 5\nn 3 2.5\ne 1 2\n")
    assert loaded.instance.weights == (5, 1, 2.5)
    assert "get 1" in loaded.notes[0]
    gml = 'graph [ directed 1 node [ id 0 label "é" weight 1e-3 ] node [ id 1 label "b" weight 2 ]'
    loaded = read(gml + " edge [ source 0 target 1 ] edge [ source 0 target 1 ] ]")
    assert loaded.instance == Graph(2, ((0, 1),), (1e-3, 2), ("é", "b"))
    assert len(loaded.notes) == 2


def test_the_last_length_wins_in_p_median(read):
    loaded = read(SAMPLES["p-median"])
    assert loaded.parameters == {"k": 2}
    assert loaded.instance.space.distances[0].tolist() == [0, 3, 7, 8.5]
    assert loaded.instance.demands == (0, 1, 2, 3)


def test_views(read):
    assert read(SAMPLES["stp"]).instance.terminals == ((0, 1), (1, 3))
    assert read(SAMPLES["stp"], "metric").instance.demands == (0, 1, 3)
    assert read(SAMPLES["tsplib"], "terminals").instance.terminals == ((0, 1), (0, 2))
    agents = read(SAMPLES["set-cover"], "agents").instance.agents
    assert agents == ((0, 0, 1, 0), (0, 1, 1, 1), (1, 1, 0, 0))
    assert read("0,1,0,0\n1,0,1,0\n0,1,0,0\n0,0,0,0\n", "graph").instance.edges == ((0, 1), (1, 2))
    path = read("from,to,length\na,b,0\nb,c,2\n", "metric").instance.space
    assert path.distances[0].tolist() == [0, 0, 2]
    with pytest.raises(InputError, match="holds a set system, and a graph is needed"):
        read(SAMPLES["set-cover"], "graph")
    with pytest.raises(InputError, match="no path joins vertices 'a' and 'c'"):
        read("from,to\na,b\nc,d\n", "metric")


def test_set_cover_by_element_and_by_set(read):
    system = read(SAMPLES["set-cover"]).instance
    assert (system.sets, system.costs) == (((0,), (0, 2), (1, 2), (2,)), (1, 2, 3, 4.5))
    assert read(SAMPLES["set-cover"].replace("\n", " "), "set-system").instance == system
    assert read("3 4\n1 1 1\n2 2 1 3\n3 2 2 3\n4.5 1 3\n").instance == system


@pytest.mark.parametrize(
    ("kind", "a", "b", "distance"),
    [
        ("EUC_2D", "0 0", "1.5 2", 3),
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("MAN_2D", "0 0", "1.2 -2.2", 3),
        ("MAX_3D", "0 0 0", "1 -4.6 2", 5),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("ATT", "0 0", "30 40", 16),
        # 1°30′ of the equator, at 111.324 km a degree.
        ("GEO", "0.0 -1.0", "0.0 0.30", 167),
    ],
)
def test_tsplib_distances(read, kind, a, b, distance):
    text = f"DIMENSION : 2\nEDGE_WEIGHT_TYPE : {kind}\nNODE_COORD_SECTION\n1 {a}\n2 {b}\n"
    assert read(text).instance.space.distances.tolist() == [[0, distance], [distance, 0]]


@pytest.mark.parametrize(
    ("layouts", "numbers"),
    [
        ("FULL_MATRIX", "99 1 2 3 1 99 4 5 2 4 99 6 3 5 6 99"),
        ("UPPER_ROW LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_tsplib_layouts(read, layouts, numbers):
    for layout in layouts.split():
        text = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
        matrix = read(f"{text}EDGE_WEIGHT_SECTION\n{numbers}\n").instance.space.distances
        assert matrix.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def test_points(read):
    space = read(SAMPLES["points"]).instance.space
    assert (space.labels, space.distances[0].tolist()) == (("José", "Zoë", "Bo"), [0, 5, 1.5])
    assert read("x,y,demand\n0,0,2\n1,1,0\n2,2,1\n").instance.demands == (0, 0, 2)
    globe = read("city,lon,lat\npole,0,90\nline,33,0\n").instance.space
    assert globe.distances[0, 1] == pytest.approx(10_007.6, abs=0.1)


def test_round_off_in_a_matrix_is_not_asymmetry():
    space = building.space([[1e-17, 0.1 + 0.2], [0.3, 0]])
    assert np.array_equal(space.distances, space.distances.T)
    assert space.distances[0, 0] == 0
    with pytest.raises(InputError, match="symmetric"):
        building.space([[0, 0.3001], [0.3, 0]])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("dimacs", "edge 4", "edge 5000000000", "line 2: 5,000,000,000 vertices is past"),
        ("dimacs", "e 3 4", "e 3 5", "line 6: vertex 5 is out of range"),
        ("dimacs", "e 3 4\n", "", "line 2: 4 edges are declared and 3"),
        ("dimacs", "e 1 2", "n 1 -2", "line 3: the vertex's weight is negative"),
        ("dimacs", "e 1 2", "n 1 nan", "line 3: the vertex's weight is NaN"),
        ("pace", "3 1", "3 x", "line 4: vertex is 'x'"),
        ("gml", "target 4", "target 9", "line 9: .*undefined target"),
        ("gml", "id 2", "id ?", "line 3: not valid GML"),
        ("gml", "graph [", "graph [" + "a [" * 999, "levels of nesting"),
        ("graphml", 'target="4"', 'target="9"', "line 11: the edge ends at '9'"),
        ("graphml", "</graph>", "", "line 13: not valid XML"),
        ("graphml", "<graphml>", '<!DOCTYPE g [<!ENTITY a "b">]><graphml>', "line 2: entities"),
        ("stp", "1.5", "-1", "line 7: the edge's length is negative"),
        ("stp", "T 4", "T 0", "line 14: terminal 0 is out of range"),
        ("stp", "END\n\nEOF", "", "line 10: this section has no END"),
        ("p-median", "2 1 3\n", "", "line 1: 5 edges are declared and 4"),
        ("p-median", "3 1 9", "3 7 9", "line 4: point 7 is out of range"),
        ("set-cover", "1\n3\n", "0\n", "line 5: element 2 is in no set"),
        ("set-cover", "2 3 4\n", "2 3 5\n", "line 8: set 5 is out of range"),
        ("set-cover", "2 3 4\n", "2\n", "line 8: the file ends before"),
        ("set-cover", "3 4\n1", "3 5000000000\n1", "line 1: 5,000,000,000 sets is past"),
        ("tsplib", ": 3", ": 5000000000", "line 3: 5,000,000,000 points is past"),
        ("tsplib", "EUC_2D", "XRAY1", "line 4: unknown distance type"),
        ("tsplib", "3 0 12", "3 0", "line 8: the line has 2 fields"),
        ("points", "3,4", "3,NaN", "line 3: the coordinate in column 'y' is NaN"),
        ("matrix", "b,1.5", "b,1.6", "line 2: .*'a' to point 'b'.*symmetric"),
        ("matrix", "0,3\n", "0\n", "line 3: the rows are ragged"),
        ("matrix", "c,2,3,0\n", "", "not square"),
        ("edge-list", "3\t4", "3", "line 5: the rows are ragged"),
        ("edge-list", "3\t4", "3\tNaN", "line 5: an end of the edge is 'NaN'"),
        ("json", "[2, 3]", "[2, 4]", "vertex 4 is out of range"),
    ],
    ids=lambda value: value[:12],
)
def test_a_malformed_file_gets_its_name_line_and_cause(read, name, old, new, message):
    with pytest.raises(InputError, match=f"input[,:] .*{message}"):
        read(SAMPLES[name].replace(old, new))


@pytest.mark.parametrize(
    ("name", "items"),
    [("as20graph.txt", 12_572), ("vc-exact_005.gr", 798), ("karate.gml", 78), ("scp41.txt", 200)],
)
def test_public_files(shared, name, items):
    assert len(read_instance(shared / "data" / name).instance.items) == items
