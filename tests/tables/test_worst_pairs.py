"""The pairs around a table hold the worst one for sums of clipped columns, and for counts."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from itertools import combinations, cycle, islice, permutations, product
from operator import eq, not_
from types import SimpleNamespace

import numpy as np
import pytest

import auditor
from auditor.engines.sampling.race import _affordable
from neighbors.families import FAMILIES
from neighbors.families.family import Recipe
from neighbors.families.own_table import records_from_table
from neighbors.tables.forms import table_of_frame
from neighbors.tables.table import Table

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pytestmark = pytest.mark.usefixtures("short_search")

DAY = date(2020, 1, 1)
WIDE = (-1e9, 1e9)
# A cell from a small whole number, the column's type, and the least and most to expect in it.
KINDS = [
    (lambda n: n + 0.25, "float64", WIDE),
    (float, "float32", WIDE),
    (int, "int64", WIDE),
    (lambda n: 4 + n % 2, "int64", WIDE),
    (lambda n: 7, "int64", WIDE),
    (lambda n: n if n % 3 else None, "Int16", (-(2**15), 2**15 - 1)),
    (int, "uint8", (0, 255)),
    (np.int32, "object", WIDE),
    (lambda n: Decimal(n) / 4, "object", WIDE),
    (lambda n: Decimal(2500000.55 + n), "object", (-9e6, 9e6)),
    (lambda n: n % 2 == 0, "bool", (0, 1)),
    (lambda n: True, "boolean", (0, 1)),
    (lambda n: DAY + timedelta(n), "object", (-9000, 9000)),
    (lambda n: DAY + timedelta(n), "datetime64[ns]", (-9000, 9000)),
    (lambda n: timedelta(n), "timedelta64[ns]", (-9000, 9000)),
    (lambda n: 2 + n % 2, pd.CategoricalDtype([3, 9, 0, 2]), (0, 9)),
]


def number(cell):
    if isinstance(cell, date):
        cell = (cell.date() if isinstance(cell, datetime) else cell) - DAY
    return cell.days if isinstance(cell, timedelta) else float(cell)


def rows_of(value):
    if isinstance(value, list):
        return [tuple(row.values()) for row in value]
    if isinstance(value, pl.DataFrame):
        return value.rows()
    return list(map(tuple, value.astype(object).values if hasattr(value, "iloc") else value))


def clipped(row, terms):
    return sum(
        sign * min(max(number(row[at]), low), high)
        for at, sign, low, high in terms
        if not pd.isna(row[at])
    )


@pytest.mark.parametrize("form", ["list", "pandas", "polars", "numpy"])
@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("unit", [None, "who"])
def test_some_pair_reaches_the_sensitivity(monkeypatch, form, relation, unit):
    monkeypatch.setattr("neighbors.families.own_table._MANY", 2)
    rng = np.random.default_rng(list(f"{form}{relation}{unit}".encode()))
    for seed in range(12 if form == "list" else 2):
        kinds = [KINDS[at] for at in rng.integers(len(KINDS), size=rng.integers(2, 7))]
        count = rng.integers(2, 7)
        drawn = [[1, *rng.integers(20, size=count - 1).tolist()] for _ in kinds]
        columns = {
            f"c{at}": pd.Series(map(cell, drawn[at]), dtype=dtype)
            for at, (cell, dtype, _) in enumerate(kinds)
        }
        frame = pd.DataFrame(columns | {"who": list("uvwuxy")[:count]})
        recipe = Recipe(8, seed, relation=relation)
        pairs = records_from_table(table_of_frame(frame), recipe, form, unit)
        inputs = [rows_of(each.value) for each in pairs.instances]
        if unit:
            inputs = [list({row[-1]: row for row in rows}.values()) for rows in inputs]
        for _ in range(3):
            terms = []
            for at in rng.permutation(len(kinds))[: rng.integers(2, 4)]:
                least, most = kinds[at][2]
                low, high = least * rng.random(), most * rng.random()
                terms.append((at, rng.choice([-1, 1]) / (high - low), low, high))
            reach = np.sort([[sign * low, sign * high] for _, sign, low, high in terms]).sum(axis=0)
            truth = np.ptp(reach) if relation == "replace" else np.abs(reach).max()
            totals = np.array([sum(clipped(row, terms) for row in rows) for rows in inputs])
            assert np.ptp(totals[pairs.index], axis=1).max() == pytest.approx(truth), frame


def counted_column(rng, count):
    """Its cells, and tests of a cell that the table's rows or their likes can pass."""
    kind = rng.integers(6)
    if kind < 3:
        labels = [["yes", "no"], [0, 1], ["a", "b", "c", None]][kind]
        cells = [*labels, *(labels[at] for at in rng.integers(2, size=count - len(labels)))]
        return rng.permutation(np.array(cells, object)).tolist(), [partial(eq, x) for x in labels]
    if kind == 3:
        cells = [None, *rng.normal(size=count - 1).tolist()]
        return cells, [pd.isna, lambda x: x is not None and x > 99]
    if kind == 4:
        cells = [[tag] for tag in islice(cycle("pqr"), count)]
        return cells, [not_, lambda tags: set(tags) == set("pqr")]
    return [True] * count, [bool, not_]


def changed_rows(pairs):
    """For each pair, the rows that only one side has, and those that only the other has."""
    return [
        [
            [row for row, _ in one.edit.added] + [one.table.row(at) for at in other.removed]
            for one, other in [(a, b), (b, a)]
        ]
        if a.removed != b.removed
        else [[row for row, _ in side.edit.added] for side in (a, b)]
        for a, b in pairs
    ]


def furthest(changes, tests):
    """How far the counts move, if each person counts once in each."""

    def passed(rows):
        return np.array([any(test(row[at]) for row in rows) for at, test in tests])

    return max((passed(a) != passed(b)).sum() for a, b in changes)


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("seed", range(12))
def test_some_row_moves_any_two_counts_at_once(relation, seed):
    rng = np.random.default_rng(seed)
    cells, tests = zip(*(counted_column(rng, 6) for _ in range(rng.integers(2, 6))), strict=True)
    pairs = records_from_table(Table(None, list(cells)), Recipe(8, seed, relation=relation))
    changes = changed_rows(pairs)
    for a, b in combinations(range(len(cells)), 2):
        for first, second in product(tests[a], tests[b]):
            assert furthest(changes, [(a, first), (b, second)]) == 2, (cells, first, second)


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("unit", [None, "who"])
def test_every_label_and_every_band_is_reached(relation, unit):
    rng = np.random.default_rng(3)
    states, ages = [f"s{n % 50}" for n in range(500)], rng.integers(18, 90, 500).tolist()
    cells = [states, ages, rng.uniform(0, 100, 500).tolist(), list(range(500))]
    table = Table(("state", "age", "x", "who"), cells)
    changes = changed_rows(records_from_table(table, Recipe(8, relation=relation), unit=unit))
    by_state = [(0, partial(eq, state)) for state in states[:50]]
    by_age = [(1, range(low, low + 3).__contains__) for low in range(18, 90, 3)]
    by_bin = [(2, lambda x, n=n: x // 10 == n) for n in range(10)]
    by_sign = [(2, lambda x: x > 1e9), (2, lambda x: x < -1e9)]
    for tests in (by_state, by_age, by_bin, by_sign):
        assert all(furthest(changes, [test]) for test in tests)
        if unit:
            assert furthest(changes, tests) >= len(tests) - (relation == "replace")


@pytest.mark.parametrize(("cells", "test"), [([1.5, None], pd.isna), (["y", "n"], "y".__eq__)])
def test_one_row_holds_the_same_level_in_every_column(cells, test):
    table = Table(None, [cells, cells[::-1]] * 3)
    tests = [(at, test) for at in range(6)]
    assert furthest(changed_rows(records_from_table(table, Recipe(8))), tests) == 6


@pytest.mark.parametrize(("size", "left_out"), [(8, ["6 of 'name'"]), (9, [])])
@pytest.mark.parametrize("cell", [str, lambda n: DAY + timedelta(n)])
def test_labels_and_dates_that_are_left_out_are_noted(cell, size, left_out):
    table = Table(("name",), [list(map(cell, range(70)))])
    notes = records_from_table(table, Recipe(size)).notes
    assert [note.split(": ")[1].split(".")[0] for note in notes] == left_out


@pytest.mark.parametrize(("low", "verdict"), [(1, "verified"), (50, "not-refuted")])
def test_a_table_whose_pairs_never_move_the_output_verifies_nothing(low, verdict):
    def count(values, rng):
        return sum(low**2 < each < low**2 + 1 for each in values) + rng.laplace()

    result = auditor.audit(count, pd.DataFrame({"x": [0.5, 2.5]}), epsilon=1, as_="list")
    assert (result.verdict, "finite sample" in result.scope) == (verdict, True)
    assert any("No pair moves" in note for note in result.notes) == (verdict == "not-refuted")


@pytest.mark.parametrize(("count", "together"), [(3, 3), (5, 3), (16, 3), (40, 2)])
def test_any_few_columns_of_a_wide_table_are_at_their_ends_in_every_way(count, together):
    pairs = records_from_table(Table(None, [[0.5, 1.5]] * count), Recipe(1))
    added = np.array([row for each in pairs.instances for row, _ in each.edit.added])
    far = added[(np.abs(added) > 1e9).all(axis=1)]
    for some in combinations(range(count), together):
        assert len(set(map(tuple, far[:, some]))) == 2**together


def verdicts(release, columns, scales, **options):
    """With too little noise, and with just enough."""

    def noisy(rows, rng, scale):
        answers = np.atleast_1d(release(rows))
        return answers + rng.laplace(0, scale, len(answers))

    frame, options = pd.DataFrame(columns), options | {"epsilon": 1, "as_": "list"}
    return [auditor.audit(noisy, frame, params={"scale": s}, **options).verdict for s in scales]


def clip(value, low=0, high=10):
    return min(high, max(low, value))


@pytest.mark.parametrize("a", [[4, 4, 5, 5], [3, 4, 5, 6]])
@pytest.mark.parametrize(("relation", "scales"), [("replace", (19, 20)), ("add-remove", (9.5, 10))])
def test_whole_numbers_are_pushed_apart(a, relation, scales):
    def difference(rows):
        return sum(clip(row["a"]) - clip(row["b"]) for row in rows)

    found = verdicts(difference, {"a": a, "b": [1, 2, 2, 1]}, scales, relation=relation)
    assert found == ["violated", "verified"]


def test_decimals_with_many_places_are_pushed_as_far_as_any():
    pay = {"pay": map(Decimal, [2500000.55, 1200000.10])}
    assert verdicts(lambda pay: float(sum(pay)), pay, [1e7]) == ["violated"]


def test_the_codes_of_two_rows_are_labels_too():
    def by_group(rows):
        signed = [(row["group"], clip(row["a"]) - clip(row["b"], -3)) for row in rows]
        return [sum(x for group, x in signed if group == code) for code in (1, 2)]

    columns = {"group": [1, 2], "a": [3, 4], "b": [1, 2]}
    assert verdicts(by_group, columns, (25, 26), relation="replace") == ["violated", "verified"]


def test_one_amount_stays_at_its_end_while_another_crosses():
    def by_age(rows):
        return [sum(clip(r["pay"]) for r in rows if (r["age"] > 40) == old) for old in (0, 1)]

    columns = {"age": [20.5, 30.5, 35.5], "pay": [1.5, 2.5, 3.5]}
    assert verdicts(by_age, columns, (19, 20), relation="replace") == ["violated", "verified"]


def test_a_person_is_replaced_by_one_in_other_groups():
    def visitors(rows):
        pages = {}
        for row in rows:
            pages.setdefault(row["who"], {})[row["page"]] = None
        return [sum(page in list(own)[:2] for own in pages.values()) for page in "pqrs"]

    columns = {"who": list("wxyz"), "page": list("pqrs")}
    found = verdicts(visitors, columns, (3, 4), relation="replace", unit="who")
    assert found == ["violated", "verified"]


@pytest.mark.parametrize("label", "abc")
@pytest.mark.parametrize(("relation", "truth"), [("add-remove", 5), ("replace", 8)])
def test_each_label_of_the_tables_family_meets_both_ends(label, relation, truth):
    def total(rows):
        return sum(clip(row["value"], -5, 3) for row in rows if row["label"] == label)

    pairs = FAMILIES["tables"].pairs(Recipe(4, relation=relation))
    finite = [(a.value, b.value) for a, b in pairs if "nan" not in repr(b.value)]
    assert max(abs(total(a) - total(b)) for a, b in finite) == pytest.approx(truth)


def moved_most(changes, release):
    def total(rows):
        return np.array(release(rows[0]) if rows else 0)

    return max(np.abs(total(a) - total(b)).sum() for a, b in changes)


def amount(cell, low=0):
    """Of a number, or of a list by its length."""
    if isinstance(cell, list):
        return clip(20 * len(cell) - 30, low)
    return 0 if pd.isna(cell) else clip(cell, low)


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("unit", [None, "who"])
@pytest.mark.parametrize("cell", [float, lambda n: ["tag"] * (1 + n % 2)])
@pytest.mark.parametrize(
    "labels", [[f"s{n}" for n in range(20)], [*range(20)], ["a", "b", None], [True, False, None]]
)
def test_every_label_meets_both_ends_of_an_amount(labels, cell, unit, relation):
    cells = [list(islice(cycle(labels), 40)), list(map(cell, range(40))), list(range(40))]
    table = Table(("group", "x", "who"), cells)
    changes = changed_rows(records_from_table(table, Recipe(8, relation=relation), unit=unit))
    twice = 1 + (relation == "replace")
    for label in labels:
        releases = [
            (lambda row, own=label: (row[0] == own) * amount(row[1]), 10),
            (lambda row, own=label: (row[0] == own) * min(0, amount(row[1], -10)), 10),
            (lambda row, own=label: (row[0] == own) * amount(row[1], -10), 10 * twice),
            (lambda row, own=label: np.eye(2)[int(row[0] == own)] * amount(row[1]), 10 * twice),
        ]
        assert [moved_most(changes, each) for each, _ in releases] == [x for _, x in releases]


@pytest.mark.parametrize("width", [2, 9])
def test_a_missing_amount_is_a_group_for_every_other_column(width):
    table = Table(None, [[1.5, None, 2.5, 3.5]] * width)
    changes = changed_rows(records_from_table(table, Recipe(8, relation="replace")))
    for group, at in permutations(range(width), 2):

        def by_missing(row, group=group, at=at):
            return np.eye(2)[int(row[group] is None)] * amount(row[at])

        assert moved_most(changes, by_missing) == 20


def test_a_small_budget_goes_to_the_first_pairs():
    pairs = records_from_table(Table(None, [[0.5, 1.5]]), Recipe(8))
    chosen = _affordable(pairs, SimpleNamespace(left=100))
    assert 1 < len(chosen) < len(pairs)
    assert chosen == list(range(len(chosen)))
