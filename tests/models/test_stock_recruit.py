"""`stock-recruit` through the commands. `make reproduce` holds it against its references."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import salmon_cli
from salmon_cli.text import rounded
from tests.helpers import QUICK, loaded, project, real, refusal, salmon, series

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
SAMPLER = QUICK | {"draws": 1000}


def general(table=None, **config):
    return project(table, **{"model": "stock-recruit", "sampler": SAMPLER} | config)


def declining(rivers=4, years=24):
    """Simulated: productivity falls by 1 halfway, and follows the covariate `survival`."""
    table = series(rivers, years, sigma=0.2)
    table["survival"] = np.exp(np.random.default_rng(1).normal(-3, 0.5, len(table))).round(4)
    change = 0.5 - (table.year >= 2000 + years // 2) + 0.6 * (np.log(table.survival) + 3)
    return table.assign(recruits=table.recruits * np.exp(change))


@pytest.fixture(scope="module")
def drifting(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drifting")
    options = {"years": "drift", "shared_years": True, "stock_level": False}
    options["yearly_covariates"] = [{"name": "survival", "log": True}]
    salmon("fit", general(declining(), folder=folder, **options), "--out", folder / "run")
    return salmon_cli.open_run(folder / "run")


def test_productivity_by_year_follows_the_truth(drifting):
    table, truth = pd.read_csv(drifting.path / "productivity.csv"), declining()
    ours = table.query("source == 'monitored'").q50.to_numpy().reshape(4, 24)
    change = (0.5 - (truth.year >= 2012) + 0.6 * np.log(truth.survival)).to_numpy().reshape(4, 24)
    # It is nearer the truth than the single years, whose sd is 0.2.
    assert (ours - change).std(axis=1).mean() < 0.2
    assert {"productivity.png", "shared_years.png"} < {
        p.name for p in drifting.path.glob("plots/*")
    }
    assert not any("streaks" in warning for warning in drifting.manifest["warnings"])


def test_a_period_stands_beside_the_long_term(drifting):
    table = salmon("predict", "--run", drifting.path, "--period", 10, "--format=csv").table
    assert table.period.unique().tolist() == ["long-term", "2014-2023"]
    alpha = table.query("quantity == 'alpha' and group == 'River 2'").set_index("period").q50
    yearly = pd.read_csv(drifting.path / "productivity.csv").query("group == 'River 2'")
    # Its sd is under 0.2, and the yearly table has 2,000 draws.
    assert np.log(alpha["2014-2023"]) == pytest.approx(yearly.q50[-10:].mean(), abs=0.03)
    assert alpha["long-term"] == pytest.approx(
        np.exp(np.median(drifting.draws("productivity", "River 2")))
    )
    assert alpha["2014-2023"] < 0.8 * alpha["long-term"]
    same = salmon_cli.predict(drifting, period="2014-2023")
    assert same.q50.tolist() == pytest.approx(table.q50.tolist())


def test_a_period_that_a_river_hardly_has_is_warned_of():
    table = series(2, 10).query("river == 'River 1' or year >= 2005")
    data = {"observations": table[["river", "year", "stock", "recruits"]], "stock_unit": "fish"}
    config = {"model": "stock-recruit", "data": data, "stock_level": False, "sampler": QUICK}
    run = salmon_cli.fit(config, "run", plots=False)
    with pytest.warns(salmon_cli.SalmonWarning, match=r"half of the 6 cohorts .* River 2 \(1\)"):
        salmon_cli.predict(run, period="2000-2005", force=True)


def test_grades_use_the_long_term_limit_unless_asked(drifting):
    Path("eggs.csv").write_text("river,year,eggs\nRiver 2,2020,500000\n")
    usual, recent = (
        salmon("assess", "eggs.csv", "--run", drifting.path, "--no-plots", "--format=csv", *more)
        for more in ([], ["--period", "2014-2023"])
    )
    points = drifting.reference_points.set_index(["group", "quantity"]).q50
    assert usual.table.limit_q50[0] == pytest.approx(points["River 2", "conservation_limit"])
    assert recent.table.limit_q50[0] < usual.table.limit_q50[0] and "hides it" in recent.err


def test_reference_points_at_a_stated_yearly_covariate(drifting):
    table = salmon_cli.predict(drifting, covariates={"survival": 0.1})
    logged = np.log(declining().survival)
    shift = (
        drifting.draws("yearly_slope", "survival") * (np.log(0.1) - logged.mean()) / logged.std()
    )
    expected = np.median(np.exp(drifting.draws("productivity", "River 1") + shift))
    rows = table.query("group == 'River 1' and quantity == 'alpha'").set_index("period")
    assert rows.q50["survival=0.1"] == pytest.approx(expected)


def test_the_mean_curve_adds_the_shared_variance_too(drifting):
    table = salmon_cli.predict(drifting, curve="mean", limit_at="s_gen").set_index(
        ["group", "quantity"]
    )
    variance = drifting.draws("sigma") ** 2 + drifting.draws("shared_sd") ** 2
    expected = np.median(np.exp(drifting.draws("productivity", "River 3") + variance / 2))
    assert table.q50["River 3", "alpha"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("period", "message"),
    [("1990-2005", "reaches beyond"), ("2010-2005", "is no period"), ("x", "is no period")],
)
def test_wrong_periods(drifting, period, message):
    assert message in refusal("predict", "--run", drifting.path, "--period", period)


def test_a_run_without_time_has_no_period():
    assert "`years: ar1`" in refusal("predict", "--run", "index-stock-recruit", "--period", 5)


def test_a_river_below_replacement_is_graded_against_s_half_max():
    table = series(1, 25, sigma=0.2).drop(columns="wetted_area_m2")
    table["recruits"] = table.stock * np.exp(-0.6 - 0.2 * table.stock / table.stock.mean())
    table["recruits"] *= np.random.default_rng(0).lognormal(0, 0.2, 25)
    fit = salmon("fit", general(table, data={"stock_unit": "fish", "units": "total"}), "--no-plots")
    said = fit.err
    points = salmon_cli.open_run("runs/config").reference_points.set_index("quantity")
    points = points[points.source == "monitored"]
    limit = rounded(points.q50["conservation_limit"])
    assert f"The conservation limit of the river is {limit} fish" in fit.out
    assert "cannot describe" not in said and points.probability_below_replacement["s_star"] > 0.95
    assert points.q90["s_star"] == 0 < points.q10["conservation_limit"]
    Path("counts.csv").write_text(f"year,spawners\n2020,{points.q10['s_half_max']}\n")
    result = salmon("assess", "counts.csv", "--river", "River 1", "--no-plots", "--format=csv")
    assert result.table.grade[0] == "poor" and "graded against s_half_max" in result.err
    assert "at least 3" in refusal("predict", "--lat", 52)


def test_a_depleted_river_is_named_and_can_be_exempted():
    table, rng = series(8, 12), np.random.default_rng(0)
    low = table.river == "River 4"
    table.loc[low, "stock"] *= 0.1
    table.loc[low, "recruits"] = table.stock[low] * rng.lognormal(1.4, 0.3, 12)
    said = salmon("fit", general(table), "--no-plots").err
    assert "by more than a third in River 4 (" in said and "{except: [River 4]}" in said
    both = pd.read_csv("runs/config/stock_level.csv", index_col="group")
    config = general(table, stock_level={"except": ["river 4"]})
    assert "by more than a third" not in salmon("fit", config, "--no-plots").err
    exempt = pd.read_csv("runs/config/stock_level.csv", index_col="group").with_q50
    assert exempt["River 4"] > 1.5 * both.with_q50["River 4"]
    assert loaded("runs/config/inputs/config.yaml").levelled.tolist() == [0, 1, 2, 4, 5, 6, 7]


def test_rows_in_any_order_and_unit_give_stan_the_same_data():
    options = {"years": "drift", "shared_years": True, "data": {"stock_cv": 0.1, "units": None}}
    table = series(3, 8).drop(columns="wetted_area_m2").drop([2, 3, 12])
    other = table.sort_values(["river", "year"], ascending=[True, False])
    other[["stock", "recruits"]] *= 1000
    first, second = (loaded(general(t, **options)).stan_data() for t in (table, other))
    assert first["gap"][:4].tolist() == [0, 1, 3, 1]
    for name in first:
        np.testing.assert_allclose(first[name], second[name], atol=1e-5, err_msg=name)


def test_cvs_from_columns_with_a_default_for_empty_cells():
    table = series(3, 4).assign(error=[0.3, np.nan] * 6)
    data = {"columns": {"recruits_cv": "error"}}
    assert "column 'error': the CV is missing" in refusal("validate", general(table, data=data))
    model = loaded(general(table, data=data | {"recruits_cv": 0.1}))
    assert (
        model.recruit_var[:2] == pytest.approx(np.log([1.09, 1.01])) and not model.stock_var.any()
    )


def apart(table):
    return table.assign(year=table.year + 20 * pd.factorize(table.river)[0])


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.drop(columns="year"), {"years": "ar1"}, "needs each cohort's year"),
        (lambda t: t.drop(columns="year"), {"shared_years": True}, "needs each cohort's year"),
        (lambda t: t.assign(year=t.year.mask(t.index == 3)), {"years": "drift"}, "in River 1"),
        (apart, {"shared_years": True}, "these overlap in 0"),
        (lambda t: t.assign(z=1), {"yearly_covariates": "z"}, "is constant"),
        (lambda t: t.assign(z=t.stock.mask(t.index == 3)), {"yearly_covariates": "z"}, "row 5"),
        (lambda t: t.assign(stock_cv=20), {}, "write 20% as 0.2"),
        (lambda t: t, {"stock_level": {"except": ["Rivr 1"]}}, "Did you mean 'River 1'"),
        (lambda t: t, {"priors": {"beta": "flat"}}, "for a single river"),
        (lambda t: t, {"priors": {"drift_sd": {"upper": 1}}}, "not a prior of this model"),
        (lambda t: t, {"priors": "published"}, "no priors were published"),
        (
            lambda t: t,
            {"model": "ricker-prevost", "years": "ar1"},
            "or write `model: stock-recruit`",
        ),
    ],
)
def test_what_the_data_cannot_support_is_refused(change, options, message):
    assert message in refusal("validate", general(change(series()), **options))


def test_the_default_years_follow_the_table():
    forms = [loaded(general(t)).timeline.form for t in (series(), series().drop(columns="year"))]
    assert forms == ["ar1", "independent"]


def test_simulate_with_every_option_is_recovered():
    truth = {"size_intercept": 2, "size_sd": 0.5, "productivity_intercept": 1.5, "sigma": 0.3}
    truth |= {"productivity_sd": 0.3, "shape": 0.3, "phi": 0.6, "shared_sd": 0.3}
    truth |= {"shared_phi": 0.2, "yearly_slope": {"z": 0.4}}
    options = {"shape": "estimated", "shared_years": True, "yearly_covariates": ["z"]}
    options |= {"stock_level": False, "simulate": {"years": 20, "truth": truth}}
    config = general(series(6), data={"stock_cv": 0.1, "recruits_cv": 0.1}, **options)
    salmon("simulate", config, "--out", "drawn")
    run = salmon_cli.fit("drawn/config.yaml", plots=False)
    assert run.converged
    for name in ("sigma", "phi", "shared_sd", "yearly_slope"):
        low, high = np.quantile(run.draws(name), [0.002, 0.998])
        assert low < pd.read_csv("drawn/truth.csv", index_col="quantity").value[name] < high


def test_the_second_bundled_fit_gives_a_total_without_the_caveat():
    Path("rivers.csv").write_text("river,latitude,wetted_area_m2\nA,50,300000\nB,56,500000\n")
    published, general_ = (
        salmon("predict", "--rivers", "rivers.csv", "--run", name)
        for name in ("index-rivers", "index-stock-recruit")
    )
    assert "--run index-stock-recruit" in published.out and "too high" not in general_.out
    assert "region" in general_.out


def test_the_second_bundled_fit_matches_its_reference():
    from scripts.reference import within_monte_carlo_error

    run = salmon_cli.open_run("index-stock-recruit")
    assert within_monte_carlo_error(run, "stock_recruit_stock_level", derived=False).ok.all()


def test_fraser_coho_follow_their_marine_survival():
    columns = {"river": "CU_Name", "year": "BroodYear", "stock": "Spawners", "recruits": "Recruits"}
    survival = [{"name": "STAS_Age_3", "log": True}]
    table = real("field/fraser_coho_brood.csv")
    config = general(
        table, data={"columns": columns}, yearly_covariates=survival, sampler={"engine": "embedded"}
    )
    run = salmon_cli.fit(config, plots=False)
    assert run.converged and np.quantile(run.draws("yearly_slope"), 0.01) > 0
