"""Noise in pandas' columns and in plain arrays, and the ways in which those could hide a leak."""

import numpy as np
import pandas as pd
import pytest
from branching_support import measured

from auditor.model.errors import OutOfReach


def counts(x):
    return pd.Series([2 + x, 1], index=["a", "b"], name="n")


def noise():
    return np.random.laplace(0, 1, 2)


def added_in_place(table):
    table += noise()
    return table


def column_in_place(x):
    table = counts(x).astype(float).reset_index()
    table["n"] += noise()
    return table.round()


def cell_by_cell(x):
    cells = np.zeros(2)
    np.add.at(cells, [0] * x + [1], 1)
    for place in range(2):
        cells[place] += np.random.laplace()
    return cells


def through_views(x):
    cells = np.array([x, 1.0])
    added_in_place(cells[::-1])
    return cells


def whole_numbers(x):
    cells = np.array([x, 1])
    cells += np.random.geometric(P, 2) - np.random.geometric(P, 2)
    return cells


def whole_array(x):
    cells = counts(x).to_numpy(dtype=float, copy=True)
    cells += noise()
    return cells


FOLLOWED = {
    "series + array": lambda x: counts(x) + noise(),
    "array + series": lambda x: noise() + counts(x),
    "series +=": lambda x: added_in_place(counts(x).astype(float)),
    "column +=": column_in_place,
    "frame + array": lambda x: counts(x).to_frame() + noise()[:, None],
    "a new frame": lambda x: pd.DataFrame({"g": ["a", "b"], "n": counts(x).to_numpy() + noise()}),
    "made whole": lambda x: (counts(x) + noise()).round().clip(lower=0).astype(int),
    "numpy on a column": lambda x: np.maximum(counts(x) + noise(), 0).to_dict(),
    "a threshold": lambda x: (counts(x) + noise()).loc[lambda each: each > 3],
    "whole noise": lambda x: counts(x) + np.random.geometric(P, 2) - np.random.geometric(P, 2),
    "array +=": whole_array,
    "integers +=": whole_numbers,
    "cells": cell_by_cell,
    "views": through_views,
}
P = -np.expm1(-1)


@pytest.mark.parametrize("name", FOLLOWED)
def test_the_loss_is_that_of_the_noise(name):
    found = measured(FOLLOWED[name])
    assert found.verdict == "verified"
    assert found.lower.max() == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("best", [lambda s: s.idxmax(), lambda s: s.nlargest(1).index[0]])
def test_the_best_label(best):
    expected = measured(lambda x: np.argmax(counts(x).to_numpy() + noise()))
    found = measured(lambda x: best(counts(x) + noise()))
    assert found.upper == pytest.approx(expected.upper)


def test_shares_are_post_processing():
    assert measured(lambda x: (noisy := counts(x) + noise()) / noisy.sum()).verdict == "verified"


def test_one_draw_for_a_whole_column_is_a_leak():
    assert measured(lambda x: counts(x) + np.random.laplace()).verdict == "violated"


def filled_from_the_data(x):
    rare = pd.Series(np.log(40 + x + noise()[:1]))
    return rare.fillna(x)


def held_elsewhere(x):
    held = [np.array([x, 1.0])]
    cells = held[0]
    cells += noise()
    return held[0]


def cut_from_the_data(x):
    cells = np.array([0.0, 1.0, x])[:2]
    cells += noise()
    return cells


@pytest.mark.parametrize(
    ("mechanism", "reason"),
    [(filled_from_the_data, "NaN"), (held_elsewhere, "plain"), (cut_from_the_data, "plain")],
)
def test_what_a_container_would_hide_is_refused(mechanism, reason):
    with pytest.raises(OutOfReach, match=reason):
        measured(mechanism)


def test_the_draws_of_pyarrow_are_not_trusted():
    compute = pytest.importorskip("pyarrow.compute", exc_type=ImportError)
    with pytest.raises(OutOfReach, match=r"compute\.random"):
        measured(lambda x: x if compute.random(1)[0].as_py() < 1e-9 else 0)


@pytest.mark.parametrize("where", ["truth", "attrs"])
def test_a_witness_shows_what_was_added_to_a_frame(where):
    def tagged(x):
        table = pd.DataFrame({"answer": [1]})
        setattr(table, where, x if where == "truth" else {"truth": x})
        return table

    shown = "0" if where == "truth" else "{'truth': 0}"
    event = measured(tagged).explain(0, 0).witness.event
    assert event == f"the output is {{'answer': [1]}} with {where} = {shown}"
