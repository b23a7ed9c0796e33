"""One private row more changes what `solve` reads by that row alone."""

import gzip
import random
from collections import Counter
from contextlib import suppress

import pytest
from sample_files import GRAPHS, SAMPLES, saved

from neighbors import InputError
from neighbors.files import ReadOptions, read_instance, read_table
from neighbors.files.private import read_coordinates, read_private_instance, read_rows, read_scores

PEOPLE = ["Anna", "Bo", "José", "Anna Lee", "u", "v", "#red", "1", "2", "3", "4"]
# Rows that a reader could take for a sign of how to read the others.
SIGNS = [
    *b"source,target|flu,yes|flu,no|1,2|Anna,4|4 3 2|1.0,02|0,5|Total,3|a;b;c|a\tb|x y".split(b"|"),
    *b'# c|#red,Bo|sep=;|```|"open|shut"|5" nail|",",1|"a\nb\nc",1|[1, 2]|{"a": 1}'.split(b"|"),
    *b"p edge 4 0|graph [ node [ id 1 ] ]|0,1,1,0|,|u,v|to,from|Jos\xe9,1".split(b"|"),
    *b"\xff\xfe,1|\xef\xbb\xbf1,3|a\0b|\x81\x82\x83\x84|a\xe2\x80\xa8b\xe2\x80\xa8c".split(b"|"),
]


def files_a_row_apart(rng):
    mark, encoding = rng.choice(",,;\t "), rng.choice(["utf-8", "utf-8", "cp1252"])
    pool, weight = (
        rng.sample(rng.choice([PEOPLE, PEOPLE[-4:]]), rng.randint(2, 4)),
        rng.choice([[], [], ["1"], ["0.5"]]),
    )

    def row(among):
        cells = [f'"{word}"' if " " in word else word for word in rng.sample(among, 2)]
        return mark.join(cells + weight).encode(encoding)

    rows = [row(pool) for _ in range(rng.choice([0, 1, 2, 3, 4, 12]))]
    if rng.random() < 0.3:
        rows.insert(rng.randint(0, len(rows)), rng.choice(SIGNS))
    if rng.random() < 0.3:
        rows.insert(
            0, mark.join(rng.choice([["from", "to"], ["person", "friend"], PEOPLE[:2]])).encode()
        )
    more = list(rows)
    more.insert(
        rng.randint(0, len(rows)),
        rng.choice([row(rng.choice([PEOPLE, PEOPLE[:2] + pool])), rng.choice(SIGNS)]),
    )
    end = rng.choice([b"\n", b"\r\n"])
    return [b"".join(each + end for each in lines) for lines in (rows, more)]


def gaps(folder, read, **options):
    """How many items apart the two files of each pair are read, where neither is refused."""
    rng = random.Random(0)
    for case in range(500):
        files = files_a_row_apart(rng)
        given = ReadOptions(header=rng.choice([None, None, None, True, False]), **options)
        paths = [saved(folder, each, f"{read.__name__}{case}-{len(each)}") for each in files]
        with suppress(InputError):
            a, b = (Counter(read(path, given)) for path in paths)
            yield (a - b).total() + (b - a).total(), files, given


def edges_of(loaded):
    graph = loaded.instance
    return {frozenset(map(graph.label, edge)) for edge in graph.edges}


def edges(path, options):
    return edges_of(read_private_instance(path, options, "graph"))


def guessed_edges(path, options):
    return edges_of(read_instance(path, options, form="graph"))


def count(path, options):
    return ["row"] * len(read_rows(path, options, []))


def guessed_count(path, options):
    return ["row"] * len(read_table(path, options).rows)


@pytest.fixture
def people(tmp_path):
    return saved(tmp_path, "".join(f'"{name}"\n' for name in PEOPLE), "people")


@pytest.mark.parametrize(
    ("read", "twin", "listed"),
    [(count, guessed_count, False), (edges, guessed_edges, False), (edges, guessed_edges, True)],
)
def test_one_more_row_gives_a_neighbour(tmp_path, people, read, twin, listed):
    options = {"vertices": people} if listed else {}
    found = list(gaps(tmp_path, read, **options))
    assert not [case for case in found if case[0] > 1]
    assert sum(gap for gap, *_ in found) > 120
    assert any(gap > 1 for gap, *_ in gaps(tmp_path, twin, **options))


def test_no_edge_between_public_vertices_brings_a_refusal(tmp_path, people):
    rng, options = random.Random(0), ReadOptions(vertices=people)
    for case in range(100):
        pairs = [rng.sample(PEOPLE, 2) for _ in range(rng.randint(0, 5))]
        rows = [rng.choice(",;\t|").join(pair) for pair in pairs]
        rows.insert(rng.randint(0, len(rows)), rng.choice(["", "person,friend", "from,to"]))
        assert edges(saved(tmp_path, "\n".join(rows), str(case)), options) == {
            *map(frozenset, pairs)
        }


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        ("flu,yes\n" * 500 + "cold,no\n" * 500, {}, 1000),
        ("flu,yes\n" * 500 + "cold,no\n" * 500 + "flu,no\n", {}, 1001),
        ("name,age\nAnna,3\nname,age\nTotal,3\n", {"header": True}, 3),
        ('a,"one\n\n# two\nthree"\nb,5" nail\n# a comment\n\n,,\nragged\n', {}, 3),
        ("", {}, 0),
        ("a,1\r\nb,2\r\n".encode("utf-16"), {}, 2),
        (b"\xff\xfe,1\nb,2\nc,3\n", {}, 3),
        (b"a\x81\nb\n", {"encoding": "gbk"}, 2),
        (gzip.compress(b"a\nb\n", mtime=0), {}, 2),
        ("[1, 2, 3]\n[4]\n", {}, 2),
        ("[1, 2, 3]\n", {"format": "json"}, 3),
        ("[1, 2, 3]\n", {"format": "records"}, 1),
    ],
    ids=lambda value: repr(value)[-24:],
)
def test_rows_are_counted(tmp_path, content, options, rows):
    assert len(count(saved(tmp_path, content), ReadOptions(**options))) == rows


def test_the_name_says_whether_rows_are_json(tmp_path):
    assert len(count(saved(tmp_path, "[1, 2, 3]", "rows.json"), ReadOptions())) == 3
    with pytest.raises(InputError, match="--format json or --format records"):
        count(saved(tmp_path, "[1, 2, 3]"), ReadOptions())


@pytest.mark.parametrize("content", ['a,"b\nc\nd\n', 'a\nc\nd,12"\n', 'a,"b\nc\n"d",1\n'])
def test_a_stray_quote_swallows_no_rows(tmp_path, content):
    with pytest.raises(InputError, match="quotation mark"):
        count(saved(tmp_path, content), ReadOptions())


@pytest.mark.parametrize(
    "content",
    [
        *(text for name, text in GRAPHS.items() if name != "p-median"),
        "source;target;weight\n1;2;0,5\n2;3;1\n3;1;1\n3;4;1\nTotal;;3,5\n",
        ",to,from\n0,1,2\n1,2,3\n2,3,1\n3,3,4\n",
        "Friends\n1 2 {'weight': 1, 'a': 2}\n2 3 0,5\n3.0\t\t1\n3 4 # a tail\n",
        ",1,2,3,4\n1,0,1,1,0\n2,1,0,1,0\n3,1,1,0,1\n4,0,0,1,0\n",
    ],
)
def test_ordinary_graphs_need_no_option(tmp_path, content):
    expected = {*map(frozenset, [(1, 2), (2, 3), (1, 3), (3, 4)])}
    assert edges(saved(tmp_path, content), ReadOptions()) == expected


def test_a_mark_inside_a_cell_is_no_delimiter(tmp_path):
    for row, end in [("Anna,Bo,a;b;c", "Anna"), ("Lee, Al;Bo", "Lee, Al"), ("Anna Bo 0,5", "Anna")]:
        assert edges(saved(tmp_path, row), ReadOptions()) == {frozenset({"Bo", end})}


@pytest.mark.parametrize(("inside", "mark"), [";,", "\t,", "|,", ",;", ";\t"])
@pytest.mark.parametrize("other", ["source target", "Anna Bo"])
def test_a_mark_in_a_first_label_is_a_question(tmp_path, inside, mark, other):
    path = saved(tmp_path, f"{other.replace(' ', mark)}\nLee{inside}Di{mark}Bo\n")
    with pytest.raises(InputError, match=r"line 2: .* two ways; give --delimiter"):
        edges(path, ReadOptions())
    assert {f"Lee{inside}Di", "Bo"} in edges(path, ReadOptions(delimiter=mark))


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        ("1 2 3 4", "1,2,3\n1,3,4\n"),
        ("1 2 3 4", "a,2,3\nb,3,4\n"),
        ("A B C D", "A,B,C\nA,C,D\n"),
        ("A B C D", "Total,B,C\nTotal,C,D\n"),
    ],
)
def test_a_row_on_top_does_not_move_the_ends(tmp_path, names, rows):
    vertices = saved(tmp_path, names.replace(" ", "\n"), "vertices")
    assert len(edges(saved(tmp_path, rows), ReadOptions(vertices=vertices))) in (0, 2)
    path = saved(tmp_path, f"w,source,target\n{rows}")
    with pytest.raises(InputError, match=r"line 1: .* give --header"):
        edges(path, ReadOptions(vertices=vertices))
    assert len(edges(path, ReadOptions(vertices=vertices, header=True))) == 2


@pytest.mark.parametrize("top", ["w,source,target", "source;w;target", "a,b,u,v"])
@pytest.mark.parametrize("rows", ["A,B\nB,C\n", "1;2\n2;3\n", "#r,A\n#r,B\n", "#r,A,B\n#r,B,C\n"])
def test_a_row_on_top_does_not_hide_the_edges(tmp_path, top, rows):
    names = "1\n2\n3\n" if "1" in rows else 'A\nB\nC\n"#r"\n'
    options = ReadOptions(vertices=saved(tmp_path, names, "vertices"))
    assert len(edges(saved(tmp_path, rows), options)) == 2
    with pytest.raises(InputError, match=r"line 1: .* give --header"):
        edges(saved(tmp_path, f"{top}\n{rows}"), options)


def test_an_index_beside_named_vertices_needs_no_option(tmp_path):
    options, rows = ReadOptions(vertices=saved(tmp_path, "A\nB\nC\n", "names")), "0,A,B\n1,B,C\n"
    assert edges(saved(tmp_path, f",from,to\n{rows}"), options) == {*map(frozenset, ["AB", "BC"])}
    with pytest.raises(InputError, match="not among --vertices"):
        edges(saved(tmp_path, rows), options)


def test_an_edge_like_a_comment_does_not_undo_the_header(tmp_path, people):
    path = saved(tmp_path, "#red,Bo\nby,from,to\n1,2,3\n")
    with pytest.raises(InputError, match="line 1: this edge stands above the header"):
        edges(path, ReadOptions(vertices=people, header=True))


@pytest.mark.parametrize("label", ['"x\n1,2\n3,4\ny"', '"x;y"'])
def test_a_row_is_one_point_whatever_its_label(tmp_path, label):
    path = saved(tmp_path, f"a,0,0\n{label},0.5,0.25\n")
    assert read_coordinates(path, ReadOptions(), 2, []) == [[0, 0], [0.5, 0.25]]


def test_a_demand_of_a_thousand_is_not_read_as_one(tmp_path):
    def demands(first, second, **options):
        path = saved(tmp_path, f"x;y;demand\n0;0;{first}\n3;4;{second}\n")
        return len(read_private_instance(path, ReadOptions(**options), "metric").instance.demands)

    assert demands("999", "7") == 1006
    with pytest.raises(InputError, match=r"line 2: .* decimals or thousands; give --decimal"):
        demands("1.000", "7")
    assert demands("1.000", "7", decimal=",") == 1007
    assert demands("1.000", "7.000") == demands("1.000", "7", decimal=".") == 8


def demands_on_a_line(tmp_path, rows, **options):
    path = saved(tmp_path, "x;y;demand;customers\n" + rows.replace(" ", "\n"))
    return read_private_instance(path, ReadOptions(**options), "metric").instance


@pytest.mark.parametrize(
    ("rows", "decimal", "total"),
    [
        ("0;0;7,000;0 3;0;8,000;0", ",", 15),
        ("0,5;0;7;0 3;0;1,000;0", ",", 8),
        ("0;0;7;0 3;0;+1.000;0", ",", 1007),
    ],
)
def test_either_mark_in_a_demand_can_be_a_question(tmp_path, rows, decimal, total):
    with pytest.raises(InputError, match="decimals or thousands; give --decimal"):
        demands_on_a_line(tmp_path, rows)
    assert len(demands_on_a_line(tmp_path, rows, decimal=decimal).demands) == total


@pytest.mark.parametrize(
    ("rows", "total"),
    [("0;0;7;0 3;0;1,000;0", 1007), ("0,5;0;7;0 3;0;1.000;0", 1007), ("0,5;0;7,000;0", 7)],
)
def test_clear_thousands_need_no_option(tmp_path, rows, total):
    assert len(demands_on_a_line(tmp_path, rows).demands) == total


@pytest.mark.parametrize("customers", ["999.999", "1.000.000"])
def test_a_second_column_of_demands_sets_no_decimal_mark(tmp_path, customers):
    assert demands_on_a_line(tmp_path, f"0;0;1;7 1.500;0;2;{customers}").space.diameter == 1.5


@pytest.mark.parametrize("options", [{}, {"delimiter": " "}])
@pytest.mark.parametrize("row", ['"2" 3 "x\n1 2\n3 4\ny" 1', '2 3 "a ""b""\n1 2\n3 4\n" 1'])
def test_a_label_over_lines_between_spaces_is_not_many_rows(tmp_path, people, row, options):
    path, given = saved(tmp_path, f"1 3\n{row}\n"), ReadOptions(**options)
    for read in (
        lambda: count(path, given),
        lambda: read_coordinates(path, given, 2, []),
        lambda: edges(path, ReadOptions(vertices=people, **options)),
    ):
        with pytest.raises(InputError, match="line 2: a quoted cell spans lines"):
            read()


def test_inches_inside_cells_are_text(tmp_path):
    assert len(count(saved(tmp_path, 'a,5" pipe\nb,c\nd,7" pipe\n'), ReadOptions())) == 3


@pytest.mark.parametrize("above", ["Anna,3\nBo,4", "name,votes"])
@pytest.mark.parametrize("label", ["Lee;3", "2;Lee"])
def test_a_score_is_never_read_into_a_label(tmp_path, above, label):
    path = saved(tmp_path, f"{above}\n{label},5\n")
    with pytest.raises(InputError, match="two ways; give --delimiter"):
        read_scores(path, ReadOptions(), [])
    assert read_scores(path, ReadOptions(delimiter=","), [])[label] == 5


@pytest.mark.parametrize("above", ["", "\n", "# exported\n"])
def test_the_header_of_points_is_their_first_row(tmp_path, above):
    path = saved(tmp_path, f"{above}0,1\n0.5,0.25\n")
    assert read_coordinates(path, ReadOptions(header=True), 2, []) == [[0.5, 0.25]]


@pytest.mark.parametrize("options", [{}, {"format": "points"}])
def test_a_second_column_of_demands_is_no_coordinate(tmp_path, options):
    def read(axes):
        path = saved(tmp_path, f"town,{axes},demand,customers\nA,0,0,1,90\nB,3,4,0,2\n")
        return read_private_instance(path, ReadOptions(**options), "metric").instance

    assert read("x,y").space.diameter == 5
    with pytest.raises(InputError, match="'customers' is a second column of demands"):
        read("east,north")


def test_a_first_row_of_counts_is_an_edge_unless_the_format_is_given(tmp_path):
    path = saved(tmp_path, GRAPHS["p-median"])
    loaded = read_private_instance(path, ReadOptions(), "graph")
    assert "--format p-median" in loaded.notes[0]
    assert edges_of(loaded) - edges(path, ReadOptions(format="p-median")) == {frozenset({4, 5})}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1,2\n3,9\n", {"vertices": "1..4"}, "line 2: vertex '9' is not among"),
        ("1,2\n3,\n", {}, "line 2: an end is missing"),
        ("1,2,3\nw,from,to\n", {}, "line 2: this header moves"),
        ("Anna Bo\np edge 2 0\n", {}, "line 2: .* --format dimacs or"),
        (SAMPLES["points"], {}, "line 1: these columns are points"),
        (GRAPHS["gml"], {"vertices": 4}, "--vertices is for edge lists"),
    ],
)
def test_rows_that_are_refused(tmp_path, content, options, message):
    with pytest.raises(InputError, match=message):
        edges(saved(tmp_path, content), ReadOptions(**options))


@pytest.mark.parametrize(
    ("form", "template", "private"),
    [
        ("metric", "name;x;y;demand\nA;0;0;{}\nB;1.234;0;1\n", ["0", "2", "1,000"]),
        ("metric", "x y customers\n3 2 {}\n1 2 1\n2 3 1\n", ["0", "1", "4"]),
        ("metric", "Our clients\n\nclients,a,b\n{},1,2\n1,0,3\n2,3,0\n", ["0", "1", "2"]),
        ("graph", "p edge 2 1\nn 1 1.234\ne 1 2 {}\n", ["1", "0,500"]),
    ],
)
def test_private_cells_leave_the_public_part_alone(tmp_path, form, template, private):
    def parts(read):
        found = set()
        for cell in private:
            try:
                found.add(read(saved(tmp_path, template.format(cell))).instance.public)
            except InputError:
                found.add("refused")
        return found

    ours = parts(lambda path: read_private_instance(path, ReadOptions(), form))
    assert len(ours - {"refused"}) == 1
    assert form == "graph" or "refused" not in ours
    if "x y" in template or form == "graph":
        assert len(parts(lambda path: read_instance(path, form=form))) > 1


def test_a_column_of_unknown_numbers_is_no_coordinate(tmp_path):
    def read(name, **options):
        path = saved(tmp_path, f"town,east,north,{name}\nA,0,0,2\nB,3,4,0\n")
        return read_private_instance(path, ReadOptions(**options), "metric").instance

    assert (read("customers").demands, read("customers").space.diameter) == ((0, 0), 5)
    with pytest.raises(InputError, match="'shoppers' may hold coordinates or private demands"):
        read("shoppers")
    assert read("depth", format="points").space.diameter == pytest.approx(29**0.5)


@pytest.mark.parametrize(
    ("content", "scores"),
    [
        ("name,votes\nAnna,3\nBo,5\n", {"Anna": 3, "Bo": 5}),
        ("The vote\n\n3\tAnna\n5\tBo\n", {"Anna": 3, "Bo": 5}),
        ("Anna;1\nBo;0,5\nTotal;9\n", {"Anna": 1, "Bo": 0.5}),
        ("votes,id\n30,1\n50,2\n", {1: 30, 2: 50}),
        ("name,votes\nAnna,3\nLee;Di,5\n", {"Anna": 3, "Lee;Di": 5}),
        ("Anna,3\nLee\tDi,5\n", {"Anna": 3, "Lee\tDi": 5}),
        ("3\n5\n", [3, 5]),
        ("[3, 5]", [3, 5]),
    ],
)
def test_each_score_is_read_on_its_own(tmp_path, content, scores):
    assert read_scores(saved(tmp_path, content), ReadOptions(), []) == scores


@pytest.mark.parametrize(
    "content", ["score\n1,5\n2,5\n", "Anna 1\nBo 2,5\n", "1,5\n2\n", "A;1.234\nB;0,5\n"]
)
def test_a_comma_that_could_move_other_scores_is_a_question(tmp_path, content):
    path = saved(tmp_path, content)
    with pytest.raises(InputError, match="--decimal"):
        read_scores(path, ReadOptions(), [])
    assert len(read_scores(path, ReadOptions(decimal="comma"), [])) == 2


def test_a_candidate_with_no_score_is_no_title(tmp_path):
    with pytest.raises(InputError, match="line 2: the score is missing"):
        read_scores(saved(tmp_path, "name,votes\nAnna,\nBo,5\n"), ReadOptions(), [])
