"""Before it verifies, an audit of a table tries the rows that the function's own code points to."""

from datetime import date

import numpy as np
import pytest

import auditor

pd = pytest.importorskip("pandas")

STAFF = pd.DataFrame(
    {
        "age": [23, 35, 41, 52, 64],
        "state": ["CA", "NY", "CA", "TX", "NY"],
        "pay": [1.5, 2.5, 3.5, 4.5, 5.5],
        "day": [date(2024, 3, day) for day in (4, 5, 5, 11, 12)],
    }
)


def audited(release, frame, scale, **options):
    def noisy(rows, rng):
        return release(rows) + rng.laplace(0, scale)

    return auditor.audit(noisy, frame, **{"epsilon": 1, "as_": "list", "size": 1} | options)


def briefly(verdict):
    """A search that finds nothing runs to its end, so most of those get a shorter one."""
    return {"evaluations": 24} if verdict == "verified" else {}


def clip(value, most=10):
    return min(value, most) if value > 0 else 0


def bonus(test):
    return lambda rows: sum(clip(row["pay"]) * (1.5 if test(row) else 1) for row in rows)


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize(
    "release",
    [
        lambda rows: sum(row["pay"] for row in rows if 0 < row["pay"] < 15),
        bonus(lambda row: 100 <= row["age"] < 103 and row["state"] == "PR"),
        lambda rows: sum(row["pay"] for row in rows if 0 < row["pay"] ** 3 / 3 < 1125),
        bonus(lambda row: row["age"] * 12 == 1800),
        bonus(lambda row: row["day"] == date(2025, 7, 4)),
        bonus(lambda row: sum(x <= row["age"] <= x + 70 for x in range(0, 280, 70)) > 1),
        bonus(lambda row: row["day"].month == 12),
        bonus(lambda row: row["day"].weekday() == 6 and row["day"].year == 2024),
        bonus(lambda row: row["day"] == date.fromisoformat("2025-07-04")),
    ],
)
def test_the_worst_row_is_one_that_the_code_names(release, relation):
    found = audited(release, STAFF, 14, relation=relation)
    assert found.verdict == "violated"
    assert found.epsilon.lower <= 15 / 14 + 1e-9
    assert any("the worst was added" in note for note in found.notes)


@pytest.mark.parametrize("relation", ["add-remove", "replace", "unordered"])
def test_enough_noise_for_that_row_is_verified(relation):
    found = audited(
        bonus(lambda row: row["state"] == "PR"), STAFF, 15, relation=relation, evaluations=96
    )
    assert (found.verdict, found.epsilon.upper) == ("verified", pytest.approx(1))


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize("counted", [len, lambda pages: len(set(pages))])
@pytest.mark.parametrize(("scale", "verdict"), [(6.5, "violated"), (7, "verified")])
def test_a_person_has_just_as_many_rows_as_are_allowed(
    monkeypatch, relation, counted, scale, verdict
):
    monkeypatch.setattr("neighbors.families.own_table._MANY", 20)

    def visits(rows):
        pages = {}
        for row in rows:
            pages.setdefault(row["who"], []).append(row["page"])
        return sum(count for count in map(counted, pages.values()) if count <= 7)

    frame = pd.DataFrame({"who": list("aabcdefghi"), "page": list("pqrstuvwxy")})
    assert audited(visits, frame, scale, unit="who", relation=relation).verdict == verdict


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize(
    ("statistic", "worst"),
    [
        (np.median, 10),
        (lambda values: np.quantile(values, 0.9, method="lower"), 10),
        (max, 10),
        (lambda values: np.minimum(values, np.quantile(values, 0.95)).sum() / 8, 50),
        (lambda values: (count := sum(x > 9 for x in values)) * (count >= 10), 10),
    ],
)
def test_a_statistic_that_is_steady_on_this_table_alone_is_not_verified(statistic, worst, relation):
    frame = pd.DataFrame({"x": [9.5] * 30 + [10.0] * 11})

    def release(values):
        return statistic([clip(each) for each in values])

    steady = audited(release, frame, 2, relation=relation)
    safe = audited(release, frame, worst, relation=relation, evaluations=24)
    assert (steady.verdict, steady.epsilon.upper <= 1) == ("not-refuted", True)
    assert "on a made-up table" in steady.sensitivity
    assert "on a made-up table" not in (safe.sensitivity or "")


@pytest.mark.parametrize("label", ["NY", "TX"])
@pytest.mark.parametrize("relation", ["add-remove", "replace"])
def test_a_count_that_is_hidden_below_a_size_is_not_verified(label, relation):
    def release(rows):
        edges = np.searchsorted([11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21], 0)
        count = sum(row["state"] == label for row in rows)
        return edges + (count if count >= 5 else 0)

    frame = pd.concat([STAFF] * 8, ignore_index=True)[["state", "pay"]]
    found = audited(release, frame, 1, relation=relation, evaluations=48)
    assert (found.verdict, "may lose 5 " in found.sensitivity) == ("not-refuted", True)


@pytest.mark.parametrize(("fills", "verdict"), [(True, "not-refuted"), (False, "verified")])
def test_gaps_that_are_filled_from_other_rows_are_a_doubt(fills, verdict):
    def release(values):
        known = [clip(each) for each in values if each is not None and each == each]
        return sum(known) * (len(values) / len(known) if fills and known else 1)

    frame = pd.DataFrame({"x": [1.5, None, *np.linspace(2, 3, 10)]})
    assert audited(release, frame, 13).verdict == verdict


@pytest.mark.parametrize(("scale", "verdict"), [(1, "not-refuted"), (2, "verified")])
def test_a_replaced_row_may_move_between_labels_of_the_index(scale, verdict):
    def totals(table, rng):
        sums = [table.x[table.index == key].clip(0, 1).sum() for key in "ab"]
        return sums + rng.laplace(0, scale, 2)

    frame = pd.DataFrame({"x": [0.25, 0.5, 0.75]}, list("aba"))
    options = {"epsilon": 1, "relation": "replace", "size": 1} | briefly(verdict)
    assert auditor.audit(totals, frame, **options).verdict == verdict


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize(("short", "verdict"), [(0.5, "violated"), (0, "verified")])
def test_a_person_brings_as_many_new_labels_as_are_allowed(monkeypatch, relation, short, verdict):
    monkeypatch.setattr("neighbors.families.own_table._MANY", 20)

    def distinct_pages(rows):
        pages = {}
        for row in rows:
            pages.setdefault(row["who"], set()).add(row["page"])
        return len(set().union(*(own for own in pages.values() if len(own) <= 4)))

    frame = pd.DataFrame({"who": list("abcd"), "page": list("ppqq")})
    assert (
        audited(distinct_pages, frame, 4 - short, unit="who", relation=relation).verdict == verdict
    )


@pytest.mark.parametrize("pairs", [pd.DataFrame({"x": [0.25, 0.5]}), "finite-records"])
@pytest.mark.parametrize(
    ("release", "enough"),
    [
        (lambda values: np.clip(np.nan_to_num(values[:20]), -1, 1).sum(), 2),
        (lambda values: np.clip(np.nan_to_num(values[-20:]), -1, 1).sum(), 2),
        (lambda values: len(values) * (len(values) >= 12), 12),
    ],
)
def test_a_number_of_rows_that_the_inputs_never_reach_is_a_doubt(pairs, release, enough):
    options = {"bounds": (-1, 1), "size": 2}
    short = audited(release, pairs, 1.5, **options)
    safe = audited(release, pairs, enough, evaluations=24, **options)
    assert (short.verdict, "may lose" in short.sensitivity) == ("not-refuted", True)
    assert "may lose" not in (safe.sensitivity or "")


def test_an_excerpt_is_longer_than_a_count_that_the_code_compares_with():
    def release(values):
        high = (values > 0.5).sum()
        return (values > 0.25).sum() + high * (high >= 900)

    frame = pd.DataFrame({"x": np.linspace(0.1, 0.9, 3000)})
    found = audited(release, frame, 2, relation="replace", as_="numpy", evaluations=48)
    assert (found.verdict, "900 of its" in found.sensitivity) == ("not-refuted", True)


def hidden(count):
    return count if count >= 8 else 0


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize(
    "counted",
    [
        lambda rows: len({row["age"] for row in rows if row["state"] == "CA"}),
        lambda rows: sum(row["state"] == "WA" for row in rows),
        lambda rows: sum(90 <= row["age"] < 95 for row in rows),
    ],
)
def test_a_hidden_count_may_be_of_different_values_or_of_rows_that_the_table_lacks(
    counted, relation
):
    def release(rows):
        return sum(row["pay"] > 2 for row in rows) + hidden(counted(rows))

    frame = pd.concat([STAFF] * 3, ignore_index=True)[["age", "state", "pay"]]
    found = audited(release, frame, 2, relation=relation)
    assert (found.verdict, "8 of its" in found.sensitivity) == ("not-refuted", True)


@pytest.mark.parametrize(
    ("family", "release", "enough"),
    [
        ("labels", lambda rows: rows[:20].count("a") - rows[:20].count("b"), 2),
        ("tables", lambda rows: len(rows) + hidden(sum(x["label"] == "a" for x in rows)), 9),
        ("records", lambda rows: len(rows) + hidden(sum(0.4 < x < 0.6 for x in rows)), 9),
        ("vectors", lambda answers: answers[0] + hidden(answers[-1]), 8),
        ("vectors", lambda answers: answers[0] + 4 * (answers[1] < -5), 4),
        ("vectors", lambda answers: min(abs(answers[0]), 20) ** 2 / 3, 13),
        ("vectors", lambda answers: round(answers[0], -1), 10),
    ],
)
def test_a_family_is_doubted_as_far_as_the_code_compares(family, release, enough):
    short, safe = (audited(release, family, scale, size=3) for scale in (1.5, enough))
    assert (short.verdict, "may lose" in short.sensitivity) == ("not-refuted", True)
    assert safe.verdict == "verified"


def filled_with_the_mode(rows):
    known = [row["state"] for row in rows if row["state"] is not None]
    mode = max(sorted(set(known)), key=known.count, default="NY")
    return sum((row["state"] or mode) == "CA" for row in rows)


def in_households_with_an_elder(rows):
    homes = {row["home"] for row in rows if row["age"] > 70}
    return sum(row["home"] in homes for row in rows) / 10


def median_of_text(rows):
    return np.median([clip(float(x["pay"])) if x["pay"][0] != "u" else 0 for x in rows]) / 3


@pytest.mark.parametrize(
    "release", [filled_with_the_mode, in_households_with_an_elder, median_of_text]
)
def test_a_row_that_changes_how_others_count_is_a_doubt(release):
    states = ["CA"] * 9 + ["NY", "TX", None]
    columns = {"state": states, "home": [1, 2, 3] * 4, "age": range(30, 42), "pay": ["5", "6"] * 6}
    found = audited(release, pd.DataFrame(columns), 1)
    assert (found.verdict, "made-up table" in found.sensitivity) == ("not-refuted", True)


def test_a_gap_that_the_code_refuses_is_no_doubt():
    def release(rows):
        return sum(row["state"].startswith("C") for row in rows if row["age"] is not None)

    assert audited(release, STAFF, 1).verdict == "verified"


def test_a_mean_on_an_excerpt_hides_no_other_doubt():
    def release(values):
        high = (values > 0.5).sum()
        return np.nan_to_num(values).clip(0, 1).mean() * 1250 + high * (high >= 3) / 2

    frame = pd.DataFrame({"x": np.linspace(0.1, 0.9, 2500)})
    found = audited(release, frame, 1, relation="replace", as_="numpy", evaluations=96)
    assert found.verdict == "not-refuted"


@pytest.mark.parametrize("rows", [8, 3000])
@pytest.mark.parametrize(
    ("relation", "verdict"), [("add-remove", "not-refuted"), ("replace", "verified")]
)
def test_a_mean_may_count_on_the_size_only_where_that_is_public(rows, relation, verdict):
    frame = pd.DataFrame({"x": np.linspace(0.1, 0.9, rows)})
    mean = lambda values: np.nan_to_num(values).clip(0, 1).mean()  # noqa: E731
    assert (
        audited(mean, frame, 1 / rows, relation=relation, as_="numpy", **briefly(verdict)).verdict
        == verdict
    )


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize(("scale", "verdict"), [(1, "not-refuted"), (2, "verified")])
def test_data_in_the_index_is_a_doubt(relation, scale, verdict):
    def release(table):
        return table.x.clip(0, 1).sum() + (table.index.month == 11).sum()

    frame = pd.DataFrame({"x": [0.25, 0.5, 0.75]}, pd.date_range("2024-01-10", periods=3))
    found = audited(release, frame, scale, relation=relation, as_="pandas", **briefly(verdict))
    assert (found.verdict, "index" in (found.sensitivity or "")) == (verdict, scale == 1)


@pytest.mark.parametrize(("filled", "verdict"), [(3, "not-refuted"), (1, "verified")])
def test_a_gap_that_the_code_expects_is_a_doubt(filled, verdict):
    def release(rows):
        return sum(filled if row["state"] is None else 1 for row in rows)

    assert audited(release, STAFF, 1).verdict == verdict


@pytest.mark.parametrize(("scale", "verdict"), [(14, "violated"), (15, "verified")])
@pytest.mark.parametrize("least", [0, 2200])
def test_a_large_table_is_searched_on_an_excerpt_if_that_shows_anything(scale, verdict, least):
    def release(values):
        return values[(values > 0) & (values < 15)].sum() * (len(values) > least)

    frame = pd.DataFrame({"x": np.linspace(1, 2, 2500)})
    found = audited(release, frame, scale, as_="numpy", relation="replace", evaluations=48)
    assert found.verdict == verdict
    assert "2,500 rows" in found.scope


@pytest.mark.parametrize(("scale", "accounted"), [(14, False), (15, True)])
def test_a_trace_tries_the_constants_too(scale, accounted):
    release = bonus(lambda row: row["state"] == "PR")
    trace = audited(release, STAFF, scale, method="trace").trace
    assert (trace.accounted, trace.spent) == (accounted, pytest.approx(15 / scale, rel=1e-3))


def test_a_row_that_cannot_be_followed_keeps_the_claim_from_being_verified():
    def release(values):
        return len(values) + (np.random.default_rng().normal() if 77.0 in values else 0)

    frame = pd.DataFrame({"x": [0.5, 1.5]})
    assert audited(release, frame, 1, samples=2000).verdict != "verified"


@pytest.mark.parametrize(("scale", "verdict"), [(2, "violated"), (3, "verified")])
@pytest.mark.parametrize(
    ("family", "test"),
    [
        ("finite-records", lambda row: 41 < row < 42),
        ("finite-records", lambda row: row * 8 == 500),
        ("labels", lambda row: row == "vip"),
        ("tables", lambda row: row["label"] == "vip" and row["value"] == 0.3),
    ],
)
def test_a_family_tries_the_constants_too(family, test, scale, verdict):
    def count(rows, rng):
        return sum(3 if test(row) else 1 for row in rows) + rng.laplace(0, scale)

    assert auditor.audit(count, family, epsilon=1).verdict == verdict


@pytest.mark.parametrize("pairs", ["finite-records", pd.DataFrame({"pay": [0.5, 1.5, 2.5]})])
def test_a_search_goes_on_past_a_pair_that_only_rounding_takes_over(pairs):
    def total(rows, rng):
        own = [0.2 if 41 < row < 42 else 0.1 for row in rows]
        return float(np.float32(own).sum()) + rng.laplace(0, 0.1)

    found = auditor.audit(total, pairs, epsilon=1, as_="list")
    assert (found.verdict, found.epsilon.lower) == ("violated", pytest.approx(2, rel=1e-5))


@pytest.mark.parametrize("relation", ["add-remove", "replace"])
@pytest.mark.parametrize(("scale", "verdict"), [(1, "violated"), (2, "verified")])
def test_a_row_in_the_middle_of_a_pile_has_two_neighbours(relation, scale, verdict):
    def variation(rows, rng):
        return np.abs(np.diff(np.clip(rows, 0, 1))).sum() + rng.laplace(0, scale)

    found = auditor.audit(variation, "finite-records", epsilon=1, relation=relation)
    assert found.verdict == verdict
