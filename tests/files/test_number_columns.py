import gzip
import json
import math

import numpy as np
import pytest

from neighbors.errors import InputError
from neighbors.files import ReadOptions, long_text
from neighbors.files.number_columns import read_numbers

NAMES = ("score", "member")
SCORES = [*np.random.default_rng(0).normal(size=897).tolist(), math.inf, -math.inf, 1e-300]
MEMBERS = [at % 3 == 0 for at in range(900)]


@pytest.fixture(params=["short", "long"])
def read(request, tmp_path, monkeypatch):
    """Reads a file whole, and in blocks as if it were long."""
    if request.param == "long":
        monkeypatch.setattr(long_text, "_HEAD", 600)
        monkeypatch.setattr(long_text, "_BLOCK", 2500)

    def columns(content, **options):
        path = tmp_path / "scores.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return [each.tolist() for each in read_numbers(path, NAMES, ReadOptions(**options)).columns]

    return columns


def text(row="{s},{m:d}", header="score,member", **changed):
    lines = [row.format(s=s, m=m) for s, m in zip(SCORES, MEMBERS, strict=True)]
    for name, line in changed.items():
        lines[int(name[3:]) - 1] = line.format(lines[int(name[3:]) - 1])
    return "\n".join([header, *lines, ""])


FORMS = {
    "plain": text(),
    "booleans, and other columns": text("{m}, Zoë ,{s}", "Member,name, SCORE"),
    "tabs": text("{s}\t{m:d}.0", "score\tmember"),
    "spaces": text("  {s}   {m:d}", "score member"),
    "decimal commas": text("{s};{m:d}", "score;member").replace(".", ","),
    "quoted decimal commas": text('"{s}",{m:d}').replace(".", ","),
    "cells of two lines": text('{s},{m:d},"a,1\n2,0"', "score,member,remark"),
    "a delimiter at each end": text("{s},{m:d},"),
    "a title": "Scores of March\n\n" + text(),
    "a comment like a row": text("a,{s},{m:d}", "id,score,member", row500="# b,1,1\n{}"),
    "joined files": text("a,{s},{m:d}", "id,score,member", row500="id,score,member\n{}"),
    "totals": text("a,{s},{m:d}", "id,score,member") + "Total,5,1\n",
    "blank lines": text(row400="\n\n{}") + "\n" * 4000,
    "Windows": b"\xef\xbb\xbf" + text().replace("\n", "\r\n").encode(),
    "old Mac": text().replace("\n", "\r"),
    "UTF-16": text().encode("utf-16"),
    "cp1252": text("é,{s},{m:d}", "prénom,score,member").encode("cp1252"),
    "packed": gzip.compress(text().encode()),
    "JSON": json.dumps({"score": [*map(str, SCORES)], "member": MEMBERS}, indent=1),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_floats(read, form):
    assert read(FORMS[form]) == [SCORES, MEMBERS]


@pytest.mark.parametrize(
    "form", ["plain", "Windows", "booleans, and other columns", "decimal commas"]
)
def test_plain_blocks_do_not_take_the_slow_reader(read, form, monkeypatch):
    slow, usual = [], long_text._Layout.table
    monkeypatch.setattr(long_text._Layout, "table", lambda *a: slow.append(1) or usual(*a))
    read(FORMS[form])
    assert not slow


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text(row500="nan,1"), "score is blank or NaN in row 500 of the data"),
        (text(row500="0.5,"), "member is blank or NaN in row 500 of"),
        (text(row500="high,1"), "score is 'high' in row 500 of"),
        (text(row500="0.5,1,7"), "line 501: the rows are ragged"),
        (text("{s};{m:d}", "score;member", row500="x;1").replace(".", ","), "'x' in row 500"),
        (text(header="loss,member"), "no column 'score', only 'loss', 'member'"),
        (text(header="0.5,1"), "the columns have no names"),
        (text("{s},{s},{m:d}", "Score,SCORE,member"), "two columns are named 'score'"),
    ],
    ids=range(8),
)
def test_a_fault_is_named_with_its_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_point_among_decimal_commas_groups_thousands(read):
    content = FORMS["decimal commas"].replace(f"{SCORES[499]}".replace(".", ","), "1.234")
    assert read(content)[0][499] == 1234


@pytest.mark.parametrize("kind", ["mapping", "pandas", "polars", "parquet", "xlsx"])
def test_frames_and_binary_files(kind, tmp_path):
    def table(scores):
        columns = {"member": [True, False, True], "score": scores}
        if kind == "mapping":
            return columns
        frame = pytest.importorskip("polars" if kind == "polars" else "pandas").DataFrame(columns)
        if kind in ("pandas", "polars"):
            return frame
        pytest.importorskip("pyarrow" if kind == "parquet" else "openpyxl")
        path = tmp_path / f"scores.{kind}"
        (frame.to_parquet if kind == "parquet" else frame.to_excel)(path, index=False)
        return path

    found = read_numbers(table([0.5, -1.0, 2.0]), NAMES).columns
    assert [each.tolist() for each in found] == [[0.5, -1, 2], [1, 0, 1]]
    with pytest.raises(InputError, match="score is blank or NaN in row 2 "):
        read_numbers(table([0.5, None, 2.0]), NAMES)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"score": [1, 2], "member": [1]}, "the columns have 2 and 1 rows"),
        ({"score": [], "member": []}, "no rows"),
        ({"score": np.zeros((2, 2)), "member": [1, 0]}, "not one value a row"),
        ({"score": np.ma.array([1, 2], mask=[0, 1]), "member": [1, 0]}, "NaN in row 2"),
        ([(1, 0)], "of type list"),
    ],
)
def test_bad_columns(table, message):
    with pytest.raises(InputError, match=message):
        read_numbers(table, NAMES)
