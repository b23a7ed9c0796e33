"""A long file is read just as a short one with the same content, or is refused."""

import random

import pytest

from neighbors.errors import InputError
from neighbors.files import ReadOptions, long_text
from neighbors.files.number_columns import read_numbers

SCORES = ["7", "12", "0.5", "1.234", "0,5", "1,234", "1.200.000", "1,200,000", "1.234,5", "007"]
SCORES += ["1 234", "1e3", "-inf", "true"]
MEMBERS = ["1", "true", "1.0", "1,0", "true    no", "true" + " " * 20 + "no", "tRue"]
OTHERS = ["a", "3", "0,5", "0.5", "1,234", "1.200.000", "à", "Total", "#1", '"open', "a\0"]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(long_text, "_BLOCK", 250)

    def columns(content, head, **options):
        monkeypatch.setattr(long_text, "_HEAD", head)
        (path := tmp_path / "s.csv").write_text(content, encoding="utf-8")
        try:
            found = read_numbers(path, ("score", "member"), ReadOptions(**options))
        except InputError as error:
            return str(error)
        return [each.tolist() for each in found.columns]

    return columns


def changing_late(rng):
    """Each column starts in one form, and may take others for a stretch of rows."""
    columns = []
    for forms, usual in [(OTHERS, 2), (SCORES, 5), (MEMBERS, 2)]:
        cells = [rng.choice(forms[:usual])] * 100
        for _ in range(rng.choice([0, 1, 2] if forms is not MEMBERS else [0, 0, 1])):
            start, size = rng.randrange(30, 100), rng.choice([1, 1, 40])
            cells[start : start + size] = [rng.choice(forms)] * size
        columns.append(cells[:100])
    rows = [("id", "score", "member"), *zip(*columns, strict=True)]
    mark, order = rng.choice(",;\t"), rng.choice([(1, 2), (0, 1, 2), (1, 2, 0)])
    cells = [[f'"{row[at]}"' if mark in row[at] else row[at] for at in order] for row in rows]
    return "".join(mark.join(row) + "\n" for row in cells)


def disagreements(read, seeds):
    found, agreed = [], 0
    for seed in range(seeds):
        rng = random.Random(seed)
        content, decimal = changing_late(rng), rng.choice([None, None, "comma", "point"])
        long, short = (read(content, head, decimal=decimal) for head in (120, 1 << 16))
        if not isinstance(long, str):
            agreed += long == short
            found += [seed] * (long != short)
    return found, agreed


def test_the_readers_agree_on_files_whose_form_shows_late(read):
    found, agreed = disagreements(read, 300)
    assert not found
    assert agreed > 150


def test_a_twin_that_lets_blocks_stand_alone_does_not(read, monkeypatch):
    monkeypatch.setattr(long_text._Layout, "require_one_mark", lambda *given: None)
    assert disagreements(read, 100)[0]


def test_a_late_mark_holds_for_early_rows_or_a_huge_file_is_refused(read, monkeypatch):
    content = "score;member\n" + "7;0\n" * 50 + "1.234;0\n" * 100 + "1.234;1\n1.200.000;1\n"
    scores = [7] * 50 + [1234] * 101 + [1_200_000]
    assert read(content, 120)[0] == scores
    monkeypatch.setattr(long_text, "_WHOLE_LINES", 100)
    assert "line 153: '1.200.000' leaves the decimal mark in doubt; give" in read(content, 120)
    assert read(content, 120, decimal="comma")[0] == scores


@pytest.mark.parametrize("gap", [4, 12, 40])
def test_a_word_after_a_boolean_is_refused(read, gap):
    content = "score,member\n" + "1,false\n" * 100 + f"1,true{' ' * gap}no\n"
    assert "in row 101 of the data" in read(content, 120)
