"""Each call gets a copy of the input that acts as the input does."""

import numpy as np
import pytest

import auditor


def corner(cell):
    return np.asfortranarray([[0.0, 0.0], [cell, 0.0]])


def set_of(*members):
    return set(members)


@pytest.mark.parametrize(
    ("count", "pair"),
    [
        (lambda rows: sum(x["n"] is np.nan for x in rows), ([], [{"n": np.nan}])),
        (lambda cells: cells.ravel("K")[1], (corner(0), corner(1))),
        (
            lambda held: next(iter(held["ids"])) > 9,
            ({"ids": set_of(3, 4)}, {"ids": set_of(3, 4, 11)}),
        ),
        (lambda cells: float(cells[0]), (np.longdouble([0]), np.longdouble([1]))),
    ],
)
def test_a_copy_hides_no_difference(count, pair):
    result = auditor.audit(lambda x, rng: count(x) + rng.laplace(0, 0.5), [pair], epsilon=1)
    assert (result.verdict, result.epsilon.lower) == ("violated", pytest.approx(2))


def test_an_object_may_answer_any_attribute_with_an_error():
    class Settings(dict):
        __getattr__ = dict.__getitem__

    held = {"noise": Settings(scale=1)}
    result = auditor.audit(lambda x, rng: rng.laplace(x, held["noise"].scale), [(0, 1)], epsilon=1)
    assert result.verdict == "verified"
