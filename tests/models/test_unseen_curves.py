"""An unseen river's curve given its series, against weighting a million draws from the prior."""

import numpy as np
import pytest
from scipy import stats

from salmon_cli.arrays import Quantity
from salmon_cli.inputs.covariates.design import Design
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.region import Rivers, Units
from salmon_cli.models import MODELS
from salmon_cli.models.priors import POSITIVE, Prior
from salmon_cli.models.stock_recruit.general.population import GeneralPopulation
from salmon_cli.models.stock_recruit.published.hierarchical import Population

# Two unlike posterior draws.
COMMON = {"size_intercept": [0.8, 1.8], "size_sd": [0.5, 0.9], "sigma": [0.35, 0.5]}
PUBLISHED = {
    "size_cv": [0.5, 0.9],
    "h_intercept": [0, 0.6],
    "gamma": [0.05, 0.15],
    "h_sd": [0.4, 0.8],
}
GENERAL = {"productivity_intercept": [0.6, 1.4], "productivity_sd": [0.4, 0.7]}
POOLED = {"sigma_intercept": [-1.2, -0.6], "sigma_sd": [0.2, 0.5]}
LEVEL = {"level_offset": [-0.2, -1.0], "level_slope": [1.0, 0.8], "level_sd": [0.3, 0.5]}
STOCK, RECRUITS = np.array([0.8, 3.1, 1.5, 5.2]), np.array([2.2, 3.9, 4.1, 3.0])
YEARS = np.array([2001.0, 2002, 2004, 2005])
NONE = np.empty(0)


def population(model, draws, n):
    posterior = {name: Quantity(np.tile(values, (2, n // 4))) for name, values in draws.items()}
    if "sigma_sd" in draws:
        posterior["sigma"] = Quantity(posterior["sigma"].values[..., None], "river", ["other"])
    if isinstance(model, float):
        return GeneralPopulation(posterior, Design(terms=[]), model)
    return Population(MODELS[model], posterior, Design(terms=[]), 6 if "rivot" in model else np.inf)


def by_brute_force(model, draws, own_prior, n=1_000_000):
    rng, prior = np.random.default_rng(1), population(model, draws, n)
    curves, get = prior.draw(NONE, rng), lambda name: prior.posterior[name].flat
    sigma = np.abs(rng.normal(size=n)) if own_prior else curves.scatter
    errors = np.log(RECRUITS / STOCK)[:, None] - curves.log_survival(STOCK)
    log_weights = np.empty(n)
    for k, phi in enumerate(draws.get("phi", [0.0, 0.0])):
        normal = stats.multivariate_normal(cov=phi ** np.abs(YEARS[:, None] - YEARS))
        log_weights[k::2] = normal.logpdf((errors / sigma).T[k::2]) - 4 * np.log(sigma[k::2])
    if "level_sd" in draws:
        top, typical = (
            curves.productivity - np.log(curves.beta) - (model == 0),
            get("size_intercept"),
        )
        usual = typical + get("level_slope") * (top - typical) + get("level_offset")
        log_weights += stats.t.logpdf(np.log(STOCK).mean(), 4, usual, get("level_sd"))
    weights = np.exp(log_weights - log_weights.max())
    return [curves.productivity, curves.beta, sigma], weights / weights.sum()


@pytest.mark.parametrize(
    ("model", "draws", "own_prior"),
    [
        ("ricker-prevost", PUBLISHED, None),
        ("ricker-parent-rivot", PUBLISHED | POOLED, None),
        ("ricker-scotland", PUBLISHED, Prior(POSITIVE, "normal", 0, 1)),
        (0.0, GENERAL | LEVEL, None),
        (1.0, GENERAL | LEVEL | {"phi": [0.2, 0.7]}, None),
        (0.5, GENERAL | POOLED, None),
    ],
)
def test_curves_follow_the_exact_posterior(model, draws, own_prior):
    rng, n = np.random.default_rng(2), 20_000
    rivers = Rivers(["new"], np.ones(1), np.empty((1, 0)), {}, Units(basis=None, counted=None))
    series = StockRecruit(rivers, np.zeros(4, int), YEARS, STOCK, RECRUITS, Provenance())
    river = population(model, COMMON | draws, n).unseen(NONE, series, 1, own_prior)
    evidence = np.exp(river.evidence().series)
    evidence /= evidence.sum()
    ours = river.curves(rng.choice(n, n, p=evidence), rng)
    theirs, weights = by_brute_force(model, COMMON | draws, own_prior)
    inverse_size = 1 / n + np.sum(evidence**2) + np.sum(weights**2)
    for drawn, exact in zip([ours.productivity, ours.beta, ours.scatter], theirs, strict=True):
        for cut in np.quantile(drawn, [0.1, 0.5, 0.9]):
            share = weights[exact <= cut].sum()
            error = np.sqrt(abs(share * (1 - share)) * inverse_size)
            assert np.mean(drawn <= cut) == pytest.approx(share, abs=4.5 * error + 1e-9)
