from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import BSpline, CubicSpline

from salmon_cli.analysis.comparison.ranking import plan
from salmon_cli.config import Covariate
from salmon_cli.engines import Embedded
from salmon_cli.inputs.covariates.design import Design
from salmon_cli.models.stock_recruit.regression import linear_predictor
from salmon_cli.runs.run import StoredRun
from scripts.simulated_data import scottish_rivers
from tests.helpers import CONFIGS, DATA, loaded, project, refusal, salmon, series

SCOTLAND = DATA / "simulated_scotland"


def test_derived_covariates_against_their_definitions():
    rivers, catches = (pd.read_csv(SCOTLAND / f"{name}.csv") for name in ("rivers", "catches"))
    model = loaded(CONFIGS / "scotland.yaml")
    ours, bands = model.overview(), rivers.filter(like="band_")
    variances, axes = np.linalg.eigh(bands.cov())
    axis = axes[:, -1] * np.sign(max(axes[:, -1], key=abs))
    assert ours.height.tolist() == pytest.approx((bands - bands.mean()) @ axis)
    assert f"explains {variances[-1] / variances.sum():.0%}" in " ".join(model.notes())
    top = catches.groupby("river").catch.quantile(0.8).to_numpy()
    assert ours.catch_per_area.tolist() == pytest.approx(top / rivers.wetted_area_m2)
    assert ours.loch_ratio.tolist() == pytest.approx(rivers.loch_area_m2 / rivers.wetted_area_m2)
    lat, east = rivers.latitude, rivers.coast_side == "east"
    assert ours.coast.tolist() == pytest.approx(np.where(east, lat - 54.5, 4.12 + 58.62 - lat))


def test_a_component_over_the_monitored_rivers_ignores_the_others():
    table = series(4).assign(a=lambda t: t.latitude % 7)
    table.loc[len(table)] = ["Other", 2000, np.nan, np.nan, 80, 1, 900]
    derived = {"pc": {"principal_component": ["latitude", "a"], "over": "monitored"}}
    assert loaded(
        project(table, covariates=["pc"], derived=derived)
    ).values.mean() == pytest.approx(0)


def test_the_spline_is_a_second_order_random_walk_and_straight_beyond_its_range():
    x = np.random.default_rng(0).uniform(2, 9, (20, 1))
    design = Design.fit([Covariate(name="x", smooth=True)], x)
    weights = np.array(design.terms[0].spline.weights)
    steps = np.diff(weights, 2, axis=0)
    assert steps @ steps.T == pytest.approx(np.eye(8) * (steps[0] @ steps[0]))
    spline = BSpline(x.min() + np.ptp(x) / 7 * np.arange(-3, 11), weights, 3)
    assert design.curved(x) == pytest.approx(spline(x[:, 0]))
    tangent = spline(x.max()) + 3 * spline(x.max(), nu=1)
    assert design.curved(np.array([[x.max() + 3]]))[0] == pytest.approx(tangent)


@pytest.mark.parametrize(
    ("x", "term", "message"),
    [
        (lambda t: 5, {}, r"'x' is constant (5) over the monitored rivers (River 1, "),
        (lambda t: 2 * t.latitude + 1, {}, "'latitude' and 'x' duplicate each other"),
        (
            lambda t: t.wetted_area_m2.where(t.river != "River 4"),
            {},
            "(River 4): the covariate 'x'",
        ),
        (lambda t: t.latitude % 3 - 1, {"log": True}, "has no logarithm"),
        (lambda t: t.latitude // 20, {"smooth": True}, "too few for a spline"),
    ],
)
def test_useless_covariates_are_named_with_their_rivers(x, term, message):
    config = project(series().assign(x=x), covariates=["latitude", {"name": "x"} | term])
    assert message in refusal("validate", config)


def test_a_prediction_transforms_a_new_river_as_the_fit_did():
    salmon("fit", CONFIGS / "scotland.yaml", "--engine=embedded", "--no-plots")
    fitted = pd.read_csv("runs/scotland/reference_points.csv").query("source == 'predicted'")
    pd.read_csv(SCOTLAND / "rivers.csv").iloc[[90, 40]].to_csv("two.csv")
    files = ["--rivers", "two.csv", "--catches", SCOTLAND / "catches.csv", "--format=csv"]
    both = salmon("predict", *files).table.merge(fitted, on=["group", "quantity"])
    assert len(both) == 34 and both.q90_x.tolist() == pytest.approx(both.q90_y.tolist())
    # Renamed, so that only the files can supply its covariates.
    river = pd.read_csv("two.csv").river[0]
    for old, new in (("two.csv", "new.csv"), (SCOTLAND / "catches.csv", "new_catches.csv")):
        pd.read_csv(old).replace(river, "New").to_csv(new, index=False)
    files = ["--rivers", "new.csv", "--catches", "new_catches.csv", "--format=csv"]
    limits = salmon("predict", *files).table.set_index(["group", "quantity"]).q90
    Path("eggs.csv").write_text(f"river,year,eggs\nNew,2020,{limits['New', 'conservation_limit']}")
    grades = salmon("assess", "eggs.csv", *files, "--no-plots").table
    assert grades.probability[0] == pytest.approx(0.9)
    Path("far.csv").write_text((SCOTLAND / "scenarios.csv").read_text().replace(",57,", ",54,"))
    result = salmon("predict", "--rivers", "far.csv", "--plot", "--limit", 1e6, "--format=csv")
    assert "goes on as a straight line" in result.err and "total" not in set(result.table.source)
    assert Path("predictions.png").read_bytes().startswith(b"\x89PNG")


def test_nothing_of_a_held_out_river_reaches_its_refit():
    def refit_data(table):
        model = loaded(project(table, covariates=[{"name": "latitude", "smooth": True}]))
        return plan(model, 1, Embedded())[-1].model().stan_data()

    changed = series()
    changed.loc[changed.river == "River 8", ["stock", "recruits"]] *= [1000, 50]
    np.testing.assert_equal(refit_data(changed), refit_data(series()))


def test_on_many_rivers_the_band_covers_the_true_curve():
    rivers, catches = scottish_rivers(60, 60, seed=1)
    rivers.to_csv("rivers.csv")
    catches.to_csv("catches.csv")
    text = (CONFIGS / "scotland.yaml").read_text().replace("../data/simulated_scotland/", "")
    for unreal in ("latitude", "height", "land_use", "loch_ratio"):
        text = text.replace(f"  - {unreal}\n", "")
    Path("truth.yaml").write_text(text.replace("rivers: 11", "rivers: 60"))
    salmon("simulate", "truth.yaml", "--out", "drawn")
    salmon("fit", "drawn/config.yaml", "--engine=embedded", "--no-plots")
    run = StoredRun.open(Path("runs/drawn"))
    along = run.rivers.design.along(1)
    bend = CubicSpline([0, 2, 4, 6, 8], [-0.2, 0.5, 0.4, -0.5, -0.3], bc_type="natural")
    truth = 4.6 + 0.5 * np.log(along[:, 0]) + bend(along[:, 1])
    draws = linear_predictor("size", run.posterior, run.rivers.design, along)
    # A simultaneous 99% band; a straight line would have to leave it.
    middle, sd = draws.mean(axis=1), draws.std(axis=1)
    reach = np.quantile((np.abs(draws.T - middle) / sd).max(axis=1), 0.99)
    line = np.polyval(np.polyfit(along[:, 1], truth, 1), along[:, 1])
    assert (np.abs(truth - middle) / sd).max() < reach < (np.abs(line - middle) / sd).max()
