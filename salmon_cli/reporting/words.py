"""Short words for code names, for the heads of columns and the axes of plots."""

_QUANTILES = {"q2.5": "2.5%", "q10": "10%", "q50": "Median", "q90": "90%", "q97.5": "97.5%"}
WORDS = {
    "s_star": "Stock at MSY",
    "h_star": "Harvest rate at MSY",
    "r_star": "Recruits at MSY",
    "s_max": "Stock for most recruits",
    "s_rep": "Replacement stock",
    "s_gen": "Stock that rebuilds in a generation",
    "s_half_max": "Stock for half the most recruits",
    "yield_star": "Maximum sustainable yield",
    "alpha": "Productivity",
    "beta": "Density dependence",
    "conservation_limit": "Conservation limit",
    "probability_below_replacement": "Chance of not replacing itself",
    "trap_efficiency": "Share trapped",
    "recapture_efficiency": "Share recaptured",
    "ess_bulk": "Effective draws",
    "ess_tail": "Effective draws in the tails",
    "rhat": "Agreement of chains",
    "geweke_z": "Drift of chains",
    "lag1_autocorrelation": "Correlation with the year before",
    "p_autocorrelation": "p for streaks",
    "p_scatter": "p for scatter",
    "p_largest_residual": "p for the largest residual",
    "score_mcse": "Monte Carlo error",
    "delta_null": "Gain over no covariate",
    "delta_se": "Standard error of the gain",
    "limit_source": "Source of the limit",
    "probability_total": "Chance that the total is met",
    "probability_every_river": "Chance that every river meets its limit",
    **_QUANTILES,
    **{f"limit_{name}": f"Limit, {words.lower()}" for name, words in _QUANTILES.items()},
}


def in_words(quantity: str) -> str:
    whole = quantity.removesuffix("_total")
    if quantity not in WORDS and whole in WORDS:
        return f"{WORDS[whole]}, whole river"
    return WORDS.get(quantity, quantity)


def named(quantity: str) -> str:
    """Words and code name together: Stock at MSY, s_star."""
    return f"{WORDS[quantity]}, {quantity}" if quantity in WORDS else quantity
