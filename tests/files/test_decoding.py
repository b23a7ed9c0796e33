import bz2
import gzip
import lzma

import pytest
from sample_files import SAMPLES, saved

from neighbors import InputError, limits
from neighbors.files import ReadOptions, read_instance, read_json, read_text, read_toml

SAVED_AS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-le": lambda text: text.encode("utf-16-le"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "fence": lambda text: f"```text\n{text}```\n",
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_format_reads_the_same_however_it_is_saved(tmp_path, way):
    for name, text in SAMPLES.items():
        clean = read_instance(saved(tmp_path, text))
        other = read_instance(saved(tmp_path, SAVED_AS[way](text)))
        assert (other.format, other.instance) == (name, clean.instance)


def test_a_code_page_is_noted_or_asked_for(tmp_path):
    assert "cp1252" in read_text(saved(tmp_path, "Zoë".encode("cp1252"))).notes[0]
    path = saved(tmp_path, "a\nМосква".encode("cp1251"))
    with pytest.raises(InputError, match=r"input, line 2: .*--encoding"):
        read_text(path)
    assert read_text(path, ReadOptions(encoding="cp1251")).content == "a\nМосква"
    with pytest.raises(InputError, match="encoding 'hex' is unknown"):
        read_text(path, ReadOptions(encoding="hex"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("é".encode() + b" \xe9", "--encoding"),
        (b"PK\x03\x04", "spreadsheet"),
        (gzip.compress(b"1 2\n" * 50, mtime=0)[:-9], "cannot be unpacked"),
        (b"a long first line\nof \0 text", "line 2: a NUL"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(tmp_path, content))


def test_a_path_that_is_no_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


@pytest.mark.parametrize("limit", ["FILE_BYTES", "UNPACKED_BYTES", "LINES"])
def test_limits_on_size(tmp_path, monkeypatch, limit):
    path = saved(tmp_path, gzip.compress(b"1 2\n" * 100))
    assert len(read_text(path).content) == 400
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(InputError, match="past the limit of 20"):
        read_text(path)


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_json, "[" * 200_000, "200,000 levels of nesting"),
        (read_json, '[{"a": 1},\n{"a": 1, "b": {"a": 1},\n"a": 2}]', "line 3: the key 'a'"),
        (read_json, '{\n"a" 1}', "line 2: not valid JSON"),
        (read_json, "[1,\n]", "comma after the last"),
        (read_json, "1" * 5000, "digits"),
        (read_json, " ", "empty"),
        (read_toml, "a = " + "[" * 200_000, "levels of nesting"),
        (read_toml, "a." * 200_000 + "a = 1", "levels of nesting"),
        (read_toml, "a = 1\na = 2\n", "line 2: not valid TOML"),
    ],
    ids=range(9),
)
def test_bad_json_and_toml(tmp_path, read, content, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, content))


def test_brackets_in_text_are_not_nesting(tmp_path):
    deep = "[" * 500
    assert read_json(saved(tmp_path, f'["\\"{deep}"]')) == [f'"{deep}']
    notes = []
    path = saved(tmp_path, f"# {deep}\na = 'é{deep}'".encode("cp1252"))
    assert read_toml(path, notes=notes) == {"a": f"é{deep}"}
    assert "cp1252" in notes[0]
