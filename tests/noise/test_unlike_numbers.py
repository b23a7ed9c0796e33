"""Code that treats a stand-in apart from a number gets no exact verdict, and its twin does."""

import math
import operator

import numpy as np
import pandas as pd
import pytest
from branching_support import measured

import auditor
from auditor.model.errors import OutOfReach

GEOMETRIC = 1 - math.exp(-1)


def noisy_frame(x, rng):
    return pd.DataFrame({"n": [x]}) + rng.laplace(0, 1, (1, 1))


def capping(is_number, cap=10**9):
    """The cap shows the input."""

    def capped(x, rng):
        frame = noisy_frame(x, rng)
        return float(min(frame["n"][0], cap + x) if is_number(frame) else frame["n"][0])

    return capped


@pytest.mark.parametrize(
    "is_number",
    [
        lambda frame: "n" in frame.select_dtypes("number"),
        lambda frame: len(frame.max(numeric_only=True)),
        lambda frame: pd.api.types.is_numeric_dtype(frame["n"]),
        lambda frame: frame["n"].to_numpy().dtype.kind == "f",
        lambda frame: frame.equals(pd.DataFrame({"n": [0.0]})),
        lambda frame: frame.dtypes["n"].kind == "f",
    ],
)
def test_a_noisy_column_is_not_picked_by_its_dtype(is_number):
    with pytest.raises(OutOfReach, match="by its dtype"):
        measured(capping(is_number))


def test_a_plain_column_is_picked_by_its_dtype():
    def clipped(x, rng):
        plain = pd.DataFrame({"n": [x], "name": ["a"]}).select_dtypes("number")
        assert pd.api.types.is_numeric_dtype(plain["n"])
        return noisy_frame(plain["n"].astype(plain["n"].dtype)[0], rng).clip(0, 9)

    assert measured(clipped).verdict == "verified"


def test_a_native_test_of_a_type_ends_the_audit():
    with pytest.raises(OutOfReach, match="pandas' is_float"):
        measured(capping(lambda frame: pd.api.types.is_float(frame["n"][0])))


def beside_the_truth(x, rng):
    counts = np.array([x, 7.0])
    return pd.DataFrame({"true": counts, "noisy": counts + rng.laplace(0, 1, 2)})


def test_a_dropped_column_stays_behind_the_others():
    with pytest.raises(OutOfReach, match="its own copy"):
        measured(lambda x, rng: beside_the_truth(x, rng)["noisy"])
    assert measured(lambda x, rng: beside_the_truth(x, rng)["noisy"].copy()).verdict == "verified"


@pytest.mark.parametrize(("beside", "verdict"), [((2, 2.5), "violated"), ((2.0, 2.5), "verified")])
def test_a_whole_number_takes_the_type_of_its_neighbours(beside, verdict):
    def first(x, rng):
        return pd.Series([int(rng.geometric(0.5)), beside[x]]).tolist()[0]

    assert measured(first).verdict == verdict


def test_pandas_gives_floats_where_numpy_gives_its_own():
    def listed(x, rng):
        noise = rng.laplace(0, 1, 1)
        return (pd.Series([1]) + noise).tolist() if x else list(noise)

    with pytest.raises(OutOfReach, match="one type"):
        measured(listed)


def test_a_rare_outcome_of_a_discrete_draw_is_replayed_too():
    def mostly_copied(x, rng):
        is_rare, noisy = rng.integers(40) == 39, beside_the_truth(x, rng)["noisy"]
        return noisy if is_rare else noisy.copy()

    with pytest.raises(OutOfReach, match="its own copy"):
        measured(mostly_copied)


@pytest.mark.parametrize("last", [lambda y: max(y, 0), lambda y: [min(max(y, 0), 1), 2]])
def test_a_ratio_may_be_clamped_by_whole_numbers(last):
    found = measured(lambda x, rng: last((x + rng.laplace()) / (9 + rng.laplace())))
    assert found.verdict == "verified"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_an_error_that_only_a_real_number_raises_is_not_passed_over(monkeypatch):
    def share(x, rng):
        try:
            return max(0, x + rng.laplace()) // 0
        except ZeroDivisionError:
            return x

    assert measured(share).verdict == "violated"
    # The replay finds it too, where no rule says that the step may raise.
    monkeypatch.setattr("auditor.engines.branching.reals._DIVISIONS", ())
    with pytest.raises(OutOfReach, match="a real one raises"):
        measured(share)


def is_float(frame):
    """By a route that nothing intercepts."""
    return operator.attrgetter("dtype.kind")(frame["n"]) == "f"


@pytest.mark.parametrize("cap", [3, 10_000])
def test_a_skipped_step_is_found_where_it_acts(cap):
    with pytest.raises(OutOfReach, match="real float"):
        measured(capping(is_float, cap))


def test_a_second_walk_does_not_forget_what_the_first_found(monkeypatch):
    def capped(x, rng):
        return capping(is_float, 10_000)(x, rng), abs(rng.laplace())

    monkeypatch.setattr("auditor.engines.branching.scatter._WORK", 1)  # one point in all
    with pytest.raises(OutOfReach, match="real float"):
        measured(capped)


def test_a_skipped_step_ends_a_proof():
    def floored(counts, rng):
        frame = noisy_frame(counts[0], rng)
        return float(max(frame["n"][0], counts[0] - 50) if is_float(frame) else frame["n"][0])

    result = auditor.audit(floored, "vectors", epsilon=1, size=1, prove=True, samples=400)
    assert result.verdict != "verified"
    assert "real float" in result.proof.reason


def winning(same):
    def first_wins(x, rng):
        a, b = rng.laplace(0, 0.1), x + 1 + rng.laplace(0, 0.1)
        return bool(same(max(a, b), a))

    return first_wins


@pytest.mark.parametrize("same", [lambda a, b: a is b, lambda a, b: a is not b, operator.is_])
def test_noisy_numbers_are_not_compared_by_identity(same):
    with pytest.raises(OutOfReach, match="`is`"):
        measured(winning(same))


def test_other_uses_of_identity_are_followed():
    nothing = object()
    found = measured(winning(lambda a, b: a is not nothing and a is not np.nan and a == b))
    assert found.lower.max() == pytest.approx(10 + math.log(12 / 22))


@pytest.mark.parametrize(
    "clip",
    [lambda x: np.clip(x, 0, 1), lambda x: pd.Series([x]).clip(0, 1).tolist()[0]],
    ids=["numpy", "pandas"],
)
def test_a_clip_keeps_the_sign_of_a_zero_as_a_real_one_does(clip):
    found = measured(lambda x, rng: clip(np.round(x + rng.laplace())))
    # Without −0, the outputs are those below and above 0.5.
    loss = 1 if np.signbit(clip(np.float64(-0.0))) else math.log(2 * math.exp(0.5) - 1)
    assert found.upper.max() == pytest.approx(loss)


def test_a_sum_of_rounded_numbers_has_the_zero_that_a_real_one_has():
    found = measured(lambda x, rng: np.round(x + rng.laplace(0, 1, 1)).sum())
    assert found.verdict == "verified"


def signing(last):
    def signed(x, rng):
        noisy = abs(x) + rng.geometric(GEOMETRIC) - rng.geometric(GEOMETRIC)
        return last((-1.0 if x < 0 else 1.0) * noisy)

    return signed


@pytest.mark.parametrize("last", [float, lambda x: [x], lambda x: min(x, 3.0)])
def test_a_negated_whole_number_shows_its_sign_at_zero(last):
    result = auditor.audit(signing(last), [(0, -1)], epsilon=1, delta=1e-6, samples=2_000)
    assert result.verdict != "verified"


@pytest.mark.parametrize("last", [int, lambda x: x + 0.0])
def test_a_whole_number_with_no_sign_at_zero_is_verified(last):
    assert measured(signing(last), [(0, -1)]).verdict == "verified"


def test_a_float_that_is_negated_differs_from_an_integer_that_is():
    def negated(x, rng):
        count = 30 - int(rng.geometric(0.5))
        return -float(count) if x else float(-count)

    assert auditor.audit(negated, [(0, 1)], epsilon=1, samples=400).verdict != "verified"


def whole_noise(rng):
    return 20 - int(rng.geometric(0.5))


def raises_below_zero(rng):
    try:
        np.int64(2) ** whole_noise(rng)
    except ValueError:
        return True
    return False


def test_a_root_that_may_be_complex_is_not_taken_for_a_float():
    with pytest.raises(OutOfReach, match="asked for its type"):
        measured(lambda x, rng: x * isinstance((3e7 + rng.laplace()) ** 0.5, complex))


@pytest.mark.parametrize(
    "is_odd", [lambda rng: isinstance(1 ** whole_noise(rng), float), raises_below_zero]
)
def test_a_rare_exponent_below_zero_acts_as_a_real_one(is_odd):
    assert measured(lambda x, rng: x * is_odd(rng)).verdict == "violated"


@pytest.mark.parametrize(
    "last",
    [
        lambda x: 1 + 2 * x**0.5,
        lambda x: np.array([max(x, 0) ** 0.5]),
        lambda x: round((x * x + abs(x)) ** 0.5),
        lambda x: float(x**0.5) if x > 0 else 0.0,
        lambda x: float(x**3),
    ],
)
def test_a_power_is_post_processing(last):
    assert measured(lambda x, rng: last(x + float(rng.laplace()))).verdict == "verified"


@pytest.mark.parametrize("rows", [slice(0), slice(1), slice(2, None)])
def test_a_slice_of_text_in_arrow_keeps_the_other_rows(rows):
    pytest.importorskip("pyarrow")

    def cut(x):
        return pd.Series(["a", "bc"[x], "d"], dtype="string[pyarrow]").iloc[rows]

    assert measured(cut).verdict == "not-refuted"
    assert measured(lambda x: pd.Series(cut(x).tolist(), dtype=cut(x).dtype)).verdict == "verified"
