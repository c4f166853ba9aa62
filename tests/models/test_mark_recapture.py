import numpy as np
import pytest
from scipy import stats

import salmon_cli
from salmon_cli.models.mark_recapture.returns import Year, draw_returns
from tests.helpers import QUICK, loaded, mcse, project, refusal, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
HEADER = "year,trapped,marked,recaptured_marked,recaptured_unmarked"


def counts(*rows, extra="", model="cmr-hierarchical", **config):
    return project("\n".join([HEADER + extra, *rows]), model=model, **config)


@pytest.mark.parametrize(
    "year",
    [
        Year(40, 9, 0),
        Year(40, 12, 25),
        Year(np.nan, 9, 5, fewest=70),
        Year(40, np.nan, 0),
        Year(np.nan, np.nan, 0, fewest=30),
        Year(40, 12, 25, fewest=1, most=90),
        Year(5000, 1500, 3000),
    ],
)
def test_drawn_returns_follow_their_exact_distribution(year):
    n, trap, recapture, flat = 20_000, 0.3, 0.2, np.isfinite(year.most)
    shape, rate = (1, 0) if flat else (3, 0.02)
    returns = np.arange(year.fewest, min(year.most, 30_000 if year.trapped > 99 else 1500) + 1)
    log_mass = 0 * returns if flat else stats.nbinom.logpmf(returns, shape, rate / (1 + rate))
    trapped = np.arange(1500)[:, None] if np.isnan(year.trapped) else np.array([[year.trapped]])
    likelihood = stats.binom.pmf(trapped, returns, trap)
    if np.isfinite(year.unmarked):
        at_large = np.maximum(returns - trapped, 0) + year.released
        likelihood *= stats.binom.pmf(year.unmarked, at_large, recapture)
    mass = np.exp(log_mass) * likelihood.sum(axis=0)
    constants = (np.full(n, float(value)) for value in (trap, recapture, shape, rate))
    drawn = np.sort(draw_returns(year, *constants, np.random.default_rng(0)))
    gap = np.searchsorted(drawn, returns, "right") / n - mass.cumsum() / mass.sum()
    assert (drawn % 1 == 0).all() and np.abs(gap).max() < stats.kstwo.isf(0.001, n)


@pytest.mark.parametrize("row", ["2001,1700,0,0,1100", "2001,,0,0,2800"])
def test_catches_close_to_the_bound_can_be_fitted(row, engine):
    config = counts(
        row, model="cmr-independent", priors="published", data={"unaccounted": "removed"}
    )
    run = salmon_cli.fit(config, engine=engine, plots=False)
    # With nothing marked, the two stages are independent beta-binomials.
    returns, trapped = np.arange(2800, 3001), np.array([[1700]] if "1700" in row else np.c_[:201])
    mass = stats.betabinom.pmf(trapped, returns, 1.5, 1.5)
    at_large = np.maximum(returns - trapped, 0)
    mass = (mass * stats.betabinom.pmf(int(row.split(",")[-1]), at_large, 1.5, 1.5)).sum(axis=0)
    draws = run.draws("returns", "2001")
    assert draws.mean() == pytest.approx(returns @ mass / mass.sum(), abs=4 * mcse(draws))


def test_a_year_with_released_fish_against_quadrature():
    config = counts("2001,50,20,6,25,30", extra=",released_unmarked", model="cmr-independent")
    config.write_text(config.read_text() + "priors: published\n")
    returns = np.arange(50, 3001)
    mass = stats.betabinom.pmf(50, returns, 1.5, 1.5)
    mass *= stats.betabinom.pmf(25, returns - 50 + 30, 1.5 + 6, 1.5 + 14)
    draws = salmon_cli.fit(config, plots=False).draws("returns", 2001)
    for cut in (80, 110, 160):
        exact = mass[returns <= cut].sum() / mass.sum()
        assert (draws <= cut).mean() == pytest.approx(exact, abs=4 * mcse(draws <= cut))


@pytest.mark.parametrize("model", ["cmr-hierarchical", "cmr-independent"])
@pytest.mark.parametrize("run", [30, 400_000])
def test_runs_of_any_size_under_default_priors(model, run):
    rng = np.random.default_rng(run)
    returns = rng.poisson(run * rng.lognormal(0, 0.3, 8))
    trapped = rng.binomial(returns, rng.beta(20, 30, 8))
    again, unmarked = rng.binomial([trapped, returns - trapped], rng.beta(10, 30, 8))
    rows = np.c_[2000 + np.arange(8), trapped, trapped, again, unmarked]
    config = counts(*(",".join(map(str, row)) for row in rows), model=model)
    fit = salmon_cli.fit(config, plots=False)
    low, high = np.quantile(fit.draws("returns"), [0.001, 0.999], axis=(0, 1))
    assert fit.converged and ((low <= returns) & (returns <= high)).all()


def test_missing_years_are_filled_in_and_marked():
    rows = [f"{2000 + t},{100 + 9 * t},{100 + 9 * t},{20 + t},{25 - t}" for t in range(6)]
    rows += ["2006,NA,NA,NA,NA", "2007,900,900,NA,NA", "2008,80,80,0,0"]
    result = salmon(
        "fit", counts(*rows, sampler=QUICK | {"draws": 1500}), "--no-plots", "--format=csv"
    )
    returns = result.table.query("quantity == 'returns'").set_index("group")
    marks = returns.source[["2005", "2006", "2007", "2008"]].tolist()
    assert marks == ["counted", "filled in", "partly filled in", "counted"]
    assert returns["q2.5"]["2007"] >= 900
    assert returns.q10["new year"] < returns.q50["2006"] < returns.q90["new year"]

    years = salmon_cli.assess("runs/config", limit=200).years.year.tolist()
    assert years == [*range(2000, 2006), 2007, 2008]
    advice = salmon_cli.advise("runs/config", limit=200, last_year=2006, window=5).advice.iloc[0]
    assert advice.note == "only 4 of 5 years"
    counted = returns.q50[["2002", "2003", "2004", "2005"]]
    assert advice.forecast_q50 == pytest.approx(stats.gmean(counted))


def test_spawners_are_the_returns_less_the_summed_removals(oir):
    assert (oir.draws("returns", 1984) - oir.draws("spawners", 1984) == 10 + 3).all()
    assert ".0 (" not in (oir.path / "report.html").read_text(encoding="utf-8")


def test_counts_that_do_not_add_up_get_one_warning_and_are_used_as_given():
    config = counts("2001,50,60,6,9,0", "2002,50,50,6,9,0", "2003,50,40,6,9,3", extra=",removed")
    _taken, warning = salmon("validate", config).err.splitlines()
    assert "do not add up in 2001 and 2003" in warning
    assert loaded(config).data.marked.tolist() == [60, 50, 40]


def test_unaccounted_fish_are_asked_about():
    assert "removed, or released unmarked?" in refusal("validate", counts("2001,50,40,6,9"))
    for answer in ("removed", "released_unmarked"):
        data = loaded(counts("2001,50,40,6,9", data={"unaccounted": answer})).data
        assert getattr(data, answer) == [10] and data.removed + data.released_unmarked == [10]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2002,50,50,51,9", "recaptured than were marked in 2002"),
        ("2002,50.5,50,5,9", "row 3, column 'trapped': a count must be a whole number"),
        ("2001,50,50,5,9", "2001 occurs more than once"),
        (",50,50,5,9", "the year is missing"),
    ],
)
def test_impossible_counts(row, message):
    assert message in refusal("validate", counts("2001,50,50,6,9", row))


def test_the_published_bound_does_not_cut_off_a_larger_river():
    config = counts("2001,5000,5000,60,90", model="cmr-independent", priors="published")
    assert "at most 3,000 returns" in refusal("validate", config)
