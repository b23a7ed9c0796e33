"""Traces through the real diffprivlib, OpenDP and PipelineDP."""

import inspect
import math
import subprocess
import sys
import threading
from importlib import import_module

import numpy as np
import pytest

import auditor
from auditor.engines.tracing import libraries
from auditor.engines.tracing.libraries.opendp_metrics import distance

UNIT = (0, 1)
REPLACED = [([0.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]), ([0.1, 0.5, 0.9], [0.1, -3.0, 0.9])]
ADDED = [([0.1, 0.5, 0.7], [1.0, 0.1, 0.5, 0.7]), ([0.0], [0.0, 0.3])]

TABLE = np.c_[np.random.default_rng(0).random((40, 2)), np.arange(40) % 2].tolist()
ROW_REPLACED = [([*TABLE, [0, 0, 0]], [*TABLE, [1, 1, 0]])]
ROW_ADDED = [(TABLE, [*TABLE, [1, 1, 1]])]
POINTS = [[0.1, 0.2], [0.9, 0.5], [0.4, 0.8]]


def library(package):
    """An unknown version is not imported, as it would make every later trace incomplete."""
    for name, versions in import_module(f"{libraries.__name__}.{package}").TESTED.items():
        if libraries._version(name) not in versions:
            pytest.skip(f"{name} {versions[-1]} is not installed; .ci/installs has it")
    return import_module(package)


@pytest.fixture
def ibm():
    return library("diffprivlib")


@pytest.fixture
def dp():
    library("opendp")
    prelude = import_module("opendp.prelude")
    prelude.enable_features("contrib", "honest-but-curious")
    return prelude


@pytest.fixture
def pipeline():
    return library("pipeline_dp")


def traced(function, pairs=ADDED, **options):
    options = {"epsilon": 1, "method": "trace", "seed": 1} | options
    return auditor.audit(function, pairs, **options).trace


def outcome(trace):
    return trace.accounted, {each.kind for each in trace.findings}


HONEST, INCOMPLETE = (True, set()), (None, set())


def check_twins(kind, release):
    def twin(broken):
        return traced(lambda rows: release(rows, broken))

    assert outcome(twin(False)) == HONEST
    trace = twin(True)
    assert trace.accounted is False
    finding = next(each for each in trace.findings if each.kind == kind)
    for each in finding, *trace.sites:
        assert (each.caller or each).file.endswith("test_libraries.py")


def twins(noisy):
    """From `noisy(value, epsilon, sensitivity)`, a function for each finding."""
    return {
        "overspent": lambda x, broken: [noisy(len(x), 1 if broken else 0.5, 1) for _ in "ab"],
        "sensitivity": lambda x, broken: noisy(2 * len(x), 0.25, 1 if broken else 2),
        "scale": lambda x, broken: noisy(len(x), 1 / (1 + broken * len(x)), 1),
        "control-flow": lambda x, broken: sum(noisy(0, 1, 1) for _ in (x if broken else "a")),
        "unnoised": lambda x, broken: (noisy(len(x), 1, 1), broken and len(x)),
    }


KINDS = list(twins(None))


# diffprivlib


@pytest.mark.parametrize("kind", KINDS)
def test_diffprivlib_gives_each_finding(ibm, kind):
    def noisy(value, epsilon, sensitivity):
        return ibm.mechanisms.Laplace(epsilon=epsilon, sensitivity=sensitivity).randomise(value)

    check_twins(kind, twins(noisy)[kind])


TOOLS = {
    "count_nonzero": ({}, REPLACED, 1),
    **dict.fromkeys(["sum", "mean", "var", "std"], ({"bounds": UNIT}, REPLACED, 1)),
    "histogram": ({"range": UNIT}, ADDED, 1),
    "histogramdd": ({"range": [UNIT]}, ADDED, 1),
    "quantile": ({"quant": [0.2, 0.9], "bounds": UNIT}, ADDED + REPLACED, None),
    "median": ({"bounds": UNIT}, ADDED + REPLACED, None),
    "percentile": ({"percent": 30, "bounds": UNIT}, ADDED + REPLACED, None),
}


@pytest.mark.parametrize("name", TOOLS)
def test_a_tool_is_accounted_at_its_own_line(ibm, name):
    tool, (options, pairs, spent) = getattr(ibm.tools, name), TOOLS[name]
    trace = traced(lambda rows: tool(np.array(rows), **options), pairs)
    assert outcome(trace) == HONEST
    assert trace.spent == pytest.approx(spent) if spent else 0 < trace.spent < 1
    (site,) = trace.sites
    assert site.file.startswith("diffprivlib/tools/")
    assert "randomise" in site.source
    assert "tool(np.array(rows)" in site.caller.source


def test_a_median_is_charged_by_its_density(ibm):
    trace = traced(lambda rows: ibm.tools.median(rows, bounds=UNIT), [([0.5], [0.5, 0.5])])
    assert trace.spent == pytest.approx(0, abs=1e-12)  # Both are uniform.
    trace = traced(lambda rows: ibm.tools.median(rows, bounds=UNIT), [([0.5], [0.25, 0.75])])
    # The second has weights e^-½, 1, e^-½ on a quarter, a half and a quarter.
    assert trace.spent == pytest.approx(math.log((1 + math.exp(0.5)) / 2))


FOREST = {"bounds": UNIT, "classes": [0, 1], "max_depth": 6}
MODELS = {
    "GaussianNB": ({"bounds": UNIT}, "predict_proba", ROW_REPLACED),
    "LinearRegression": ({"bounds_X": (-1, 1), "bounds_y": (-1, 1)}, "predict", ROW_REPLACED),
    "LogisticRegression": ({"data_norm": 2}, "predict_proba", ROW_REPLACED),
    "KMeans": ({"n_clusters": 1, "bounds": UNIT}, "transform", ROW_ADDED),
    "PCA": ({"n_components": 2, "bounds": UNIT, "data_norm": 1}, "transform", ROW_REPLACED),
    "StandardScaler": ({"bounds": UNIT}, "transform", ROW_REPLACED),
    "RandomForestClassifier": (FOREST | {"n_estimators": 1}, "predict_proba", ROW_ADDED),
    "DecisionTreeClassifier": (FOREST, "predict", ROW_ADDED),
}


def fitting(ibm, name, **changes):
    options, method, _ = MODELS[name]

    def fit(rows):
        table, model = np.array(rows), getattr(ibm.models, name)(**options | changes)
        return getattr(model.fit(table[:, :2], table[:, 2].astype(int)), method)(POINTS)

    return fit


@pytest.mark.filterwarnings("ignore:scipy.optimize")
@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_accounted(ibm, name):
    trace = traced(fitting(ibm, name), MODELS[name][2])
    assert outcome(trace) == HONEST
    assert trace.spent > 0.1
    assert all(site.file.startswith("diffprivlib/") for site in trace.sites)


def test_a_forest_moves_rows_between_its_trees_when_one_is_added(ibm):
    fit = fitting(ibm, "RandomForestClassifier", n_estimators=4, max_depth=2, n_jobs=2)
    assert outcome(traced(fit, ROW_ADDED)) == (False, {"overspent"})


def test_linear_regression_gives_no_noise_to_squares_whose_lower_bound_is_zero(ibm):
    fit = fitting(ibm, "LinearRegression", bounds_X=UNIT, fit_intercept=False)
    trace = traced(fit, ROW_REPLACED)
    assert outcome(trace) == (False, {"overspent", "sensitivity"})
    assert "mono_coef_2[i, i]" in trace.findings[0].source


@pytest.mark.filterwarnings("ignore:Bounds have not")
@pytest.mark.parametrize("name", ["mean", "median"])
def test_bounds_from_the_data_are_found(ibm, name):
    assert "scale" in outcome(traced(lambda rows: getattr(ibm.tools, name)(rows), REPLACED))[1]


BOUNDS = {"lower": -50, "upper": 50}
MECHANISMS = {
    **dict.fromkeys(["Laplace", "Geometric", "Staircase"], ({}, 0)),
    **dict.fromkeys(["LaplaceFolded", "GeometricFolded", "Snapping"], (BOUNDS, 0)),
    **dict.fromkeys(
        ["GaussianAnalytic", "GaussianDiscrete", "LaplaceBoundedNoise"], ({"delta": 1e-5}, 1e-5)
    ),
}


@pytest.mark.parametrize("name", MECHANISMS)
def test_a_mechanism_spends_what_it_declares(ibm, name):
    options, delta = MECHANISMS[name]
    mechanism = getattr(ibm.mechanisms, name)(epsilon=1, sensitivity=1, **options)
    trace = traced(lambda rows: mechanism.randomise(len(rows)), delta=delta)
    assert outcome(trace) == HONEST
    assert trace.spent == pytest.approx(1, abs=1e-3)
    trace = traced(lambda rows: mechanism.randomise(2 * len(rows)), delta=delta)
    assert outcome(trace) == (False, {"overspent", "sensitivity"})


@pytest.mark.parametrize("name", ["Exponential", "PermuteAndFlip"])
@pytest.mark.parametrize("lead", [0, 5000])
def test_a_selection_is_charged_by_its_chances(ibm, name, lead):
    def select(rows):
        options = {"epsilon": 1, "sensitivity": 1, "utility": [len(rows) + lead, 0]}
        return getattr(ibm.mechanisms, name)(**options).randomise()

    tied = math.log((1 + math.exp(0.5)) / 2) if name == "Exponential" else 0.5
    assert traced(select, [([], [0.0])]).spent == pytest.approx(0.5 if lead else tied)


def test_a_fixed_or_shared_seed_is_never_accounted(ibm):
    def mean(rows, state, epsilon=1):
        return ibm.tools.mean(rows, epsilon, UNIT, random_state=state)

    def seeded_forest(rows):
        np.random.seed(0)
        return fitting(ibm, "RandomForestClassifier")(rows)

    made = ibm.mechanisms.Laplace(epsilon=1, sensitivity=1, random_state=0)
    for function, pairs, word in [
        (lambda rows: mean(rows, 0), REPLACED, "fixed"),
        (lambda rows: mean(rows, np.random.RandomState(0)), REPLACED, "fixed"),
        (lambda rows: made.randomise(len(rows)), ADDED, "fixed"),
        (fitting(ibm, "RandomForestClassifier", random_state=0), ROW_ADDED, "fixed"),
        (seeded_forest, ROW_ADDED, "fixed"),
        (lambda rows, seed: [mean(rows, seed, 0.5) for _ in "ab"], REPLACED, "two calls"),
        (
            lambda rows, seed: mean(rows, seed) + np.random.RandomState(seed).laplace(),
            REPLACED,
            "one seed",
        ),
    ]:
        trace = traced(function, pairs)
        assert outcome(trace) == INCOMPLETE
        assert word in trace.incomplete[0]
    assert outcome(traced(lambda rows, seed: mean(rows, seed), REPLACED)) == HONEST


def test_a_seed_repeats_a_trace(ibm):
    first, again, other = (
        traced(fitting(ibm, "GaussianNB"), ROW_REPLACED, seed=seed).spent for seed in (1, 1, 2)
    )
    assert first == again != other


def test_what_diffprivlib_hides_out_of_sight_is_incomplete(ibm):
    def in_a_thread(rows):
        mechanism, noisy = ibm.mechanisms.Geometric(epsilon=1), []
        thread = threading.Thread(target=lambda: noisy.append(mechanism.randomise(len(rows))))
        thread.start()
        thread.join()
        return noisy

    assert outcome(traced(in_a_thread)) == INCOMPLETE
    shuffled = fitting(ibm, "RandomForestClassifier", n_estimators=3, shuffle=True)
    assert outcome(traced(shuffled, ROW_ADDED)) == INCOMPLETE


# OpenDP


def floats(dp):
    return dp.vector_domain(dp.atom_domain(T=float, nan=False)), dp.symmetric_distance()


def context(dp, rows, contributions=1, queries=1, **loss):
    unit, loss = dp.unit_of(contributions=contributions), dp.loss_of(**loss)
    return dp.Context.compositor(rows, unit, loss, queries, domain=floats(dp)[0])


@pytest.mark.parametrize("kind", KINDS)
def test_opendp_gives_each_finding(dp, kind):
    def noisy(value, epsilon, sensitivity):
        space = dp.atom_domain(T=int), dp.absolute_distance(T=int)
        return dp.m.make_laplace(*space, sensitivity / epsilon)(value)

    def doubled(rows, broken):
        asked = context(dp, rows * 2, 1 if broken else 2, epsilon=0.25)
        return asked.query().count().laplace(8.0).release()

    check_twins(kind, doubled if kind == "sensitivity" else twins(noisy)[kind])


def test_a_chain_is_charged_by_its_map_at_the_real_distance(dp):
    chain = floats(dp) >> dp.t.then_clamp((0.0, 1.0)) >> dp.t.then_sum() >> dp.m.then_laplace(4.0)
    trace = traced(lambda rows: chain(rows * 3))
    assert outcome(trace) == HONEST
    (site,) = trace.sites
    assert (site.noise, site.moved, site.scale) == ("laplace", 3, 4)
    assert (site.file, site.spent) == ("opendp/mod.py", pytest.approx(0.75))
    assert "chain(rows * 3)" in site.caller.source


def test_a_rho_is_charged_as_gaussian_noise(dp):
    count = floats(dp) >> dp.t.then_count() >> dp.m.then_gaussian(1.0)
    cast = dp.c.make_fix_delta(dp.c.make_zCDP_to_approxDP(count), 1e-5)
    for each in count, cast:
        trace = traced(lambda rows, each=each: each(rows), epsilon=5, delta=1e-5)
        assert trace.spent == pytest.approx(4.377178, rel=1e-3)


def test_a_context_is_charged_for_the_queries_that_it_answers(dp):
    def ask(rows):
        asked = context(dp, rows, queries=4, epsilon=1.0)
        return [asked.query().count().laplace(4.0).release() for _ in range(3)]

    trace = traced(ask)
    assert (outcome(trace), trace.spent) == (HONEST, pytest.approx(0.75))


def test_a_threshold_hides_a_key(dp):
    words = dp.vector_domain(dp.atom_domain(T=str)), dp.symmetric_distance()
    counts = words >> dp.t.then_count_by() >> dp.m.then_laplace_threshold(1.0, 20)
    trace = traced(lambda rows: counts([str(each) for each in rows]), delta=1e-6)
    assert (outcome(trace), trace.spent) == (HONEST, pytest.approx(1, abs=1e-3))


def test_a_measurement_that_is_built_from_the_data_is_never_accounted(dp):
    def categories(rows):
        words = [str(each) for each in rows]
        space = dp.vector_domain(dp.atom_domain(T=str)), dp.symmetric_distance()
        return (space >> dp.t.then_count_by_categories(words) >> dp.m.then_laplace(1.0))(words)

    count = floats(dp) >> dp.t.then_count() >> dp.m.then_laplace(1.0)

    def claimed(rows):
        return dp.m.make_user_measurement(*floats(dp), dp.max_divergence(), len, lambda _: 0.0)(
            rows
        )

    for function in (
        categories,
        claimed,
        lambda rows: (count >> (lambda noisy: (noisy, len(rows))))(rows),
        lambda rows: count.function(rows),
    ):
        assert outcome(traced(function)) == INCOMPLETE
    assert outcome(traced(lambda rows: (count >> (lambda noisy: noisy / 2))(rows))) == HONEST


@pytest.mark.parametrize(
    ("metric", "first", "second", "expected"),
    [
        ("SymmetricDistance()", [1, 2, math.nan], [float("nan"), 3, 1], 2),
        ("InsertDeleteDistance()", [1, 2, 3, 4], [2, 3, 4, 1], 2),
        ("InsertDeleteDistance()", [], [1], 1),
        ("ChangeOneDistance()", [1, 2], [3, 1], 1),
        ("ChangeOneDistance()", [1, 2], [1], None),
        ("HammingDistance()", [1, 2], [3, 1], 2),
        ("DiscreteDistance()", True, False, 1),
        ("AbsoluteDistance(f64)", 1.0, math.nan, math.inf),
        ("L1Distance(i32)", [0, 4], [3, 0], 7),
        ("L2Distance(f64)", [0, 4], [3, 0], 5),
        ("LInfDistance(f64)", [0, 4], [3, 0], 4),
        ("LInfDistance(monotonic, T=f64)", [0, 4], [3, 0], 7),
        ("L01InfDistance(AbsoluteDistance(i32))", {"a": 1, "b": 2}, {"b": 4}, (2, 3, 2)),
        ("FrameDistance(SymmetricDistance())", None, None, None),
    ],
)
def test_distances(metric, first, second, expected):
    assert distance(metric, first, second) == distance(metric, second, first) == expected


def test_noisy_max_is_charged_twice_for_scores_that_move_both_ways(dp):
    space = dp.vector_domain(dp.atom_domain(T=int)), dp.linf_distance(T=int, monotonic=True)
    best = dp.m.make_noisy_max(*space, dp.max_divergence(), 1.0)
    assert traced(lambda rows: best([len(rows), 0])).spent == pytest.approx(1)
    assert traced(lambda rows: best([len(rows), -len(rows)])).spent == pytest.approx(2)


# PipelineDP

VISITS = [[user, day, 1.0] for user in range(60) for day in (2, 1, 0)]
# One more person, whose day is the first that the pipeline meets. Then one with a day of their own.
PEOPLE = [(VISITS, [[99, 0, 5.0], [99, 1, 5.0], [99, 2, 5.0], *VISITS])]
LONER = [(VISITS, [[99, 7, 5.0], *VISITS])]


def aggregate(pipeline, rows, metrics, epsilon=1, delta=0, days=(0, 1, 2), **options):
    budget = pipeline.NaiveBudgetAccountant(epsilon, delta)
    bounds = {"max_partitions_contributed": 2, "max_contributions_per_partition": 1}
    if "SUM" in metrics or "MEAN" in metrics or "VARIANCE" in metrics or not metrics:
        bounds |= {"min_value": 0, "max_value": 2}
    metrics = [getattr(pipeline.Metrics, each) for each in metrics]
    columns = {"privacy_id": 0, "partition": 1, "value": 2}
    if options.get("contribution_bounds_already_enforced"):
        del columns["privacy_id"]
    extractors = {f"{name}_extractor": lambda row, at=at: row[at] for name, at in columns.items()}
    result = pipeline.DPEngine(budget, pipeline.LocalBackend()).aggregate(
        rows,
        pipeline.AggregateParams(metrics or [pipeline.Metrics.PERCENTILE(50)], **bounds | options),
        pipeline.DataExtractors(**extractors),
        days and list(days),
    )
    budget.compute_budgets()
    return [(day, tuple(values)) for day, values in result]


@pytest.mark.parametrize("kind", KINDS)
def test_pipeline_dp_gives_each_finding(pipeline, kind):
    noisy = import_module("pipeline_dp.dp_computations").apply_laplace_mechanism
    check_twins(kind, twins(noisy)[kind])


@pytest.mark.parametrize("metrics", [["COUNT", "SUM"], ["MEAN"], ["PRIVACY_ID_COUNT"]], ids=str)
def test_an_aggregation_is_accounted(pipeline, metrics):
    trace = traced(lambda rows: sorted(aggregate(pipeline, rows, metrics)), PEOPLE)
    assert (outcome(trace), trace.spent) == (HONEST, pytest.approx(1))
    assert all(site.file == "pipeline_dp/dp_computations.py" for site in trace.sites)
    assert all(site.caller.file.endswith("test_libraries.py") for site in trace.sites)


@pytest.mark.parametrize("noise", ["LAPLACE", "GAUSSIAN"])
def test_private_partitions_are_accounted(pipeline, noise):
    def count(rows):
        kind = pipeline.NoiseKind[noise]
        return sorted(aggregate(pipeline, rows, ["COUNT"], 4, 1e-5, None, noise_kind=kind))

    for pairs in PEOPLE, LONER:
        trace = traced(count, pairs, epsilon=4, delta=1e-5)
        assert outcome(trace) == HONEST
        assert "partition selection" in [site.noise for site in trace.sites]
    assert outcome(traced(count, LONER, epsilon=4)) == (False, {"overspent"})


def test_a_loss_that_delta_pays_for_does_not_hide_a_worse_pair(pipeline):
    def count(rows):
        return sorted(aggregate(pipeline, rows, ["COUNT"], 8, 1e-5, None))

    assert outcome(traced(count, LONER + PEOPLE, delta=1e-5)) == (False, {"overspent"})


def test_the_order_of_partitions_shows_the_data(pipeline):
    def count(rows):
        return aggregate(pipeline, rows, ["COUNT"], max_partitions_contributed=3)

    assert outcome(traced(count, PEOPLE)) == (False, {"unnoised"})


def test_bounds_that_nobody_enforces_are_found(pipeline):
    def count(rows):
        return sorted(
            aggregate(pipeline, rows, ["COUNT"], contribution_bounds_already_enforced=True)
        )

    assert outcome(traced(count, LONER)) == HONEST
    often = [(VISITS, [*VISITS, *[[99, 0, 1.0]] * 3])]
    assert outcome(traced(count, often)) == (False, {"overspent", "sensitivity"})


def test_pipeline_quantiles_are_incomplete(pipeline):
    assert outcome(traced(lambda rows: sorted(aggregate(pipeline, rows, [])), PEOPLE)) == INCOMPLETE


# All of them

CALLS = {
    "diffprivlib": "from diffprivlib.mechanisms import Laplace\n"
    "    return Laplace(epsilon=1, sensitivity=1).randomise(len(rows))",
    "opendp": "import opendp.prelude as dp\n    dp.enable_features('contrib')\n"
    "    return dp.m.make_laplace(dp.atom_domain(T=int), dp.absolute_distance(T=int), 1.)"
    "(len(rows))",
    "pipeline_dp": "from pipeline_dp.dp_computations import apply_laplace_mechanism\n"
    "    return apply_laplace_mechanism(len(rows), 1, 1)",
}


def counting(package):
    library(package)
    exec(f"def count(rows):\n    {CALLS[package]}", namespace := {"__name__": "__main__"})
    return namespace["count"]


@pytest.mark.parametrize("package", CALLS)
def test_an_unknown_version_is_incomplete(package, monkeypatch):
    count = counting(package)
    monkeypatch.setattr(libraries, "_version", lambda name: "99.0")
    trace = traced(count)
    assert outcome(trace) == INCOMPLETE
    assert any("99.0 is not a version" in each for each in trace.incomplete)


def attributes(package):
    homes = package, "pydp"
    modules = [each for name, each in list(sys.modules.items()) if name.startswith(homes)]
    kinds = [each for module in modules for each in vars(module).values() if inspect.isclass(each)]
    return {(each, name): old for each in modules + kinds for name, old in vars(each).items()}


@pytest.mark.parametrize("package", CALLS)
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_patches_are_restored_after_an_exception(package, error):
    count, patched = counting(package), []
    count([])
    before = {key: value for key, value in attributes(package).items() if callable(value)}

    def changed():
        return [name for (owner, name), old in before.items() if vars(owner)[name] is not old]

    def failing(rows):
        count(rows)
        patched.extend(changed())
        if patched:  # The first call is a plain one.
            raise error

    with pytest.raises((auditor.AuditError, KeyboardInterrupt)):
        traced(failing)
    assert patched
    assert not changed()


def test_a_library_may_be_imported_inside_the_function(tmp_path):
    library("opendp")
    script = tmp_path / "late.py"
    script.write_text(
        f"import auditor\ndef count(rows):\n    {CALLS['opendp']}\n"
        "print(auditor.audit(count, [([], [0])], epsilon=1, method='trace').trace.accounted)"
    )
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert ran.stdout == "True\n"
