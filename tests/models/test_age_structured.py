"""The age-structured model, on rivers from a simulator that shares no code with it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import special, stats

from benchmarks.calibration import age_simulator as simulator
from benchmarks.calibration.age_simulator import Monitoring
from benchmarks.calibration.ages import RIVER
from salmon_cli.arrays import stream
from salmon_cli.engines.base import source
from salmon_cli.engines.embedded import build
from salmon_cli.models import load_config
from salmon_cli.models.stock_recruit.ages import AgeStructured
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.runs.run import StoredRun
from tests.helpers import CONFIGS, DATA, QUICK, loaded, refusal, salmon, series

PLAN = Monitoring(18, cv=0.1, aged=200)


def river(seed=0, true=RIVER, **plan):
    return simulator.river(np.random.default_rng(seed), true, replace(PLAN, **plan))


def config(table, folder=".", data=None, **keys):
    table.to_csv(Path(folder, "returns.csv"), index=False)
    data = {"returns": "returns.csv", "ages": "counts", "stock_unit": "fish"} | (data or {})
    content = {"model": "age-structured", "data": data, "sampler": QUICK} | keys
    Path(folder, "config.yaml").write_text(yaml.safe_dump(content), encoding="utf-8")
    return Path(folder, "config.yaml")


@pytest.fixture(scope="module")
def two_rivers(tmp_path_factory):
    """One with gaps and a closure. The other has one age, no fishery and exact counts."""
    folder = tmp_path_factory.mktemp("ages")
    first, states = river(missing=0.1, unaged=0.2, closed=(5, 6))
    second, _ = river(1, RIVER | {"maturity": [1.0]}, cv=0, closed=tuple(range(15)), years=15)
    table = pd.concat([first.drop(index=9).assign(river="Å, 1"), second.assign(river="B", age_5=9)])
    path = config(table, folder, sampler=QUICK | {"draws": 900})
    salmon("fit", path, "--out", folder / "run", "--no-plots")
    return StoredRun.open(folder / "run"), states, second


def test_the_true_years_are_recovered_through_gaps_and_closures(two_rivers):
    run, states, _ = two_rivers
    fit = run.need(FittedCohorts).of(0)
    assert fit.layout.years.tolist() == list(range(2001, 2019))
    assert (fit.harvest_rate[:, [5, 6]] == 0).all()
    for name in ("spawners", "returns", "recruits", "returns_to_come", "age_share"):
        draws = np.log(fit.age_share[..., 0] if name == "age_share" else getattr(fit, name))
        z = (np.log(states[name]) - draws.mean(axis=0)) / draws.std(axis=0)
        assert np.abs(z).max() < 4, name  # 77 values in all


def test_every_draw_neither_makes_nor_loses_fish(two_rivers):
    fit = two_rivers[0].need(FittedCohorts).of(0)
    run = fit.returns[..., None] * fit.age_share
    returned = sum(run[:, age:, j].sum(axis=1) for j, age in enumerate(fit.layout.ages))
    assert returned + fit.returns_to_come.sum(axis=1) == pytest.approx(fit.recruits.sum(axis=1))
    on_curve = np.log(fit.spawners) + fit.curves.log_survival(fit.spawners.T).T
    assert np.allclose(np.log(fit.recruits), on_curve + fit.residual)


def test_cohorts_at_sea_go_on_from_the_last_residual(two_rivers):
    fit = two_rivers[0].need(FittedCohorts).of(0)
    step = fit.curves.scatter * np.sqrt(1 - fit.phi**2)
    surprise = (fit.residual[:, -1] - fit.phi * fit.residual[:, -2]) / step
    assert stats.kstest(surprise, "norm").pvalue > 0.001


def test_one_age_with_exact_counts_and_no_fishery(two_rivers):
    run, _, table = two_rivers
    fit = run.need(FittedCohorts).of(1)
    assert np.allclose(fit.returns, table.spawners.to_numpy(), rtol=1e-3)
    assert np.allclose(fit.next_returns, fit.recruits[:, -5])
    assert fit.concentration is None and (fit.maturity == 1).all()
    assert run.posterior["harvest_mean"].groups == ["Å, 1"]


def test_tables_report_and_refusal_to_predict(two_rivers):
    run = two_rivers[0]
    coming = run.table("returns_to_come").query("river != 'B'")
    assert coming.year.astype(int).tolist() == [2019, 2020, 2021, 2022, 2023]
    assert coming.whole_run.tolist() == ["yes", "yes", "yes", "no", "no"]
    ages = run.table("ages").dropna(subset="observed")
    assert (ages.observed - ages.q50).abs().max() < 4 * 0.5 / np.sqrt(PLAN.aged)
    assert any("Write 0 where there was no catch" in text for text in run.manifest.warnings)
    assert "does not pool" in refusal("predict", "--run", run.path, "--lat", 50)
    salmon("report", run.path)
    drawn = {path.stem for path in (run.path / "plots").iterdir()}
    assert {"true_runs", "true_runs_2", "ages", "curves", "yield_profiles"} <= drawn


@pytest.mark.parametrize("shape", ["ricker", "beverton-holt"])
def test_the_density_is_that_of_the_equations(shape):
    """Written here with SciPy, in the model's own terms, with a Jacobian by finite differences."""
    table, _ = river(3, RIVER | {"maturity": [0.4, 0.6]}, years=8, closed=(2,))
    table.loc[4, "harvest"] = np.nan
    (part,) = loaded(config(table, shape=shape)).parts()
    model, unit = build(source(part.program), part.stan_data()), part.series.log_unit
    aged, fished = table[["age_4", "age_5"]].to_numpy(), table.harvest != 0
    scalars = "sigma phi first_mean first_sd concentration harvest_mean harvest_concentration"

    def own_terms(z):
        # stanli gives transformed parameters only with a draw: take one that stayed at its start.
        once = {"chains": 1, "warmup": 0, "samples": 1, "max_depth": 1, "refresh": 0}
        once["step_size"] = 1e-30
        fits = (model.sample(seed=seed, inits=z[None], **once) for seed in range(1, 100))
        fit = next(fit for fit in fits if fit.draws("unseen_z").ravel()[-1] == z[-1])

        def get(name):
            return fit.draws(name).ravel()

        run = np.exp(get("log_returns") + get("log_age_shares").reshape(2, -1))
        recruits = np.exp(get("log_recruits"))
        young = np.r_[np.exp(get("log_unseen")[0]), run[0]] / recruits
        first = [
            get(name)[0] for name in [*scalars.split(), "productivity", "log_beta", "maturity"]
        ]
        return np.r_[first, np.log(recruits), young, special.expit(get("logit_harvest_rate"))]

    def density(x):
        sigma, phi, mean, sd, weight, u_mean, u_weight, a, log_beta, maturity = x[:10]
        log_r, young, u = x[10:19], x[19:28], np.zeros(8)
        u[fished] = x[28:]
        run = np.array([(np.exp(log_r) * young)[1:], (np.exp(log_r) * (1 - young))[:-1]])
        spawners, harvest = run.sum(axis=0) * [1 - u, u]
        loss, top = np.exp(log_beta) * spawners[:4], a - log_beta - (shape == "ricker")
        residual = (
            log_r[5:] - np.log(spawners[:4]) - a + (loss if shape == "ricker" else np.log1p(loss))
        )
        counts = np.log(np.r_[table.spawners, table.harvest[table.harvest > 0]]) - unit
        terms = [
            stats.norm.logpdf([a, sigma, phi, mean], [1.3, 0, 0, 0.7], [1, 1, 0.5, 1.5]),
            stats.t.logpdf(top, 4, 0.8, 1) + stats.beta.logpdf(u_mean, 1.5, 1.5),
            stats.lognorm.logpdf([sd, weight, u_weight], [0.5, 1, 1], scale=[0.5, 25, 10]),
            stats.norm.logpdf(log_r[:5], mean, sd),
            stats.multivariate_normal.logpdf(
                residual, cov=sigma**2 * phi ** abs(np.subtract.outer(range(4), range(4)))
            ),
            stats.beta.logpdf(young, weight * maturity, weight * (1 - maturity)),
            stats.beta.logpdf(u[fished], u_mean * u_weight, (1 - u_mean) * u_weight),
            stats.binom.logpmf(aged[:, 0], aged.sum(axis=1), run[0] / run.sum(axis=0)),
            stats.norm.logpdf(
                counts, np.log(np.r_[spawners, harvest[table.harvest > 0]]), np.sqrt(np.log(1.01))
            ),
        ]
        return sum(np.sum(term) for term in terms)

    rest = []
    for seed in range(4):
        z = np.array(model.unconstrain(part.initial_values(np.random.default_rng(seed))))
        slopes = [(own_terms(z + d) - own_terms(z - d)) / 2e-5 for d in 1e-5 * np.eye(len(z))]
        rest.append(
            model.log_prob_grad(z)[0] - density(own_terms(z)) - np.linalg.slogdet(slopes)[1]
        )
    assert np.ptp(rest) < 1e-5


def test_stan_gets_the_same_numbers_in_any_unit():
    def data(factor):
        table, _ = river(missing=0.1)
        table[["spawners", "harvest"]] *= factor
        priors = {"beta": {"distribution": "lognormal", "median": 1e-4 / factor, "sdlog": 1}}
        priors["first_mean"] = {
            "distribution": "normal",
            "mean": float(9 + np.log(factor)),
            "sd": 1,
        }
        return loaded(config(table, priors=priors)).parts()[0].stan_data()

    plain, scaled = data(1), data(0.001)
    assert all(np.allclose(plain[name], scaled[name]) for name in plain)


def test_any_two_columns_are_fitted_as_they_were_counted():
    table, _ = river(closed=(3,))
    returns = table.spawners + table.harvest
    others = table.drop(columns=["harvest", "harvest_cv"])
    for extra, column in (
        ({"returns": returns, "returns_cv": 0.2}, 1),
        ({"harvest_rate": table.harvest / returns}, 3),
    ):
        (read,) = loaded(config(others.assign(**extra))).series
        assert np.isfinite(read.counts).sum(axis=0)[[0, column, 2]].tolist() == [18, 17, 0]
        assert np.flatnonzero(~read.fished).tolist() == [3]
        assert np.exp(read.rough[1][:3]) == pytest.approx((table.harvest / table.spawners)[:3])


def test_a_river_without_a_finished_cohort_is_still_fitted():
    table, _ = river()
    assert len(loaded(config(table[table.year % 3 > 0])).data.stock) == 10


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        (lambda t: t.drop(columns="harvest_cv"), {}, "`harvest_cv: 0.1` under `data`"),
        (lambda t: t.assign(spawners=t.spawners * (t.year != 2004)), {}, "no spawners in 2004"),
        (lambda t: t.assign(harvest=np.nan), {}, "no year has a harvest"),
        (lambda t: t.head(5), {}, "only 2 cohorts"),
        (lambda t: t.assign(aged=0), {}, "`aged` is 0"),
        (None, {"covariates": ["latitude"]}, "no use for `covariates`"),
        (None, {"sigma": "shared"}, "per-river"),
        (None, {"priors": "published"}, "no one set of published priors"),
        (None, {"priors": {"beta": "flat", "log_r_max": "flat"}}, "Keep one"),
        (None, {"priors": {"productivity": "flat"}, "shape": "estimated"}, "cannot be flat"),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, keys, message):
    table, _ = river()
    assert message in refusal("validate", config(change(table) if change else table, **keys))


def test_the_example_is_simulated_with_the_errors_that_it_states():
    salmon("init", "mine", "--model", "age-structured")
    assert "SIMULATED" in salmon("validate", "mine/config.yaml").err
    tables = AgeStructured.simulate(
        load_config(CONFIGS / "simulated_returns.yaml"), stream(1, "simulate")
    )
    committed = pd.read_csv(DATA / "simulated_returns.csv").drop(columns="simulated")
    pd.testing.assert_frame_equal(tables["returns"], committed, check_dtype=False)
    truth = tables["truth"].query("quantity == 'spawners'").value.to_numpy()
    assert stats.kstest(np.log(tables["returns"].spawners / truth) / 0.1, "norm").pvalue > 0.001


def test_init_takes_returns_and_refuses_a_brood_table():
    river()[0].to_csv("returns.csv", index=False)
    salmon("init", "mine", "--model", "age-structured", "--from", "returns.csv")
    assert "model: age-structured" in Path("mine/config.yaml").read_text(encoding="utf-8")
    series().to_csv("broods.csv", index=False)
    asked = ("init", "other", "--model", "age-structured", "--from", "broods.csv")
    assert "cannot fit a brood table" in refusal(*asked)
