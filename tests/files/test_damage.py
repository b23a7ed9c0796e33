"""Whatever is done to a file, reading it gives an instance or a one-line InputError."""

import os
import random
import re

import pytest
from sample_files import SAMPLES, saved

from neighbors import InputError
from neighbors.documents import from_document, to_document
from neighbors.files import (
    FORMATS,
    ReadOptions,
    read_instance,
    read_json,
    read_pairs,
    read_table,
    read_toml,
)
from neighbors.files.private import read_private_instance, read_rows, read_scores
from neighbors.pairs import listed

FILES = SAMPLES | {
    "weighted": 'source,target,weight\n"a",b,1.5\nb,c,2\n',
    "weighted-dimacs": "p edge 2 1\nn 1 2\nn 2 3\ne 1 2 4\n",
    "explicit": "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n1 2\n3\n",
    "pairs": '[{"a": {"kind": "metric", "distances": [[0, 1], [1, 0]], "demands": [1]},\n'
    '"b": {"kind": "metric", "distances": [[0, 1], [1, 0]], "demands": []}}]',
    "agents": '{"kind": "agents", "m": 2, "agents": [[1, 0.5]], "labels": ["a", "b"]}',
    "sets": '{"kind": "set-system", "n": 2, "sets": [[0], [1]], "costs": [1, 2], "private": [0]}',
    "records": 'id,note,pay,ok\n#1,"a,\nb",1.5,true\n2,,n/a,false\n',
    "lines": '{"n": 1, "k": "a"}\n{"n": 2.5, "k": [1]}\n',
    "columns": '{"columns": ["n", "k"], "data": [[1, "a"], [2, null]]}',
    "toml": '[[audit]]\nname = "a"\nsizes = [1, 2.5]\n',
}
JUNK = [
    *("0", "-1", "2", "7", "1.5", "1,5", "1e308", "1e999", "nan", "inf", "5000000000"),
    *("²", "٣", "é", "x", "p", "e", "END", "null", "[]", "{}"),
    *"\n\t ,;:\"'[]{}<>#&\\\0\x85",
    "",
    "9" * 5000,
]


def damaged(text, rng):
    pieces = re.findall(r"[\w.]+|\W", text) if rng.random() < 0.8 else text.splitlines(True)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces) + 1)
        reach = rng.choice([0, 1, 1, 1, 1, 3, len(pieces)])
        pieces[at : at + reach] = [rng.choice([*JUNK, *pieces[:30]])]
    data = bytearray("".join(pieces).encode())
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


@pytest.mark.parametrize("name", FILES)
def test_damage(tmp_path, name):
    rng = random.Random(name)
    readers = [
        lambda *given: read_instance(*given, form=rng.choice([None, "graph", "metric", "agents"])),
        lambda *given: read_pairs(*given, size=3, records=lambda table: listed([(table, 0)])),
        lambda *given: rng.choice([read_table, read_json, read_toml])(*given),
        lambda *given: read_private_instance(*given, rng.choice(["graph", "metric", "agents"])),
        lambda *given: rng.choice([read_rows, read_scores])(*given, []),
    ]
    refusals = []
    for _ in range(int(os.environ.get("DAMAGE_ROUNDS", "80"))):
        path = saved(tmp_path, damaged(FILES[name], rng))
        options = ReadOptions(
            format=rng.choice([*[None] * 30, *FORMATS]),
            header=rng.choice([*[None] * 8, True, False]),
            vertices=rng.choice([*[None] * 15, 5]),
        )
        for read in readers:
            try:
                result = read(path, options)
            except InputError as error:
                refusals.append(str(error))
            else:
                if instance := getattr(result, "instance", None):
                    assert from_document(to_document(instance)) == instance
    assert refusals
    assert all(each.startswith(str(path)) and "\n" not in each for each in refusals)
