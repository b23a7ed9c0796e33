import itertools
import math
import re

import matplotlib
import numpy as np
import pytest
from report_documents import MINIMAL, infinite, randomised_response, sampled, statement

from reports import attack, charts, findings, plotting


def traces(audit, title):
    (chart,) = [chart for chart in charts.of(audit) if chart.title == title]
    return {trace.name: trace.points for trace in chart.traces if trace.points}


@pytest.mark.parametrize("seed", range(5))
def test_no_event_beats_the_floor_and_the_best_one_meets_it(seed):
    p, q = np.random.default_rng(seed).dirichlet(np.ones(6), 2)
    grid = np.linspace(0, 8, 400)
    deltas = [
        max(np.maximum(x - math.exp(epsilon) * y, 0).sum() for x, y in [(p, q), (q, p)])
        for epsilon in grid
    ]
    events = np.array(list(itertools.product([0, 1], repeat=6)))
    floor = attack.least_misses(list(zip(grid, deltas, strict=True)), events @ q)
    assert min(1 - events @ p - floor) == pytest.approx(0, abs=1e-12)
    assert attack.greatest_advantage(0, deltas[0]) == pytest.approx(max(events @ (p - q)))
    too_small = [(epsilon, 0.9 * delta) for epsilon, delta in zip(grid, deltas, strict=True)]
    assert min(1 - events @ p - attack.least_misses(too_small, events @ q)) < -1e-3


def test_the_advantage_is_stated_as_exactly_as_it_is_known():
    coin = randomised_response("coin", math.log(3))
    assert attack.advantage(coin).endswith(" is 50%; the claim allows only 46.2%.")
    assert "is at least 41%, and may be more;" in attack.advantage(sampled("lower bound"))
    assert "is between 2.08% and 18.6%;" in attack.advantage(MINIMAL["audits"][0])
    upper_only = coin | {"witness": None, "profile": coin["profile"] | {"delta_lower": None}}
    assert "is at most 50" in attack.advantage(upper_only | {"verdict": "verified"})


def test_a_lower_bound_draws_an_attack_and_no_floor():
    drawn = traces(sampled("x"), "Attacker's trade-off")
    assert "measured floor" not in drawn
    assert drawn["attacks found"][1] == pytest.approx((0.295, 1 - 0.705))
    assert "measured floor" in traces(randomised_response("x", 2), "Attacker's trade-off")


def test_an_estimate_with_no_bounds_is_not_drawn_as_an_attack():
    audit = sampled("x")
    audit["witness"] |= {"p_a_lower": None, "p_b_upper": None}
    assert [chart.title for chart in charts.of(audit)] == ["δ(ε) curve"]
    shown = dict(findings.event(audit, audit["witness"])[0].rows)
    assert shown["Probability on a"] == "about 0.71"


def test_a_group_is_plotted_against_the_group_bound():
    audit = infinite("x")
    assert traces(audit, "δ(ε) curve")["claim"] == ((1, 0),)
    audit["witness"]["steps"] = 5
    assert traces(audit, "δ(ε) curve")["claim"] == ((5, 0),)
    audit["groups"] = []
    assert "claim" not in traces(audit, "δ(ε) curve")


def test_what_the_claim_allows_of_the_event():
    def allowed(audit):
        return dict(findings.event(audit, audit["witness"])[0].rows)["Allowed on a"].split(",")[0]

    assert float(allowed(randomised_response("x", math.log(9)))) == pytest.approx(math.e / 10, 1e-5)
    assert allowed(sampled("x")) == "0.81"  # e · 0.295, rounded up
    assert allowed(infinite("x")) == "0"


def test_an_infinite_loss_has_its_own_bar():
    chart = next(each for each in charts.of(infinite("x")) if "distribution" in each.title)
    figure = plotting.figure(chart)
    assert ">∞<" in figure.svg
    assert "With probability 0.25" in figure.caption


def test_a_rare_loss_is_raised_into_view_and_an_empty_bin_is_not():
    (chart,) = charts.of_census({"census": {"edges": [0, 1, 2, 3], "counts": [1000, 0, 1]}})
    assert [top for _, top in chart.traces[0].points[1::4]] == [1000, 0, 20]
    assert "raised" in chart.caption


def test_points_off_a_log_scale_are_counted():
    on_log_y, on_log_x = charts.of(statement("x"))
    assert "2 points" in on_log_y.caption
    assert "points" not in on_log_x.caption


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    "values",
    [[], [0], [3], [1e-320, 1], [1, 1 + 1e-8], [1e-300, 1e300], [-5, -1], [None, "inf", 2]],
)
def test_awkward_figures_are_plotted(values, log):
    series = {"name": "s", "role": "measured", "x": values, "y": values}
    plot = {"log_x": log, "log_y": log, "series": [series | {"lower": values, "upper": values}]}
    (chart,) = charts.of({"statement": {"plots": [plot]}})
    ticks = re.findall(r">([^<>]+)</text>", plotting.figure(chart).svg)
    assert len(ticks) >= 4
    assert all(math.isfinite(float(tick)) for tick in ticks)


def test_the_users_matplotlib_settings_neither_apply_nor_change():
    chart = charts.of(randomised_response("x", 2))[0]
    plain = plotting.figure.__wrapped__(chart)
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path", "font.size": 30}):
        assert plotting.figure.__wrapped__(chart) == plain
        assert matplotlib.rcParams["font.size"] == 30
