"""`--unit` and `--relation unordered`: each finds a fault that single rows in order do not."""

from collections import Counter

import pytest

import auditor
from neighbors.families.family import Recipe
from neighbors.families.own_table import records_from_table
from neighbors.tables.table import Table

pytestmark = pytest.mark.usefixtures("short_search")

PAGES = ["p0", "p1", "p2", "p3"]
VISITS = "user,page,seconds\nal,p0,1.5\nal,p1,2\nbo,p2,3\ncy,p3,9\ndi,p0,4\n"


def release(rows, rng, size, without=None):
    """Seconds by page, with each user bounded in four ways. `without` leaves one bound out."""
    totals, seen, pages = dict.fromkeys(PAGES, 0.0), Counter(), {}
    for row in rows:
        user, page, seconds = row.values()
        own = pages.setdefault(user, set())
        if (page not in PAGES and without != "known pages") or seconds != seconds:
            continue
        if (len(own | {page}) > 2 and without != "pages") or (
            seen[user, page] and without != "rows"
        ):
            continue
        own.add(page)
        seen[user, page] += 1
        clipped = min(max(seconds, 0), 10 if without != "values" else 1e6)
        totals[page] = totals.get(page, 0) + clipped
    return rng.laplace(list(totals.values()), 20, (size, len(totals)))


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("without", [None, "pages", "rows", "values", "known pages"])
def test_a_made_up_person_finds_each_missing_bound(monkeypatch, tmp_path, without, relation):
    monkeypatch.setattr("neighbors.families.own_table._MANY", 64)
    (path := tmp_path / "visits.csv").write_text(VISITS)
    options = {"unit": "user", "relation": relation, "params": {"without": without}}
    # Replacing a person moves twice as much as adding one, unless they are on every page.
    epsilon = 1 if relation == "add-remove" or without == "pages" else 2
    samples = 30_000 if without == "pages" else 12_000  # the smallest leak
    result = auditor.audit(
        release, path, epsilon=epsilon, method="sampling", samples=samples, **options
    )
    assert result.verdict == ("violated" if without else "not-refuted")
    assert result.relation.startswith("all the rows of one user")


@pytest.mark.parametrize("relation", ["add-remove", "replace", "unordered"])
def test_the_sides_differ_in_all_the_rows_of_one_person(relation):
    table = Table(("id", "k", "x"), [[1, 2, 1, 3, 1], list("abbca"), [0.5, 1.0, 2.0, 3.0, 4.0]])
    for pair in records_from_table(table, Recipe(8, relation=relation), unit="id"):
        a, b = (Counter((row["id"], repr(row)) for row in side.value) for side in pair)
        (person,) = {person for person, _ in (a - b) + (b - a)}
        present = [person in {each for each, _ in side} for side in (a, b)]
        assert sum(present) == (2 if relation == "replace" else 1)
        if relation == "replace":
            for side in pair:
                assert list(dict.fromkeys(row["id"] for row in side.value)) == [1, 2, 3]


@pytest.mark.parametrize("form", ["pandas", "numpy"])
def test_a_made_up_person_is_new_among_hashed_ids(form):
    pytest.importorskip(form)
    table = Table(("id", "hash", "x"), [[2**60, 2**61], [2**63 + 5, 7], [0.5, 1.0]])
    for each in records_from_table(table, Recipe(8), form, "id").instances:
        ids = each.value["id"] if form == "pandas" else each.value[:, 0]
        assert len(set(ids)) == 2 + bool(each.edit.added) - bool(each.removed)


def test_a_unit_is_never_passed_over(tmp_path):
    (path := tmp_path / "visits.csv").write_text(VISITS)
    for pairs in ("tables", "search", [([1], [])]):
        with pytest.raises(auditor.InputError, match="your own table"):
            auditor.audit(len, pairs, epsilon=1, unit="user")
    with pytest.raises(auditor.InputError, match="did you mean 'user'"):
        auditor.audit(len, path, epsilon=1, unit="users")


@pytest.mark.parametrize("known", ["al", "7"])
def test_rows_with_a_blank_unit_are_not_taken_for_one_person(tmp_path, known):
    (path := tmp_path / "visits.csv").write_text(f"user,page\n{known},p0\n,p1\n,p2\n")
    with pytest.raises(auditor.InputError, match="some rows have no 'user'"):
        auditor.audit(len, path, epsilon=1, unit="user")


def running_total(values, rng, size, most=8):
    total = 0
    for value in values:
        total = min(max(total + min(max(value, -1), 1), -most), most)
    return total + rng.laplace(0, 1, size)


@pytest.mark.parametrize("own", [False, True])
def test_a_sum_that_saturates_leaks_only_in_another_order(tmp_path, own):
    (path := tmp_path / "own.csv").write_text("x\n" + "1\n-1\n" * 15)

    def verdict(relation, most):
        options = {"bounds": (-1, 1), "relation": relation, "params": {"most": most}}
        pairs = path if own else "finite-records"
        return auditor.audit(
            running_total, pairs, epsilon=1, method="sampling", samples=40_000, **options
        ).verdict

    assert verdict("unordered", 8) == "violated"
    assert verdict("add-remove", 8) == verdict("unordered", 10**6) == "not-refuted"
