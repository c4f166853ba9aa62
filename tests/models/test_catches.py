"""Spawners from catches, against sums by hand, dense Gaussian algebra and Norway's own results."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import salmon_cli
from salmon_cli.analysis.catches import LAST, STATED, WHOLE, against_counts, coverage
from salmon_cli.analysis.years import numbers_table
from salmon_cli.arrays import Quantity
from salmon_cli.engines.base import source
from salmon_cli.engines.embedded import build
from salmon_cli.models.catches.fish import Dice, triangular
from salmon_cli.models.catches.fitted import CaughtRivers
from salmon_cli.models.yearly import YearlyNumbers
from salmon_cli.runs.run import StoredRun
from tests.helpers import FIXTURES, loaded, project, real, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
LEARNT = FIXTURES / "catches_learnt"
TRIAL = {"river_sd": 0.65, "shared_sd": 0.25, "sigma": 0.57, "phi": 0.6}
TRIAL |= {"intercept": 0.8, "level_slope": -0.13, "change_slope": -0.78, "slope": 0.56}


def fit(table, rates="stated", plots=False, **keys):
    config = project(table, model="catches", rates=rates, sampler={"engine": "embedded"}, **keys)
    return StoredRun.open(salmon_cli.fit(config, "run", plots=plots).path)


def draws(run, quantity, river="A", group=""):
    series = run.need(YearlyNumbers).series(river, quantity, group)
    return {year: each.values for year, each in series.years.items()}


def test_stated_rates_follow_the_sums_by_hand():
    table = """river,year,killed,released,killed_kg,released_kg,farmed_share,female_share,\
broodstock,harvest_rate,catch_rate,count,seen
A,2001,80,40,200,160,0.1,0.5,6,0.2,,,
A,2002,80,40,200,160,0.1,0.5,6,0.2,0.5,,
A,2003,0,0,,,,0.5,,,,90,0.75
A,2004,8,80,24,240,,0.5,,0.2,,,
"""
    exact = {"release_mortality": 0.1, "female_share_error": 0}
    run = fit(table, reported=0.8, eggs_per_kg=1450, **exact)
    assert run.manifest.engine == "none" and "need no sampler" in salmon("check", "run").out
    for year, rate in {2001: 0.3, 2002: 0.5}.items():
        kept, freed = 100 * 0.9, 50 * (1 - 0.2 * rate)
        spawners = (kept + freed) / rate - kept - 0.1 * freed
        assert draws(run, "returns")[year] == pytest.approx((kept + freed) / rate)
        assert draws(run, "spawners")[year] == pytest.approx(spawners)
        assert draws(run, "eggs")[year] == pytest.approx((spawners / 2 - 6) * 3 * 1450)
    assert draws(run, "female_kg")[2003] == pytest.approx(120 / 2 * 3)
    assert "(A 2004), the harvest rate and the releases imply" in " ".join(run.manifest.warnings)


def test_a_year_that_cannot_be_estimated_is_listed_and_never_zero():
    table = """river,year,class,killed,harvest_rate,count
A,2001,1SW,50,0.5,
A,2001,MSW,30,0.5,
A,2002,1SW,0,0.5,
A,2002,MSW,0,0.5,
A,2003,1SW,50,0.5,
A,2003,MSW,,0.5,
A,2004,1SW,50,0.5,
A,2004,MSW,30,,
A,2005,1SW,40,0.5,
A,2006,,,,200
"""
    run = fit(table)
    assert {y: v[0] for y, v in draws(run, "spawners").items()} == pytest.approx(
        {2001: 80, 2005: 40, 2006: 200}
    )
    notes = run.table("estimates").set_index("year").note
    for year, said in {2002: "no catch", 2003: "not reported", 2004: "without a rate"}.items():
        assert said in notes[year]
    assert "was not caught" in notes[2005]


def test_ranges_are_triangular_and_rate_cv_is_lognormal():
    u = Dice(1, "A", 500).uniform("test")
    expected = stats.triang.ppf(u, 0.25, 0.1, 0.4)
    assert triangular(u, *np.array([0.1, 0.2, 0.5])) == pytest.approx(expected, 1e-5)
    run = fit("river,year,killed,harvest_rate\nA,2001,10,0.05\n", rate_cv=0.45)
    law = stats.lognorm(np.sqrt(np.log(1 + 0.45**2)), scale=200)
    assert stats.kstest(draws(run, "returns")[2001], law.cdf).pvalue > 1e-4


@pytest.mark.parametrize("name", ["catches_stated", "catches_learnt"])
def test_a_stored_run_gives_the_numbers_that_it_gave(name):
    run = StoredRun.open(FIXTURES / name)
    now, then = numbers_table(run.need(YearlyNumbers)), run.table("yearly")
    assert now.year.tolist() == then.year.tolist()
    ends = ["q10", "q50", "q90"]
    assert now[ends].to_numpy() == pytest.approx(then[ends].to_numpy(), 1e-6)


def dense(model, river_sd, sigma, phi):
    """Every river and year in one table, its design, and the covariance of the rivers' effects."""
    rows = pd.concat(
        pd.DataFrame({"river": n, "year": r.years, "y": r.log_ratio, "c": r.log_catch}).assign(
            error=np.nan_to_num(r.error)
        )
        for n, r in model.lessons.items()
    ).reset_index(drop=True)
    river, year = rows.river.to_numpy(), rows.year.to_numpy()
    own = river_sd**2 + sigma**2 * phi ** np.abs(year[:, None] - year)
    design = np.concatenate([r.design for r in model.lessons.values()])
    return rows, design, own * (river[:, None] == river)


def conditional(covariance, rows, given, values):
    between = covariance[:, given]
    weights = np.linalg.solve(between[given] + np.diag(rows.error[given]), between.T).T
    return weights @ values[given], np.diag(covariance) - (weights * between).sum(axis=1)


def test_the_stan_program_is_the_dense_gaussian():
    model = loaded(LEARNT / "inputs" / "config.yaml")
    (part,), rng, gaps = model.parts(), np.random.default_rng(0), []
    program = build(source("catches"), data := part.stan_data())
    for phi in (-0.7, 0.2, 0.9):
        at = part.initial_values(rng) | {"phi": phi}
        sigma, sds = at["innovation_sd"] / np.sqrt(1 - phi**2), [at["river_sd"], at["shared_sd"]]
        noise = data["error_variance"].mean()
        gain = (data["rough_innovation_sd"] ** 2 + noise) / (at["innovation_sd"] ** 2 + noise)
        scale = (sds[1] ** -2 + gain * data["axis_precision"]) ** -0.5
        line_scale = (1 + (gain - 1) * data["yearly_share"]) ** -0.5
        shared = data["year_axes"] @ (scale * (gain * scale * data["axis_score"] + at["shared_z"]))
        line = data["coefficient_estimate"] - data["coefficient_by_year"] @ shared
        line += data["coefficient_root"] @ (line_scale * at["coefficient_z"])
        rows, design, covariance = dense(model, sds[0], sigma, phi)
        seen = rows.y.notna().to_numpy()
        mean = design @ line + shared[np.searchsorted(part.years, rows.year)]
        noisy = (covariance + np.diag(rows.error))[np.ix_(seen, seen)]
        expected = stats.multivariate_normal.logpdf(rows.y[seen], mean[seen], noisy)
        for values, sd in ((line, 2), (shared, sds[1]), ([*sds, sigma], 1), (phi, 0.5)):
            expected += stats.norm.logpdf(values, 0, sd).sum()
        expected += np.log([*scale, *line_scale, *sds, sigma, 1 - phi**2]).sum()  # the Jacobians
        gaps.append(program.log_prob_grad(np.array(program.unconstrain(at)))[0] - expected)
    assert np.ptp(gaps) < 1e-8


def test_uncounted_and_left_out_years_are_the_dense_conditionals():
    model, n = loaded(LEARNT / "inputs" / "config.yaml"), 4000
    posterior = {
        name: Quantity(np.repeat(q.values[:1, :1], n, axis=1), q.dim, q.groups)
        for name, q in StoredRun.open(LEARNT).posterior.items()
    }
    at = {name: q.flat[0] for name, q in posterior.items()}
    run = CaughtRivers(posterior, model.context()["details"] | {"simulations": n}, 1)
    rows, design, covariance = dense(model, at["river_sd"], at["sigma"], at["phi"])
    seen, y, year = rows.y.notna().to_numpy(), rows.y.to_numpy(), rows.year.to_numpy()

    line = design @ [at["intercept"], at["level_slope"], at["change_slope"], *at["slope"]]
    line += at["shared"][np.searchsorted(np.unique(year), year)]
    mean, variance = conditional(covariance, rows, seen, y - line)
    logs = np.log(np.concatenate([run.draws(name, "spawners").sum(1) for name in model.lessons]))
    learnt = (model.years.source == "learnt").to_numpy()
    z = (logs - (rows.c.to_numpy() + line + mean)[:, None])[learnt] / variance[learnt, None] ** 0.5
    assert learnt.sum() > 20 and np.abs(z.mean(axis=1)).max() < 4.5 / n**0.5
    assert np.abs(z.std(axis=1) - 1).max() < 4.5 / (2 * n) ** 0.5

    design = np.nan_to_num(design)
    covariance += 4 * design @ design.T + at["shared_sd"] ** 2 * (year[:, None] == year)
    checks = against_counts(run, model.priors).query(f"check != {STATED!r}")
    assert set(checks.check) == {WHOLE, LAST}
    for (river, _), found in checks.groupby(["river", "check"]):
        out = ((rows.river == river) & rows.year.isin(found.year)).to_numpy()
        mean, variance = conditional(covariance, rows, seen & ~out, y)
        high = stats.norm.ppf(0.9, (mean + rows.c)[out], np.sqrt(variance + rows.error)[out])
        assert found.q90.to_numpy() == pytest.approx(np.exp(high), 1e-6)


def test_learnt_rates_run_on_both_engines(engine):
    config = LEARNT / "inputs" / "config.yaml"
    now, then = (
        salmon_cli.fit(config, "run", engine=engine, plots=False),
        salmon_cli.open_run(LEARNT),
    )
    errors = np.hypot(*(run.summary.sd / run.summary.ess_bulk**0.5 for run in (now, then)))
    assert ((now.summary["mean"] - then.summary["mean"]).abs() < 4.5 * errors).all()


def test_each_river_has_a_plot_and_names_stay_text():
    fit("river,year,killed,harvest_rate\n<b>A</b>,2001,10,0.5\nNone,2002,30,0.5\n", plots=True)
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 2 and "<b>A</b>" not in page
    assert '<a href="#panel-1">&lt;b&gt;A&lt;/b&gt;</a>' in page and '"#panel-2">None<' in page


def test_norways_stated_rates_give_the_agencys_results():
    published = pd.read_csv(real("field/norway_published.csv")).query("from_catch == 'yes'")
    run = fit(real("field/norway_catches.csv"))
    ours = run.table("yearly").query("quantity == 'female_kg' and `class`.isna()")
    both = published.merge(ours, on=["river", "year"], how="left", suffixes=("", "_ours"))
    for end, share in {"q10": 0.9, "q50": 0.95, "q90": 0.9}.items():
        assert ((both[f"{end}_ours"] - both[end]).abs() <= 0.05 * both[end]).mean() >= share


def test_norways_learnt_rates_hold_their_counts_and_a_collapse_is_warned_of():
    table = pd.read_csv(real("field/norway_catches.csv"))
    steady = "016.Z"  # never counted, so its catches do not enter the fit
    fallen = (table.river == steady) & (table.year > 2021)
    table.loc[fallen, ["killed", "released"]] //= 5
    run = fit(table, "learnt")
    assert run.manifest.converged and not run.manifest.refitted
    summary = run.table("summary").set_index("quantity")
    for name, value in TRIAL.items():
        assert summary.loc[name, "q2.5"] < value < summary.loc[name, "q97.5"]
    for row in coverage(run.table("left_out")).query(f"check != {STATED!r}").itertuples():
        assert (0.75 <= row.inside <= 0.9) if row.rivers == "all" else (0.7 <= row.inside <= 0.95)
    assert any(steady in line for line in run.manifest.warnings if "collapsed" in line)
    doubts = run.need(YearlyNumbers).doubts
    assert "may have collapsed" in doubts[steady][0] and "023.Z" not in doubts
    graded = salmon("assess", "run", "--limit", 500, "--no-plots", "--out", "grades")
    assert any(steady in line for line in graded.err.splitlines() if "collapsed" in line)
