"""The integral over a held-out river, against brute force with SciPy's densities."""

import numpy as np
import pytest
from scipy import special, stats

from salmon_cli.analysis.comparison.scores import log_score
from salmon_cli.arrays import Quantity
from salmon_cli.inputs.covariates.design import Design
from salmon_cli.models import MODELS
from salmon_cli.models.priors import POSITIVE, Prior
from salmon_cli.models.stock_recruit.published.hierarchical import Population
from salmon_cli.models.stock_recruit.published.unseen import UnseenRicker

# Four unlike posterior draws, repeated into two chains.
DRAWS = {
    "size_intercept": [0.5, 1.2, 2.0, 1.0],
    "size_sd": [0.3, 0.8, 1.5, 0.5],
    "size_cv": [0.3, 0.8, 1.5, 0.5],
    "h_intercept": [0.0, 0.5, -0.3, 1.0],
    "gamma": [0.05, 0.1, 0.2, 0.02],
    "h_sd": [0.3, 0.6, 1.0, 0.4],
    "sigma": [0.2, 0.25, 0.3, 0.22],
    "sigma_intercept": [-1.5, -1.0, -0.5, -1.2],
    "sigma_slope": [0.1, -0.2, 0.0, 0.3],
    "sigma_sd": [0.05, 0.3, 0.6, 0.2],
}
X, BOUND = 1.5, 6.0


def log_prior(model, d, s, h):
    """Of (log s, logit h)."""
    if model == "ricker-parent-rivot":
        gamma = stats.gamma(
            d["size_cv"] ** -2, scale=np.exp(d["size_intercept"]) * d["size_cv"] ** 2
        )
        size = gamma.logpdf(s) + np.log(s) - gamma.logcdf(BOUND)
        return size + stats.norm.logpdf(special.logit(h), d["h_intercept"], d["h_sd"])
    mean, phi = special.expit(d["h_intercept"]), 1 / d["gamma"] - 1
    size = np.log(s / (1 - h) if model == "ricker-prevost" else s)
    harvest = stats.beta.logpdf(h, mean * phi, (1 - mean) * phi) + np.log(h * (1 - h))
    return stats.norm.logpdf(size, d["size_intercept"], d["size_sd"]) + harvest


def brute_force(model, form, stock, recruits):
    edges = np.linspace(-3, np.log(BOUND) if model == "ricker-parent-rivot" else 8, 701)
    logit_h, step = np.linspace(-9, 5, 1100, retstep=True)
    s, h = np.exp(edges[1:] + edges[:-1])[:, None] ** 0.5, special.expit(logit_h)
    a, b, n = h - np.log(1 - h), h / s, len(stock)
    squares = sum((np.log(r / x) - a + b * x) ** 2 for x, r in zip(stock, recruits, strict=True))
    levels = np.geomspace(squares.min(), squares.max(), 3000)
    totals = []
    for d in (
        dict(zip(DRAWS, values, strict=True)) for values in zip(*DRAWS.values(), strict=True)
    ):
        centre = d["sigma_intercept"] + (form == "covariate") * X * d["sigma_slope"]
        own = (
            stats.halfnorm()
            if form == "per-river"
            else stats.lognorm(d["sigma_sd"], 0, np.exp(centre))
        )
        sigma = np.array([d["sigma"]]) if form == "shared" else own.ppf(np.arange(0.5, 1000) / 1000)
        each = -n * np.log(sigma * np.sqrt(2 * np.pi)) - levels[:, None] / (2 * sigma**2)
        likelihood = np.interp(squares, levels, special.logsumexp(each, 1) - np.log(len(sigma)))
        totals.append(special.logsumexp(likelihood + log_prior(model, d, s, h)))
    return special.logsumexp(totals) + np.log(step * (edges[1] - edges[0]) / 4)


def ours(model, form, stock, recruits):
    posterior = {name: Quantity(np.tile(values, (2, 4))) for name, values in DRAWS.items()}
    term = {"name": "x", "log": False, "low": 0, "high": 2, "centre": 1, "scale": 1, "spline": None}
    if form != "shared":
        posterior["sigma"] = Quantity(posterior["sigma"].values[..., None], "river", ["other"])
    slope = posterior.pop("sigma_slope")
    if form == "covariate":
        posterior["sigma_slope"] = Quantity(slope.values[..., None], "covariate", ["x"])
    if form in ("shared", "per-river"):
        del posterior["sigma_sd"]
    bound = BOUND if model == "ricker-parent-rivot" else np.inf
    population = Population(MODELS[model], posterior, Design(terms=[term]), bound)
    prior = Prior(POSITIVE, "normal", 0, 1) if form == "per-river" else None
    river = UnseenRicker(population, np.array([X]), stock, recruits, prior)
    return log_score(river.evidence().series, 2)[0]


def river(years, contrast, a=1.4, b=0.25):
    rng = np.random.default_rng(years)
    stock = rng.lognormal(1, contrast, years)
    return stock, stock * rng.lognormal(a - b * stock, 0.25)


@pytest.mark.parametrize("model", ["ricker-prevost", "ricker-parent-rivot", "ricker-scotland"])
@pytest.mark.parametrize("form", ["shared", "per-river", "hierarchical", "covariate"])
def test_sixty_years_with_a_sharp_likelihood(model, form):
    data = river(60, 0.8)
    assert ours(model, form, *data) == pytest.approx(brute_force(model, form, *data), abs=0.05)


@pytest.mark.parametrize("form", ["shared", "hierarchical"])
@pytest.mark.parametrize(
    "data",
    [river(1, 0.5), river(60, 0.02), river(15, 0.6, b=0), river(12, 0.6, a=-0.3, b=0.05)],
    ids=["one year", "no contrast", "no crowding", "below replacement"],
)
def test_awkward_rivers(form, data):
    expected = brute_force("ricker-scotland", form, *data)
    assert ours("ricker-scotland", form, *data) == pytest.approx(expected, abs=0.05)
