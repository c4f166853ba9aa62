"""Densities of rows that a `stock-recruit` fit has not seen, against dense covariance matrices."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from salmon_cli.arrays import Quantity
from salmon_cli.models.stock_recruit.general.population import GeneralPopulation
from salmon_cli.models.stock_recruit.held_out import forecast
from tests.helpers import loaded, project, series

YEARS = np.array([2000, 2001, 2002, 2005, 2006, 2008])
POPULATION = {"sigma": 0.4, "size_intercept": 0.5, "size_sd": 0.7}
POPULATION |= {"productivity_intercept": 1.1, "productivity_sd": 0.5}
FORMS = {"independent": {}, "ar1": {"phi": -0.6}, "drift": {"drift_sd": 0.3}}
LEVEL = {"level_offset": -0.6, "level_slope": 0.8, "level_sd": 0.4}


def model_of(rivers=1, years=YEARS, **config):
    table = series(rivers, len(YEARS)).assign(year=np.tile(years, rivers))
    table["flow"] = np.random.default_rng(0).normal(size=len(table))
    return loaded(project(table.sample(frac=1, random_state=0), model="stock-recruit", **config))


def fixed(values, draws):
    """A posterior whose draws are all the same."""
    return {n: Quantity(np.tile(v, (1, draws, *[1] * np.ndim(v)))) for n, v in values.items()}


def covariance(years, sigma, phi=0, drift_sd=0, centred_on=slice(None)):
    centring = np.eye(len(years))
    centring[:, centred_on] -= 1 / len(years[centred_on])
    walk = centring @ np.minimum.outer(years, years) @ centring.T
    return sigma**2 * float(phi) ** np.abs(years[:, None] - years) + drift_sd**2 * walk


def log_recruits(stock, a, beta, shape):
    return np.log(stock) + a - (np.log1p(shape * beta * stock) / shape if shape else beta * stock)


def beta_of(a, size, shape):
    return np.exp(a - size) * ((1 - shape) ** (1 / shape - 1) if shape else 1 / np.e)


def log_level(size, stock):
    centre = 0.5 + LEVEL["level_slope"] * (size - 0.5) + LEVEL["level_offset"]
    return stats.t.logpdf(np.log(stock).mean(), 4, centre, LEVEL["level_sd"])


def unseen(model, values, shape=0.0, draws=2, levelled=True):
    posterior = fixed(POPULATION | values, draws)
    if "shared_year" in posterior:
        years = [*map(str, 2000 + np.arange(len(values["shared_year"])))]
        posterior["shared_year"] = Quantity(posterior["shared_year"].values, "year", years)
    shape = np.full(draws, shape) if 0 < shape < 1 else shape
    population = GeneralPopulation(posterior, model.design, shape, model.timeline.terms)
    return population.unseen(np.empty(0), model.data, 1, None, levelled)


def brute_force(data, cov, shape=0.0, level=False, common=0):
    """The log densities of the series with any stock level, and of that level alone."""
    z, step = np.linspace(-7, 7, 281, retstep=True)
    a, size = 1.1 + 0.5 * z[:, None, None], 0.5 + 0.7 * z[None, :, None]
    left = np.log(data.recruits) - log_recruits(data.stock, a, beta_of(a, size, shape), shape)
    weight = stats.norm.logpdf(z) + np.log(step)
    by_size = weight + level * log_level(size.ravel(), data.stock)
    density = stats.multivariate_normal(cov=cov).logpdf(left - common)
    return logsumexp(density + weight[:, None] + by_size), logsumexp(by_size)


@pytest.mark.parametrize("level", [False, True])
@pytest.mark.parametrize("recruits_cv", [0, 0.3])
@pytest.mark.parametrize("shape", [0.0, 0.6, 1.0])
@pytest.mark.parametrize("form", FORMS)
def test_a_rivers_evidence(form, shape, recruits_cv, level):
    model = model_of(data={"recruits_cv": recruits_cv})
    cov = covariance(model.data.year, 0.4, **FORMS[form]) + np.log1p(recruits_cv**2) * np.eye(6)
    evidence = unseen(model, FORMS[form] | LEVEL, shape, levelled=level).evidence()
    found = evidence.series[0], np.mean(evidence.stock_level)
    assert found == pytest.approx(brute_force(model.data, cov, shape, level), abs=0.01)


def test_evidence_with_shared_years_and_a_yearly_covariate():
    model, shared = model_of(yearly_covariates=["flow"]), np.linspace(-0.5, 0.4, 9)
    data, values = model.data, {"shared_sd": 0.3, "shared_year": shared, "yearly_slope": [0.25]}
    flow = stats.zscore(data.extras["yearly flow"], ddof=1)
    common = shared[data.year.astype(int) - 2000] + 0.25 * flow
    expected, _ = brute_force(data, covariance(data.year, 0.4), common=common)
    assert unseen(model, values).evidence().series[0] == pytest.approx(expected, abs=0.01)


def test_without_years_a_shared_effect_is_part_of_the_scatter():
    model = model_of(years=[np.nan] * 6)
    values = {"phi": 0.7, "shared_sd": 0.3, "shared_year": np.ones(9)}
    expected, _ = brute_force(model.data, 0.25 * np.eye(6))
    assert unseen(model, values).evidence().series[0] == pytest.approx(expected, abs=0.01)


def test_evidence_with_errors_in_the_stocks():
    model, n, rng = model_of(data={"stock_cv": 0.3}), 400_000, np.random.default_rng(1)
    data, error = model.data, np.log1p(0.3**2) * np.eye(6)
    seen, prior = np.log(data.stock), 2.5**2 + 0.5**2 * np.eye(6)
    gain = prior @ np.linalg.inv(prior + error)
    true = np.exp(
        rng.multivariate_normal(seen.mean() + gain @ (seen - seen.mean()), gain @ error, n)
    )
    a, size = rng.normal(1.1, 0.5, (n, 1)), rng.normal(0.5, 0.7, (n, 1))
    left = np.log(data.recruits) - log_recruits(true, a, beta_of(a, size, 0), 0)
    brute = stats.multivariate_normal(cov=covariance(data.year, 0.4, 0.5)).pdf(left)
    ours = np.exp(unseen(model, {"phi": 0.5, "stock_sd": 0.5}, draws=4000).evidence().series)
    assert abs(ours.mean() - brute.mean()) < 4 * np.hypot(stats.sem(ours), stats.sem(brute))


def conditional(cov, past):
    """The mean and variance of the last value, given the others."""
    weights = np.linalg.solve(cov[:-1, :-1], cov[:-1, -1])
    return weights @ past, cov[-1, -1] - weights @ cov[:-1, -1]


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_a_forecast_is_the_normal_distribution_given_the_past(form, shared):
    options = {"shared_years": shared, "yearly_covariates": ["flow"], "data": {"recruits_cv": 0.2}}
    whole, n = model_of(2, **options), 20_000
    data, file = whole.data, whole.file.with_(years=form)
    model = type(whole)(file, data.select(data.year < 2008, []))
    rows = whole.timeline.series[1]
    values = {"sigma": 0.4, "productivity": [0, 1.2], "beta": [1, 0.1], "yearly_slope": [0.25]}
    posterior = fixed(values | FORMS[form], n)
    flow = model.data.extras["yearly flow"]
    mean = log_recruits(data.stock[rows], 1.2, 0.1, 1)
    mean += 0.25 * (data.extras["yearly flow"][rows] - flow.mean()) / flow.std(ddof=1)
    variance = 0
    if shared:
        effects, span = np.array([0.3, -0.2, 0.1, 0.5, 0.2, 0.6, 0.4]), np.r_[2000:2007, 2008]
        lasting = {f"shared_{name}": value / 2 for name, value in FORMS[form].items()}
        posterior |= fixed(lasting | {"shared_sd": 0.3, "shared_year": effects}, n)
        posterior["shared_year"] = Quantity(posterior["shared_year"].values, "year", ["2000"])
        halved = {name: value / 2 for name, value in FORMS[form].items()}
        ahead, variance = conditional(covariance(span, 0.3, **halved, centred_on=slice(7)), effects)
        mean += np.r_[effects[YEARS[:-1] - 2000], ahead]
    cov = covariance(YEARS, 0.4, **FORMS[form], centred_on=slice(5)) + np.log(1.04) * np.eye(6)
    own, own_variance = conditional(cov, (np.log(data.recruits[rows]) - mean)[:-1])

    curves = GeneralPopulation(posterior, model.design, 1.0).monitored(1)
    means, sd = forecast(model, posterior, curves, data.select(rows[-1:], []), 1)
    spread = means.var()
    assert means.mean() == pytest.approx(mean[-1] + own, abs=4 * np.sqrt(spread / n) + 1e-9)
    assert spread + (sd**2).mean() == pytest.approx(
        variance + own_variance, abs=4 * spread * np.sqrt(2 / n) + 1e-9
    )


def test_the_spread_of_counted_stocks_informs_stock_sd():
    model = model_of(data={"stock_cv": 0.3})
    x, n = np.log(model.data.stock), len(YEARS)

    def exact(sd):
        counted = np.eye(n) * (sd**2 + np.log(1.09)) + 2.5**2
        return stats.multivariate_normal.logpdf(x, np.full(n, x.mean()), counted)

    narrow, wide = (unseen(model, {"stock_sd": sd}).evidence() for sd in (0.2, 0.9))
    gain = (wide.whole - wide.series) - (narrow.whole - narrow.series)
    assert gain == pytest.approx(exact(0.9) - exact(0.2))
