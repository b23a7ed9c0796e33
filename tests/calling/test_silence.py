import gc

import pytest

import auditor


def in_place(rows, rng):
    rows.append(rng.integers(2))


def in_a_batch(rows, rng, size):
    return [None] * size


def sometimes(rows, rng):
    return None if rng.random() < 0.9 else "rare"


def on_long_inputs(rows):
    return None if len(rows) < 9 else 0


@pytest.mark.parametrize(
    "options",
    [
        {"pairs": "labels", "method": "exact"},
        {"pairs": "labels", "method": "sampling"},
        {"pairs": "all", "kind": "records", "size": 2},
        {"pairs": "search", "kind": "records", "evaluations": 12},
        {"pairs": [([1], [1, 2]), ([1] * 9, [1] * 10)]},
    ],
)
@pytest.mark.parametrize("function", [in_place, in_a_batch, sometimes, on_long_inputs])
def test_only_a_function_that_returns_nothing_gets_a_note(function, options):
    notes = auditor.audit(function, epsilon=1, samples=2000, **options).notes
    long = isinstance(options["pairs"], list)
    silent = function in (in_place, in_a_batch) or (function is on_long_inputs and not long)
    assert any("returned None on every run" in note for note in notes) == silent


def total_if_large(bit, rng, key):
    if rng.random() < 0.4 + 0.2 * bit:
        return {"total": 1}[key]
    return 0


@pytest.mark.parametrize(("key", "raises"), [("total", False), ("totl", True)])
def test_a_verified_function_that_raises_gets_a_note_with_its_line(key, raises):
    result = auditor.audit(total_if_large, [(0, 1)], epsilon=1, params={"key": key})
    line = total_if_large.__code__.co_firstlineno + 2
    noted = [note for note in result.notes if "KeyError" in note and f".py:{line}," in note]
    assert (result.verdict, len(noted), len(result.notes)) == ("verified", raises, raises)


async def leak(bit):
    return bit


async def leak_as_a_stream(bit):
    yield bit


@pytest.mark.filterwarnings("ignore:coroutine 'leak' was never awaited")
@pytest.mark.parametrize("function", [lambda bit: leak(bit), leak_as_a_stream])
def test_async_code_that_never_ran_does_not_pass(function):
    with pytest.raises(auditor.AuditError, match="async and has not run"):
        auditor.audit(function, [(0, 1)], epsilon=1, samples=2000)
    gc.collect()  # Python warns of a coroutine only when it is collected.
