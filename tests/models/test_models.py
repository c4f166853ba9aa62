"""Every model through every command, and what its priors promise."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import salmon_cli
from salmon_cli.models import MODELS
from salmon_cli.models.stock_recruit.published.levels import LogGamma
from tests.helpers import CONFIGS, DATA, QUICK, loaded, project, refusal, salmon, series

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
RICKERS = [name for name in MODELS if name.startswith(("ricker", "stock"))]


@pytest.mark.parametrize("model", MODELS)
def test_init_validate_simulate_fit_check_predict(model):
    salmon("init", "mine", "--model", model)
    assert "ready to fit" in salmon("validate", "mine/config.yaml").out
    assert "passed" in salmon("fit", "mine/config.yaml", "--engine=embedded", "--no-plots").out
    salmon("simulate", "mine/config.yaml", "--out", "drawn", "--seed", 3)
    salmon("fit", "drawn/config.yaml", "--engine=embedded", "--no-plots", "--out", "run")
    assert "SIMULATED" in salmon("check", "run").out
    run = salmon_cli.open_run("run")
    truth = pd.read_csv("drawn/truth.csv", converters={"group": str})
    both = truth.merge(run.summary, on=["quantity", "group"])
    inside = both.value.between(both["q2.5"], both["q97.5"])
    assert len(both) > 25 and inside.mean() >= stats.binom.ppf(0.001, 13, 0.95) / 13
    if model == "age-structured":
        assert "s_gen" in salmon("predict", "--run", "run", "--all").out
    river = ["--lat", 52] * (model in (*RICKERS, "age-structured"))
    result = salmon("predict", "--run", "run", *river, status=0 if MODELS[model].pools else 2)
    refused = "is a rod-catch run" if model == "catches" else "does not pool"
    assert ("q50" in result.out) if MODELS[model].pools else (refused in result.err)


@pytest.mark.parametrize("model", RICKERS)
def test_default_priors_are_free_of_units(model):
    def fit(factor):
        table = series().drop(columns="wetted_area_m2")
        table[["stock", "recruits", "latitude"]] *= factor
        table = table.rename(columns={"latitude": "size"})
        covariates = ["size"] * MODELS[model].pools
        return salmon_cli.fit(project(table, model=model, covariates=covariates), plots=False)

    plain, scaled = fit(1), fit(1000)
    assert scaled.draws("s_star") == pytest.approx(1000 * plain.draws("s_star"))
    assert scaled.draws("h_star") == pytest.approx(plain.draws("h_star"))


def test_totals_are_divided_by_the_area():
    totals = series()
    totals[["stock", "recruits"]] *= totals[["wetted_area_m2"]].to_numpy()
    assert loaded(project(totals, data={"units": "total"})).data.stock == pytest.approx(
        series().stock
    )
    assert "`data.units` must say" in refusal("validate", project(totals, data={"units": None}))


def test_overridden_priors_apply_to_the_quantities_as_reported():
    priors = {
        "size_intercept": {"distribution": "normal", "mean": -4, "sd": 0.001},
        "h_slope.latitude": {"distribution": "uniform", "lower": 0.05, "upper": 0.06},
        "sigma": {"upper": 0.25},
    }
    run = salmon_cli.fit(project(covariates=["latitude"], priors=priors), plots=False)
    assert run.draws("size_intercept").mean() == pytest.approx(-4, abs=0.001)
    assert 0.05 < run.draws("h_slope").min() < run.draws("h_slope").max() < 0.06
    assert any("sigma presses against" in text for text in run.manifest["warnings"])


def test_the_published_bound_on_s_star_holds_and_is_reported():
    table = series()
    table[["stock", "recruits"]] *= 40
    config = project(
        table, model="ricker-parent-rivot", priors="published", covariates=["latitude"]
    )
    result = salmon("fit", config, "--no-plots", status=None)
    assert "upper bound of 200" in result.err
    assert salmon_cli.open_run("runs/config").draws("s_star").max() < 200


def test_a_new_river_is_drawn_from_the_gamma_cut_at_the_bound():
    n = 20_000
    level = LogGamma(np.full(n, np.log(300)), np.full(n, 0.8), 200)
    whole = stats.gamma(0.8**-2, scale=300 * 0.8**2)
    drawn = np.exp(level.draw(np.random.default_rng(0)))
    assert stats.kstest(whole.cdf(drawn) / whole.cdf(200), "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": "ricker-prevot"}, "Did you mean 'ricker-prevost'"),
        ({"priors": {"sigmaa": {"upper": 1}}}, "Did you mean 'sigma'"),
        ({"priors": {"sigma": {"distribution": "normal", "mean": 0}}}, "takes mean and sd"),
        ({"priors": {"sigma": {"lower": 2, "upper": 1}}}, "`lower` must be below"),
        ({"priors": {"gamma": {"distribution": "normal"}}}, "not allowed here"),
        ({"model": "ricker-scotland", "priors": "published"}, "scotland_priors.yaml"),
        ({"model": "ricker-independent", "covariates": ["latitude"]}, "no use for `covariates`"),
        ({"sigma": "covariate"}, "needs `covariates`"),
        ({"sampler": {"draws": 10_000_000}}, "beyond the limit"),
    ],
)
def test_a_set_up_that_makes_no_sense_is_refused(changes, message):
    assert message in refusal("validate", project(**changes))


def test_a_failed_fit_is_retried_written_and_refused_by_predict():
    result = salmon("fit", project(sampler=QUICK | {"draws": 20}), "--no-plots", status=3)
    assert "Refitting with stronger settings" in result.err and "FAILED" in result.out
    manifest = json.loads(Path("runs/config/manifest.json").read_text())
    assert (manifest["converged"], manifest["refitted"]) == (False, True)
    assert manifest["sampler"]["draws"] == 40
    assert "ess" in salmon("check", "runs/config", "--format", "csv", status=3).table.failed[0]
    assert "--force" in refusal("predict")
    assert "cannot be trusted" in salmon("predict", "--force").err
    assert "FAILED" in Path("runs/config/report.html").read_text(encoding="utf-8")


def test_the_committed_simulated_series_is_what_simulate_draws():
    salmon("simulate", CONFIGS / "simulated.yaml", "--out", "drawn", "--seed", 1)
    committed = pd.read_csv(DATA / "simulated_series.csv")
    pd.testing.assert_frame_equal(pd.read_csv("drawn/observations.csv"), committed)


def test_init_leaves_existing_files_alone():
    Path("rivers.csv").write_text("mine")
    assert "already has rivers.csv" in refusal("init", ".")
    assert [path.name for path in Path().iterdir()] == ["rivers.csv"]


def example(model, **sections):
    """The config that `init` writes, with further keys in some of its sections."""
    salmon("init", "mine", "--model", model)
    path = Path("mine/config.yaml")
    content = yaml.safe_load(path.read_bytes())
    for name, keys in sections.items():
        content[name] = content[name] | keys if name in content else keys
    path.write_text(yaml.safe_dump(content))
    return path


@pytest.mark.parametrize(
    ("model", "section", "keys"),
    [
        ("stock-recruit", "simulate", {"h_curve": {"latitude": {"at": [40, 70], "add": [0, 2]}}}),
        ("stock-recruit", "simulate", {"removed_share": 0.5}),
        ("age-structured", "simulate", {"stock_level": 0.2}),
        ("age-structured", "data", {"returns_cv": 0.2}),
        ("age-structured", "covariates", ["covariates"]),
        ("cmr-stratified", "simulate", {"rivers": 3, "removed_share": 0.5}),
    ],
)
def test_a_simulation_refuses_keys_that_would_do_nothing(model, section, keys):
    message = refusal("simulate", example(model, **{section: keys}), "--out=drawn")
    assert all(f"{key}`" in message for key in keys)


def test_simulated_returns_have_the_errors_that_data_states():
    data = {"spawners_cv": 0.5, "harvest_cv": 0.4, "aged": 30}
    config = example("age-structured", data=data, simulate={"harvest_cv": 0.2, "years": 200})
    salmon("simulate", config, "--out=drawn")
    table, truth = pd.read_csv("drawn/returns.csv"), pd.read_csv("drawn/truth.csv")
    assert table[list(data)].drop_duplicates().to_numpy().tolist() == [[0.5, 0.2, 30]]
    errors = np.log(table.spawners / truth.query("quantity == 'spawners'").value.to_numpy())
    assert errors.std() == pytest.approx(np.sqrt(np.log1p(0.5**2)), rel=0.2)


def test_simulated_seasons_of_52_periods_are_not_taken_as_one():
    salmon(
        "simulate", example("cmr-stratified", simulate={"years": 2, "periods": 52}), "--out=drawn"
    )
    assert len(loaded("drawn/config.yaml").seasons) == 2
