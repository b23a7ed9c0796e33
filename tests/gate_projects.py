"""Small projects for the gate's tests."""

import json
from pathlib import Path

HOSTILE = "<script>alert(1)</script> #panic() $x [red] | é 漢"

MINE = """
from noise import SCALE

def count(data, rng, size, epsilon):
    return (len(data) + rng.laplace(0, SCALE / epsilon, size)).astype("float32")  # so, sampled

def respond(bit, rng, truth=0.7):
    return bit if rng.random() < truth else 1 - bit
"""


def entry(name, mechanism, pairs="[[0, 1]]", **keys):
    """One [[audit]] table. `pairs` is TOML, and the other values are Python's."""
    given = {"name": name, "mechanism": mechanism, **keys}
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in given.items()]
    return "\n".join(["[[audit]]", *lines, f"pairs = {pairs}", ""])


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


def stored(path="r.json"):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def by_name(path="r.json"):
    return {audit["id"]: audit for audit in stored(path)["audits"]}
