import json

import networkx as nx
import pytest
from sample_files import SAMPLES, saved

from auditor.cli.main import run
from auditor.subjects.catalogue import BUILTINS

FILES = {
    "graph": SAMPLES["dimacs"],
    "set-system": SAMPLES["set-cover"],
    "metric": SAMPLES["p-median"],
    "terminals": SAMPLES["stp"],
    "agents": SAMPLES["set-cover"],
    "plain": "name,votes\nAnna,3\nBo,5\n",
}


@pytest.fixture
def solve(tmp_path, capsys):
    def command(name, content, flags="--epsilon 0.5"):
        status = run(["solve", name, str(saved(tmp_path, content)), *flags.split()])
        return status, *capsys.readouterr()

    return command


@pytest.mark.parametrize("name", [name for name in BUILTINS if name != "boosting"])
def test_every_mechanism_gives_a_feasible_solution(solve, name):
    flags = "--epsilon 0.5 --evaluate --seed 1 --json -"
    flags += " --param radius=6 --param centre=0" * ("euclidean" in name)
    status, out, err = solve(name, FILES[BUILTINS[name].definition.form], flags)
    assert status == 0
    assert "NOT PRIVATE" in err
    found = json.loads(out)["not_private"]
    assert found["feasible"]
    best = found["optimum"]["lower"]
    assert found.get("value", best) - 1e-9 <= best <= found.get("cost", best) + 1e-9
    assert f"baseline   {found['baseline']:.10g} without the private data" in err
    if "estimate" not in found:
        assert (found["baseline"] - best) * (1 if "cost" in found else -1) >= -1e-9


def test_the_output_has_labels_and_nothing_else_from_the_data(solve):
    status, out, err = solve("vertex-cover", "from,to\nZoë,Anna Lee\nBo,Zoë\nBo,Bo\n")
    assert status == 0
    assert set(out.split("output")[1].strip().split(", ")) == {"Zoë", '"Anna Lee"', "Bo"}
    assert "ε = 0.5 for one edge" in out
    assert "dropped 1 loop" in err
    assert "warning: an edge list cannot show isolated vertices" in err
    assert "loop" not in out
    assert "cost" not in out


def test_the_guarantee_is_the_mechanisms_own(solve):
    def guarantee(name, form):
        found = json.loads(solve(name, FILES[form], "--epsilon 0.5 --json -")[1])["guarantee"]
        return found["epsilon"], found["delta"]

    assert guarantee("min-cut", "graph") == (1.5, 0)
    assert guarantee("set-cover", "set-system") == (0.5, 1e-6)


def test_a_file_with_no_private_part_gets_a_warning(solve):
    def warnings(content):
        return json.loads(solve("k-median", content, "--epsilon 1 --json -")[1])["warnings"]

    assert "does not hide" in warnings("name,x,y\nA,0,0\nB,1,0\n")[0]
    assert not warnings("name,x,y,demand\nA,0,0,2\nB,1,0,0\n")


def test_the_guarantee_says_what_a_selection_assumes(solve):
    def protects(name, content):
        return json.loads(solve(name, content, "--epsilon 1 --json -")[1])["guarantee"]["protects"]

    assert "candidates are taken as public" in protects("exponential", FILES["plain"])
    assert "e^1 in the base law" in protects("boosting", '{"law": [1], "scores": [0]}')


def test_a_cut_hides_the_order_of_a_files_vertices(solve):
    edges = [("a", "b"), ("b", "c"), ("c", "d")]
    files = ("\n".join(nx.generate_gml(nx.Graph(each))) for each in (edges, edges[::-1]))
    one, other = (solve("min-cut", each, "--epsilon 1 --seed 1") for each in files)
    assert one == other


def test_only_a_seed_repeats_a_run(solve):
    graph = "p edge 30 0\n"
    seeded = [solve("vertex-cover", graph, "--epsilon 1 --seed 7") for _ in range(2)]
    assert seeded[0] == seeded[1]
    assert "voids privacy" in seeded[0][2]
    assert solve("vertex-cover", graph)[1] != solve("vertex-cover", graph)[1]


def test_k_comes_from_the_file_unless_given(solve):
    text = FILES["metric"].replace("4 5 2", "4 5 3")
    assert "k=3" in solve("k-median", text)[1]
    assert "k=1" in solve("k-median", text, "--epsilon 1 --param k=1")[1]


def test_a_search_that_runs_out_gives_a_bound(solve):
    graph = "\n".join(nx.generate_gml(nx.petersen_graph()))
    assert "a bound" in solve("vertex-cover", graph, "--epsilon 1 --evaluate --time-limit 0")[1]
    assert "optimum    6\n" in solve("vertex-cover", graph, "--epsilon 1 --evaluate")[1]


@pytest.mark.parametrize(
    ("name", "form", "flags", "message"),
    [
        ("vertex-cove", "graph", "--epsilon 1", "did you mean 'vertex-cover'"),
        ("vertex-cover", "graph", "", "give --epsilon"),
        ("vertex-cover", "graph", "--epsilon -1", "epsilon is -1"),
        ("vertex-cover", "graph", "--epsilon 1 --seed -1", "seed"),
        ("vertex-cover", "graph", "--epsilon 1 --param epsilon=9", "give --epsilon"),
        ("set-cover", "graph", "--epsilon 1", "a set system is needed"),
        ("set-cover", "set-system", "--epsilon 1 --delta 0", "delta above 0"),
    ],
)
def test_bad_usage(solve, name, form, flags, message):
    status, out, err = solve(name, FILES[form], flags)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("name", "content", "more"),
    [
        ("weighted-set-cover", "3 2\n1 2\n1 1\n1 2\n1 1\n", "4 2\n1 2\n1 1\n1 2\n1 1\n1 2\n"),
        ("k-median", "x,y\n0,0\n1,0\n2,0\n", "x,y\n0,0\n1,0\n2,0\n9,9\n"),
        ("facility-location", "x,y\n0,0\n1,0\n", "x,y\n0,0\n1,0\n9,9\n"),
        ("vertex-cover", "a,b\nb,c\n", "a,b\nb,c\na,c,no private part --vertices\n"),
        ("noisy-count", "", "flu,yes\n"),
    ],
)
def test_one_more_row_moves_nothing_but_the_output(solve, name, content, more):
    def around_the_output(text):
        document = json.loads(solve(name, text, "--epsilon 1 --json -")[1])
        return document | {"output": solve(name, text)[1].splitlines()[0]}

    assert around_the_output(content) == around_the_output(more)


def test_a_threshold_that_is_given_is_printed(solve):
    flags = "--epsilon 1 --param threshold=500"
    assert "threshold=500" in solve("weighted-set-cover", FILES["set-system"], flags)[1]


def test_a_pair_of_terminals_is_two_demands(solve):
    text = '{"kind": "metric", "distances": [[0, 1], [1, 0]], "terminals": [[0, 1]]}'
    assert "warning: each end of a terminal pair" in solve("k-median", text)[2]
