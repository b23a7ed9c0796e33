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
