import importlib
import os
import sqlite3
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import auditor
from auditor.model.errors import BrokenFunction


def throw(error):
    raise error


def unbound(rows=()):
    for row in rows:
        last = row
    return last


def wrapped():
    try:
        return Path("no such file").read_text()
    except OSError:
        raise RuntimeError("no settings") from None


BROKEN = {
    "NameError": lambda: cuont,  # noqa: F821
    "UnboundLocalError": unbound,
    "ModuleNotFoundError": lambda: importlib.import_module("no_such_module"),
    "SyntaxError": lambda: compile("1 +", "formula", "eval"),
    "FileNotFoundError: no": lambda: np.loadtxt("no such file"),
    "FileNotFoundError: .Errno": wrapped,
    "KeyError": lambda: os.environ["NO_SUCH_VARIABLE"],
    "OperationalError": lambda: sqlite3.connect("no such folder/rows.db"),
    "AttributeError: module": lambda: np.no_such_function,
    "AttributeError: 'list'": lambda: [].apend(1),
    "TypeError": lambda: unbound(row=1),
    "NameError: inside": lambda: throw(ExceptionGroup("both", [NameError("inside")])),
}


@pytest.mark.parametrize("method", ["auto", "sampling"])
@pytest.mark.parametrize("cause", BROKEN)
def test_broken_code_is_no_output(cause, method):
    def sometimes(bit, rng):
        return BROKEN[cause]() if rng.random() < 0.5 else 0

    with pytest.raises(BrokenFunction, match=rf"test_breakage.py:\d+ \({cause}"):
        auditor.audit(sometimes, [(0, 1)], epsilon=1, method=method, samples=2000)


@pytest.mark.parametrize(
    "refusal",
    [
        lambda: 1 / 0,
        lambda: {}["age"],
        lambda: None.lower(),
        lambda: None + 1,
        lambda: throw(PermissionError("the budget is spent")),
    ],
)
def test_other_exceptions_stay_outputs_whatever_the_caller_is_handling(refusal):
    try:
        throw(ImportError("the caller's own"))
    except ImportError:
        result = auditor.audit(lambda bit: bit and refusal(), [(0, 1)], epsilon=1)
    assert result.verdict == "violated"


@pytest.mark.parametrize("method", ["exact", "sampling"])
def test_broken_code_that_only_a_large_batch_reaches(method):
    def batched(bit, rng, size):
        return unbound() if size > 1 else rng.random(size) < 0.5

    with pytest.raises(BrokenFunction, match="UnboundLocalError"):
        auditor.audit(batched, [(0, 1)], epsilon=1, method=method, samples=2000)


@pytest.mark.parametrize("pairs", ["all", "search"])
def test_broken_code_that_only_shrinking_reaches(pairs):
    def leaky(answers):
        return sum(answers) if len(answers) == 2 else unbound()

    with pytest.raises(BrokenFunction, match="UnboundLocalError"):
        auditor.audit(leaky, pairs, epsilon=1, kind="vectors", size=2)


def test_broken_code_that_only_a_strategys_shrinking_reaches():
    def leaky(count):
        return unbound() if 0 < count < 50 else count if count else -1

    # The first pair that is drawn, (0, 0.0), shows nothing, so a later one is shrunk.
    pairs = st.integers(0, 10**9).map(lambda count: (count, count + 100 if count else 0.0))
    with pytest.raises(BrokenFunction, match="UnboundLocalError"):
        auditor.audit(leaky, pairs, epsilon=1, evaluations=5)


@pytest.mark.parametrize("options", ["--method exact", "--method sampling --jobs 2"])
def test_the_command_names_the_line(audit, options):
    Path("mine.py").write_text(
        "def f(count, rng):\n    return cuont if count + rng.laplace() > 0 else None\n"
    )
    Path("bit.json").write_text('{"a": 0, "b": 1}')
    ran = audit(f"mine.py:f --pairs bit.json {options}")
    assert ran.status == 3
    assert "mine.py:2 (NameError: name 'cuont' is not defined); fix the code" in ran.err
    assert "runner.py" not in ran.err


@pytest.mark.parametrize("method", ["exact", "sampling"])
def test_a_filter_on_warnings_does_not_decide_the_verdict(method):
    def wary(bit, rng):
        if bit:
            warnings.warn("an old name", FutureWarning, stacklevel=1)
        return rng.random() < 0.5

    options = {"epsilon": 1, "method": method, "samples": 2000}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert auditor.audit(wary, [(0, 1)], **options).verdict != "violated"
        warnings.simplefilter("error", FutureWarning)
        with pytest.raises(BrokenFunction, match="turns this warning into an error"):
            auditor.audit(wary, [(0, 1)], **options)
