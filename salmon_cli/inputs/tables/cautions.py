"""Stock-recruitment data that can be fitted, but that the user should look at first."""

import numpy as np

from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.text import count, listing

SHORT_SERIES = 6
LOW_CONTRAST = 2.0  # largest stock over smallest
UNIT_MISMATCH = 50.0  # recruits per unit of stock, or its inverse, that no salmon river sustains
RIVERS_PER_COEFFICIENT = 4


def cautions(data: StockRecruit, n_coefficients: int) -> list[str]:
    """`n_coefficients` is what each regression over rivers estimates; 0 without pooling."""
    short, flat, sinking, mismatched = [], [], [], []
    for name, rows in zip(data.names, data.series(), strict=True):
        stock, y = data.stock[rows], np.log(data.recruits[rows] / data.stock[rows])
        if len(rows) < SHORT_SERIES:
            short.append(f"{name} ({len(rows)})")
        if len(rows) > 1 and stock.max() / stock.min() < LOW_CONTRAST:
            flat.append(name)
        if abs(np.median(y)) > np.log(UNIT_MISMATCH):
            mismatched.append(f"{name} (recruits / stock about {np.exp(np.median(y)):.2g})")
        x = stock / stock.mean() - 1
        crowding = max(0.0, -(x @ y) / (x @ x)) if x @ x > 1e-12 else 0.0
        if y.mean() + crowding < 0:
            sinking.append(name)
    messages = [
        (
            short,
            f"Short series, with fewer than {SHORT_SERIES} years: {{}}. Their results lean on the "
            "priors and on the other rivers.",
        ),
        (
            flat,
            f"Little contrast in stock (the largest is under {LOW_CONTRAST:g} times the smallest): "
            "{}. Such data say little about where recruitment levels off.",
        ),
        (
            sinking,
            "Below replacement even at low stock: {}. This form of the Ricker curve assumes that a "
            "small stock replaces itself, so it cannot describe such a river, and will give it a "
            "misleadingly low limit.",
        ),
        (
            mismatched,
            "Stock and recruits seem to be in different units: {}. Both must count the same thing "
            "(eggs and eggs, or adults and adults), or every reference point is wrong.",
        ),
    ]
    found = [text.format(listing(rivers)) for rivers, text in messages if rivers]
    n_rivers = len(data.monitored)
    if n_rivers < RIVERS_PER_COEFFICIENT * n_coefficients:
        found.append(
            f"Too few rivers for the covariates: {count(n_rivers, 'monitored river')} for "
            f"{count(n_coefficients, 'coefficient')} (the intercept, one for each covariate and "
            f"one more for a spline), where {RIVERS_PER_COEFFICIENT} rivers each is a minimum. "
            "Predictions will lean on the priors: use fewer covariates or more rivers."
        )
    return found
