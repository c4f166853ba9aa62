"""Reference points of a curve, draw by draw."""

import numpy as np

from salmon_cli.arrays import Array, quantiles
from salmon_cli.domain.choices import Curve
from salmon_cli.domain.choices import LimitAt as LimitAt
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.region import Units
from salmon_cli.models.stock_recruit.curve import Curves, relative_stock
from salmon_cli.spelling import option

LIMIT = "conservation_limit"
MEANINGS = {
    "s_star": "stock at maximum sustainable yield (Smsy)",
    "h_star": "harvest rate at maximum sustainable yield (Umsy)",
    "r_star": "recruits at maximum sustainable yield (Rmsy)",
    "s_max": "stock that gives the most recruits (Smax)",
    "s_rep": "stock that just replaces itself (Srep)",
    "s_gen": "stock that rebuilds to s_star in one unfished generation (Sgen)",
    "yield_star": "maximum sustainable yield (MSY)",
    "s_half_max": "smallest stock that gives half of the most recruits",
    "r_max": "most recruits that the curve gives",
    "alpha": "recruits for each unit of a very small stock (productivity)",
    "beta": "strength of density dependence",
    LIMIT: "what the whole river needs",
}
MAIN = ("s_star", "h_star", "r_star", LIMIT)
MAIN_OF_SMOLTS = ("r_max", "s_half_max")  # which need no survival at sea
RATES = ("h_star", "alpha", "beta")  # not sizes: neither multiplied by an area nor summed
_OF_THE_YIELD = ("s_star", "h_star", "r_star", "s_rep", "s_gen", "yield_star")
NO_SURVIVAL = (
    "needs the eggs that a smolt comes back with, and this curve ends at smolts. Fit it with "
    "`eggs_per_smolt` in the config."
)
YIELD_SHARES = (70, 80, 90)


def main_points(units: Units) -> list[str]:
    return [*MAIN_OF_SMOLTS * bool(units.recruits), *MAIN]


def usual_limit(at: LimitAt, closed: bool) -> LimitAt:
    """A curve to smolts has no s_star without their survival at sea."""
    return "s_half_max" if at == "s_star" and not closed else at


def unit_of(quantity: str, units: Units) -> str:
    if units.recruits and quantity.startswith("r_max"):
        return units.recruits_size if quantity == "r_max" else units.recruits
    if units.recruits and quantity == "alpha":
        return f"{units.recruits} / ({units.total})"
    if quantity in RATES:
        return {"h_star": "proportion", "alpha": "ratio", "beta": f"1 / ({units.size})"}[quantity]
    return units.total if quantity == LIMIT or quantity.endswith("_total") else units.size


def on_curve(curves: Curves, curve: Curve) -> Curves:
    """The mean curve lies a factor exp(scatter² / 2) above the median one."""
    return curves if curve == "median" else curves.shifted(curves.scatter**2 / 2)


def reference_points(curves: Curves) -> dict[str, Array]:
    """Where the river does not replace itself, those that need a surplus are 0. Where it is not
    known what smolts come back as, they are left out."""
    s, h, a, beta = curves.s_star, curves.h_star, curves.productivity, curves.beta
    shape, surplus = curves.shape, np.maximum(curves.growth, 0)
    has_peak = bool(np.all(np.less(shape, 1)))  # Beverton-Holt rises for ever
    points = {
        "s_star": s,
        "h_star": h,
        "r_star": s / (1 - h),
        **({"s_max": 1 / (beta * (1 - shape))} if has_peak else {}),
        "s_rep": relative_stock(surplus, shape) / beta,
        "s_gen": curves.stock_giving(h / (1 - shape * h) * np.exp(-surplus)),
        "yield_star": s * h / (1 - h),
        "s_half_max": curves.s_half_max,
        **({} if curves.per_smolt is None else {"r_max": curves.r_max}),
        "alpha": np.exp(a),
        "beta": beta,
    }
    return {name: v for name, v in points.items() if curves.closed or name not in _OF_THE_YIELD}


def limit_of(points: dict[str, Array], at: LimitAt) -> Array:
    """A limit of 0 would always be met, so a draw below replacement takes s_half_max."""
    if at not in points and at in _OF_THE_YIELD:
        raise InputError(f"{at} {NO_SURVIVAL}")
    if at not in points:
        raise InputError(
            f"A Beverton-Holt curve has no peak, so it has no {at}. Use "
            f"{option('limit_at', 's_half_max')}."
        )
    return np.where(points[at] > 0, points[at], points["s_half_max"])


def yield_profile(curves: Curves, n_levels: int = 50) -> dict[str, Array]:
    """For each stock, the probability of getting at least a share of the maximum yield.
    A draw with no yield at all counts as not getting it."""
    if not curves.closed:
        raise InputError(f"A yield profile {NO_SURVIVAL}")
    curves = Curves(curves.growth, curves.beta, curves.shape, curves.scatter)
    best = curves.s_star * curves.h_star / (1 - curves.h_star)
    usual = curves.s_star[best > 0] if best.any() else 0.2 / curves.beta
    low, high = quantiles(usual, [0.025, 0.975])
    stock = np.geomspace(low / 4, high * 2.5, n_levels)
    share = stock[:, None] * np.expm1(curves.log_survival(stock)) / np.where(best > 0, best, np.inf)
    return {"stock": stock} | {f"p{p}": (share >= p / 100).mean(axis=1) for p in YIELD_SHARES}
