"""Reference points of a Ricker curve, draw by draw."""

import numpy as np

from salmon_cli.arrays import Array, quantiles
from salmon_cli.config import Curve
from salmon_cli.models.stock_recruit.curve import Curves, harvest_rate

LIMIT = "conservation_limit"
MEANINGS = {
    "s_star": "stock at maximum sustainable yield (Smsy)",
    "h_star": "harvest rate at maximum sustainable yield (Umsy)",
    "r_star": "recruits at maximum sustainable yield (Rmsy)",
    "s_max": "stock that gives the most recruits (Smax)",
    "s_rep": "stock that just replaces itself (Srep)",
    "s_gen": "stock that rebuilds to s_star in one unfished generation (Sgen)",
    "yield_star": "maximum sustainable yield (MSY)",
    LIMIT: "s_star times the wetted area: what the whole river needs",
}
MAIN = ("s_star", "h_star", "r_star", LIMIT)
YIELD_SHARES = (70, 80, 90)


def whole_river(name: str) -> str:
    return LIMIT if name == "s_star" else f"{name}_total"


def on_curve(curves: Curves, curve: Curve) -> Curves:
    """The mean curve lies a factor exp(sigma² / 2) above the median one."""
    if curve == "median":
        return curves
    h_star = np.minimum(harvest_rate(curves.a + curves.sigma**2 / 2), 1 - 1e-12)
    return Curves(h_star / curves.b, h_star, curves.sigma)


def reference_points(curves: Curves) -> dict[str, Array]:
    s, h, a, b = curves.s_star, curves.h_star, curves.a, curves.b
    # b s_gen is the small root z of z exp(-z) = h exp(-a), which is at most 0.17.
    # Newton's method rises to it from below, and has all its digits after three steps.
    target = h * np.exp(-a)
    z = target
    for _ in range(3):
        z = z + (target * np.exp(z) - z) / (1 - z)
    return {
        "s_star": s,
        "h_star": h,
        "r_star": s / (1 - h),
        "s_max": 1 / b,
        "s_rep": a / b,
        "s_gen": z / b,
        "yield_star": s * h / (1 - h),
    }


def yield_profile(curves: Curves, n_levels: int = 50) -> dict[str, Array]:
    """For each stock, the probability of getting at least a share of the maximum yield."""
    low, high = quantiles(curves.s_star, [0.025, 0.975])
    stock = np.geomspace(low / 4, high * 2.5, n_levels)
    best = curves.s_star * curves.h_star / (1 - curves.h_star)
    share = stock[:, None] * np.expm1(curves.log_survival(stock)) / best
    return {"stock": stock} | {f"p{p}": (share >= p / 100).mean(axis=1) for p in YIELD_SHARES}
