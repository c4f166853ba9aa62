"""The shared Stan functions, against SciPy and brute force."""

from functools import cache

import numpy as np
import pytest
import stanli
from scipy import special, stats

from salmon_cli.engines.embedded import build
from salmon_cli.models.priors import POSITIVE, Prior
from salmon_cli.models.stock_recruit.ridge import river_sums
from tests.helpers import ROOT

FUNCTIONS = "\n".join(
    (ROOT / f"stan/functions/{name}.stan").read_text()
    for name in ("priors", "regression", "ricker", "mark_recapture")
)
RNG = np.random.default_rng(0)


@cache
def function(name):
    return stanli.Function(name, stan_code=f"functions {{ {FUNCTIONS} }}")


def through(call, n, **data):
    """For a function that adds to the target: z -> (its value, what it adds).

    The value is read from the gradient, as the coefficient of the parameter `probe`."""
    data = {name: np.array(value, float) for name, value in data.items()}
    types = [f"{['vector', 'matrix'][x.ndim - 1]}{[*x.shape]} {name};" for name, x in data.items()]
    steps, semicolon, call = call.rpartition(";")
    model = build(
        f"""functions {{ {FUNCTIONS} }}
        data {{ {" ".join(types)} }}
        parameters {{ vector[{n}] z; vector[{n}] probe; }}
        transformed parameters {{ {steps}{semicolon} vector[{n}] value = {call}; }}
        model {{ target += dot_product(value, probe); }}""",
        data,
    )

    def evaluate(z):
        added, gradient = model.log_prob_grad(np.r_[z, np.zeros(n)])
        return np.array(gradient[n:]), added

    return evaluate


def assert_adds_jacobian(call, n, prior=lambda value: 0, **data):
    """What is added, less the log determinant by finite differences, is the prior."""
    evaluate, rest = through(call, n, **data), []
    for z in np.random.default_rng(n).normal(size=(5, n)):
        columns = [(evaluate(z + d)[0] - evaluate(z - d)[0]) / 2e-5 for d in 1e-5 * np.eye(n)]
        value, added = evaluate(z)
        rest.append(added - np.linalg.slogdet(columns)[1] - prior(value))
    assert np.ptp(rest) < 1e-5


def test_harvest_rate_inverts_productivity():
    h = np.array([0.001, 0.3, 0.9, 0.9999])
    assert function("harvest_rate")(productivity=h - np.log1p(-h)) == pytest.approx(h)


@pytest.mark.parametrize("sigma", [[0.4], [0.3, 0.7]])
def test_ricker_likelihood_from_sums_equals_that_of_every_year(sigma):
    stock, recruits = RNG.lognormal(size=(2, 2, 9))
    h, s = np.array([[0.3], [0.8]]), np.array([[0.5], [2.0]])
    mean = np.log(stock) + h - np.log(1 - h) - h / s * stock
    expected = stats.norm.logpdf(np.log(recruits), mean, np.c_[sigma]).sum()
    ours = function("ricker_log_likelihood")(
        h=h[:, 0],
        log_s=np.log(s[:, 0] / stock.mean(axis=1)),
        sigma=sigma,
        sums=np.array([river_sums(*pair) for pair in zip(stock, recruits, strict=True)]),
    )
    assert ours - 9 * np.log(2 * np.pi) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("family", "log_density"),
    [
        ("normal", stats.norm(2, 3).logpdf),
        ("cauchy", stats.cauchy(2, 3).logpdf),
        ("lognormal", stats.lognorm(3, scale=np.exp(2)).logpdf),
        ("gamma", stats.gamma(2, scale=1 / 3).logpdf),
        ("beta", stats.beta(2, 3).logpdf),
        ("precision-gamma", lambda x: stats.gamma(2, scale=1 / 3).logpdf(x**-2) - 3 * np.log(x)),
        ("log-uniform", stats.loguniform(0.01, 1).logpdf),
        ("uniform", stats.uniform().logpdf),
    ],
)
@pytest.mark.parametrize("factor", [1, 0.25])
def test_each_prior_also_in_another_unit(family, log_density, factor):
    factor = 1 if family == "beta" else factor
    prior, x = Prior(POSITIVE, family, 2, 3), np.array([0.1, 0.4, 0.9])
    ours = [function("prior_lpdf")(x=factor * v, prior=prior.encode(factor)) for v in x]
    assert np.diff(ours) == pytest.approx(np.diff(log_density(x)))
    assert np.diff(prior.log_kernel(x)) == pytest.approx(np.diff(log_density(x)))


@pytest.mark.parametrize("bounds", [(-1, 0.5), (0, np.inf), (-np.inf, 0)])
def test_within_bounds(bounds):
    call, prior = "rep_vector(within_bounds_lp(z[1], p), 1)", [0, 0, 0, *bounds]
    assert_adds_jacobian(call, 1, p=prior)
    assert all(bounds[0] < through(call, 1, p=prior)([z])[0][0] < bounds[1] for z in (-3, 3))


@pytest.mark.parametrize("least", [[0, 0], [0.1, 0.3]])
def test_ricker_coordinates(least):
    call = "ricker_curves_lp(z[1:2], z[3:4], y, se, least)"
    assert_adds_jacobian(call, 4, y=[0.8, -0.4], se=[0.2, 0.1], least=least)


def test_partly_pooled_coordinates_also_as_the_pooling_changes():
    call = "append_row(partly_pooled_lp(z[1:2], pool, exp(z[3]), own, weight), z[3])"
    assert_adds_jacobian(call, 3, pool=[1, 2], own=[0, 3], weight=[4, 0])


def test_bent_coordinates():
    data = {"centre": [0, 1], "slope": [1, 2], "knots": [-1, 0.5], "bends": [0.2, -0.3, 0.1, 0.6]}
    assert_adds_jacobian("bent_lp(z, centre, slope, knots, bends)", 2, **data)


def test_regression_coordinates_add_the_priors_also_as_the_spreads_change():
    sizes = {"design": (5, 4), "y": 5, "projection": (4, 5), "shape": (2, 3)}
    data = {name: RNG.normal(0, 0.3, size) for name, size in sizes.items()}
    data["priors"] = np.transpose([[1, 0.5, 2, -np.inf, np.inf], [1, 0, 1, -1, 2]])
    call = """vector[4] own = z[1:4]; vector[2] spread = rep_vector(exp(z[5]), 2);
        vector[4] fit = regression_lp(own, design, priors, origin, spread, y, exp(z[6]),
                                      projection, shape, information);
        append_row(fit, z[5:6])"""

    def prior(value):
        intercept, slope, *curved, log_sd, _ = value
        linear = stats.norm.logpdf([intercept - 1.5 * slope, slope], [0.5, 0], [2, 1])
        return linear.sum() + stats.norm.logpdf(curved, 0, np.exp(log_sd)).sum()

    assert_adds_jacobian(call, 6, prior, origin=[-1.5], information=[2, 0.5], **data)


def test_logit_beta():
    x = np.array([0.1, 0.7])
    ours = function("logit_beta_log_density")(log_x=np.log(x), log_1m_x=np.log1p(-x), a=2.0, b=5.0)
    assert ours == pytest.approx((stats.beta(2, 5).logpdf(x) + np.log(x * (1 - x))).sum())


def brute_force(counts, trap, recapture, log_prior, returns):
    """The log likelihood summed over the returns, less the terms that hold only counts."""
    trapped, marked, again, unmarked, released = counts
    terms = log_prior + stats.binom.logpmf(trapped, returns, trap)
    terms += stats.binom.logpmf(unmarked, returns - trapped + released, recapture)
    return special.logsumexp(terms) + stats.binom.logpmf(again, marked, recapture)


def captures(counts, trap, recapture):
    names = ("trapped", "marked", "recaptured_marked", "recaptured_unmarked", "released")
    return function("captures_log_likelihood")(
        log_trap=np.log([trap]),
        log_1m_trap=np.log([1 - trap]),
        log_recapture=np.log([recapture]),
        log_1m_recapture=np.log([1 - recapture]),
        **{name: [float(n)] for name, n in zip(names, counts, strict=True)},
    )


COUNTS = [
    (40, 30, 6, 9, 0),
    (40, 20, 0, 0, 5),
    (0, 0, 0, 3, 0),
    (40, 10, 3, 12, 25),
    (0, 0, 0, 0, 0),
    (0, 0, 0, 3, 5),
]
EFFICIENCIES = [(0.3, 0.2), (0.55, 0.4), (0.1, 0.05)]


@pytest.mark.parametrize("counts", [*COUNTS, (60_000, 9000, 1800, 30_000, 50_000)])
def test_negative_binomial_returns_are_summed_out_exactly(counts):
    trapped, _, _, unmarked, released = counts
    gaps = []
    for (trap, recapture), shape in zip(EFFICIENCIES, (0.5, 3.0, 11.0), strict=True):
        rate, seen = shape / (3 * trapped + 50), trap + (1 - trap) * recapture
        ours = captures(counts, trap, recapture) + function("returns_log_sum")(
            n_seen=[float(trapped + unmarked)], seen=[seen], shape=shape, rate=rate
        )
        if most := min(released, unmarked):
            ours += function("released_log_sum")(
                log_odds=np.log((rate + seen) / (1 - seen)),
                **{"shape": shape, "trapped": trapped, "released": released},
                **{"unmarked": unmarked, "most": most},
            )
        returns = np.arange(trapped, 20 * trapped + 5000)
        prior = stats.nbinom.logpmf(returns, shape, rate / (1 + rate))
        gaps.append(ours - brute_force(counts, trap, recapture, prior, returns))
    assert np.ptp(gaps) < 1e-7


@pytest.mark.parametrize("counts", COUNTS)
@pytest.mark.parametrize("bound", [150, 3000])
def test_uniform_returns_are_summed_out_exactly(counts, bound):
    trapped, _, _, unmarked, released = counts
    gaps = []
    for trap, recapture in EFFICIENCIES:
        seen = trap + (1 - trap) * recapture
        ours = captures(counts, trap, recapture) + function("uniform_returns_log_sum")(
            log_odds=np.log(seen / (1 - seen)),
            **{"n_seen": trapped + unmarked, "seen": seen, "released": released},
            **{"unmarked": unmarked, "most": min(released, unmarked), "bound": bound},
        )
        returns = np.arange(max(trapped, 1), bound + 1)
        gaps.append(ours - brute_force(counts, trap, recapture, 0, returns))
    assert np.ptp(gaps) < 1e-7
