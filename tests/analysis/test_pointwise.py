"""What ArviZ gets, against SciPy's densities and against refits."""

import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import salmon_cli
from salmon_cli.api import for_arviz
from tests.helpers import FIXTURES, QUICK, mcse, project, series
from tests.models.test_age_structured import config, river

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
SHORT = QUICK | {"chains": 2, "warmup": 150, "draws": 100}  # an identity holds in any draw


def assert_uniform(ranks):
    assert stats.kstest(np.ravel(ranks), "uniform").pvalue > 1e-4


def test_a_version_1_run_has_scipys_density_and_replicates_from_it():
    run = salmon_cli.open_run(FIXTURES / "version_1_rivers")
    tree, table = run.to_arviz(), pd.read_csv(run.path / "inputs/observations.csv")
    observed = tree.observed_data.log_recruits
    assert observed.river.values.tolist() == table.river.tolist()
    assert observed.year.values.tolist() == table.year.tolist() and observed.year.dtype == int
    np.testing.assert_allclose(observed, np.log(table.recruits))
    own = tree.posterior.sel(river=table.river.to_numpy())
    h, s, stock = own.h_star.values, own.s_star.values, table.stock.to_numpy()
    normal = stats.norm(np.log(stock / (1 - h)) + h - h / s * stock, np.atleast_3d(own.sigma))
    np.testing.assert_allclose(tree.log_likelihood.log_recruits, normal.logpdf(observed), atol=1e-8)
    assert_uniform(normal.cdf(tree.posterior_predictive.log_recruits))
    assert tree.sample_stats.diverging.dtype == bool


def given_the_others(y, mean, covariance, row):
    others = np.arange(len(y)) != row
    weights = np.linalg.solve(covariance[others][:, others], covariance[others, row])
    variance = covariance[row, row] - weights @ covariance[others, row]
    return stats.norm.logpdf(y[row], mean[row] + weights @ (y - mean)[others], np.sqrt(variance))


@pytest.mark.parametrize("years", ["independent", "ar1", "drift"])
def test_a_cohort_is_given_the_others_with_its_own_years_integrated_out(years):
    table = series(2, 8).drop(index=[3, 4]).assign(z=lambda t: t.index % 3).iloc[::-1]
    options = {"years": years, "shared_years": True, "yearly_covariates": ["z"]}
    options |= {"shape": "beverton-holt", "stock_level": False, "sampler": SHORT}
    errors = {"stock_cv": 0.1, "recruits_cv": 0.2}
    path = project(table, model="stock-recruit", data=errors, **options)
    tree = salmon_cli.fit(path, plots=False).to_arviz()
    draw = tree.posterior.isel(chain=1, draw=7)
    likelihood = tree.log_likelihood.log_recruits.isel(chain=1, draw=7)
    table = table.assign(z=(table.z - table.z.mean()) / table.z.std()).sort_values("year")
    for name, rows in table.groupby("river"):
        own, t, n = draw.sel(river=name), rows.year.to_numpy(), len(rows)
        stock = own.true_stock.sel(cohort=[f"{name}, {year}" for year in t]).values
        mean = np.log(stock / (1 + own.beta.item() * stock)) + own.productivity.item()
        mean += own.shared_year.sel(year=t).values + own.yearly_slope.item() * rows.z.to_numpy()
        apart, centre = np.abs(t[:, None] - t), np.eye(n) - 1 / n
        covariance = own.sigma.item() ** 2 * (own.phi.item() if years == "ar1" else 0.0) ** apart
        covariance += np.log1p(0.2**2) * np.eye(n)
        if years == "drift":
            covariance += own.drift_sd.item() ** 2 * centre @ (-apart / 2) @ centre
        y = np.log(rows.recruits.to_numpy())
        expected = [given_the_others(y, mean, covariance, row) for row in range(n)]
        np.testing.assert_allclose(likelihood[likelihood.river == name], expected, atol=1e-5)


def test_importance_sampling_agrees_with_a_refit_without_the_cohort():
    table, row = series(1, 24), 10
    table["recruits"] *= np.exp(0.6 * np.sin(np.arange(24) / 2))  # streaks
    priors = {
        "productivity": {"distribution": "normal", "mean": 1, "sd": 1},
        "beta": {"distribution": "lognormal", "median": 0.5, "sdlog": 1},
    }
    whole, without = (
        salmon_cli.fit(project(rows, model="stock-recruit", priors=priors), name, plots=False)
        for name, rows in {"whole": table, "without": table.drop(index=row)}.items()
    )
    weights = np.exp(-whole.to_arviz().log_likelihood.log_recruits.values[..., row])
    y, stock = np.log(table.recruits / table.stock).to_numpy(), table.stock.to_numpy()
    apart = np.abs(np.arange(24)[:, None] - np.arange(24))
    draws = (without.draws(name).ravel() for name in ("productivity", "beta", "sigma", "phi"))
    exact = np.exp(
        [
            given_the_others(y, a - beta * stock, sigma**2 * phi**apart, row)
            for a, beta, sigma, phi in zip(*draws, strict=True)
        ]
    ).reshape(without.draws("phi").shape)
    error = np.hypot(mcse(weights) / weights.mean(), mcse(exact) / exact.mean())
    assert -np.log(weights.mean()) == pytest.approx(np.log(exact.mean()), abs=4 * error)


def test_the_age_structured_model_has_its_counts_and_its_aged_fish():
    table, _ = river(missing=0.1, unaged=0.2, closed=(5, 6), years=12)
    exact = river(1, cv=0, years=12)[0]
    both = pd.concat([table.assign(river="A, 1"), exact.assign(river="B")])
    run = salmon_cli.fit(config(both, sampler=SHORT), plots=False)
    tree = run.to_arviz()
    assert tree.posterior.year.values.tolist() == [*range(2001, 2013)] * 2
    counts, aged = tree.log_likelihood.log_count, tree.log_likelihood.aged
    assert set(counts.river.values) == {"A, 1"}
    assert counts.sizes["observation"] == (table[["spawners", "harvest"]] > 0).sum(axis=None)
    ranks, samples = [], 0
    for row in table.itertuples():
        spawners, returns = (run.draws(q, f"A, 1, {row.year}") for q in ("spawners", "returns"))
        for name, truth in {"spawners": spawners, "harvest": returns - spawners}.items():
            if (count := getattr(row, name)) > 0:
                (at,) = np.flatnonzero((counts.year == row.year) & (counts.counted == name))
                normal = stats.norm(np.log(truth), np.log1p(getattr(row, f"{name}_cv") ** 2) ** 0.5)
                np.testing.assert_allclose(counts[..., at], normal.logpdf(np.log(count)), atol=1e-7)
                ranks.append(normal.cdf(tree.posterior_predictive.log_count[..., at]))
        fish = {age: getattr(row, f"age_{age}") for age in (3, 4, 5)}
        if (n := sum(fish.values())) > 0:
            shares = np.dstack([run.draws("age_share", f"A, 1, {row.year}, age {a}") for a in fish])
            at = np.flatnonzero((aged.aged_year == row.year) & (aged.aged_river == "A, 1"))
            expected = stats.multinomial.logpmf([*fish.values()], n, shares)
            np.testing.assert_allclose(aged[..., at].sum("aged_observation"), expected, atol=1e-6)
            youngest, p = tree.posterior_predictive.aged.values[..., at[0]], shares[..., 0]
            z = (youngest - n * p).sum() / np.sqrt((n * p * (1 - p)).sum())
            assert abs(z) < 4.5
            samples += 1
    assert samples > 5
    assert_uniform(ranks)


def test_runs_without_a_likelihood_still_give_their_draws():
    run = salmon_cli.open_run(FIXTURES / "version_1_years")
    year = int(run.summary.query("quantity == 'returns'").group.iloc[2])
    returns = run.to_arviz().posterior.returns.sel(year=year)
    assert np.array_equal(returns, run.draws("returns", year))
    with pytest.warns(salmon_cli.SalmonWarning, match="comes without its data"):
        assert "s_star" in salmon_cli.open_run("index-rivers").to_arviz().posterior


def test_an_old_arviz_gets_its_own_class_and_a_missing_one_is_named(monkeypatch):
    run = salmon_cli.open_run(FIXTURES / "version_1_years")
    monkeypatch.setattr(for_arviz, "version", lambda name: "0.23.4")
    monkeypatch.setitem(sys.modules, "arviz", SimpleNamespace(InferenceData=dict))
    assert run.to_arviz().keys() == {"posterior", "sample_stats"}
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(salmon_cli.SalmonError, match="pip install arviz"):
        run.to_arviz()
