"""Audits of a large table, each in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

FUNCTIONS = """
import pandas as pd

def batched(rows, rng, size):
    return sum(min(max(row["age"], 0), 100) for row in rows) + rng.laplace(0, 100, size)

def total(rows, rng):
    return sum(min(max(row["age"], 0), 100) for row in rows) + rng.laplace(0, 100)

def count(rows, rng):
    return len(rows) + rng.laplace(0, 1)

def grouped(rows: pd.DataFrame, rng):
    counts = rows.groupby("town").size().reindex([f"t{n}" for n in range(50)], fill_value=0)
    return counts + rng.laplace(0, 1, 50)
"""
AUDITS = {
    "a batched sum over a list": "batched",
    "the same, unbatched": "total",
    "a count of a list": "count",
    "a pandas group-by": "grouped",
    "the same, sampled": "grouped --method sampling",
    "the same with --unit, which it violates": "grouped --unit user",
}


def write_table(path, rows):
    rng = np.random.default_rng(0)
    columns = [rng.integers(high, size=rows).tolist() for high in (rows // 5, 100, 10**7, 50)]
    lines = (
        f"{user},{age},{cents / 100},t{town}\n"
        for user, age, cents, town in zip(*columns, strict=True)
    )
    path.write_text("user,age,income,town\n" + "".join(lines))


def audited(folder, file, words):
    """CPU seconds, peak GB, and the result's MB."""
    line = f"functions.py:{words} --pairs {file} --json result.json"
    child = subprocess.Popen(
        [sys.executable, "-m", "auditor", *line.split()], cwd=folder, stdout=subprocess.DEVNULL
    )
    _, _, usage = os.wait4(child.pid, 0)
    took, result = usage.ru_utime + usage.ru_stime, Path(folder, "result.json")
    verdict, size = json.loads(result.read_bytes())["verdict"], result.stat().st_size
    result.unlink()
    if (verdict == "violated") != ("--unit" in words):
        sys.exit(f"{line} gave {verdict}")
    return took, usage.ru_maxrss / 2**20, size / 1e6


def figures():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "functions.py").write_text(FUNCTIONS)
        write_table(Path(folder, "large.csv"), 1_000_000)
        write_table(Path(folder, "tenth.csv"), 100_000)
        for name, words in AUDITS.items():
            took, peak, size = audited(folder, "large.csv", words)
            yield f"a million rows: {name}", took, None, "CPU s", "under 60"
            yield "  its peak memory", peak, None, "GB", "under 3"
            yield "  its result", size, None, "MB", "under 1"
        alike = "grouped --size 1 --samples 400 --method sampling"
        large, tenth = (audited(folder, file, alike) for file in ("large.csv", "tenth.csv"))
        yield (
            "400 runs of the group-by, against a tenth of the rows",
            large[0],
            tenth[0],
            "CPU s",
            "10x",
        )
        yield "  its peak memory", large[1], tenth[1], "GB", "10x"
