"""Every plot, by subject. Each function returns Figures; `drawing` turns them into PNG."""

from salmon_cli.reporting.plots import (
    advice,
    assessment,
    checks,
    comparison,
    covariates,
    parameters,
    rivers,
    years,
)

__all__ = [
    "advice",
    "assessment",
    "checks",
    "comparison",
    "covariates",
    "parameters",
    "rivers",
    "years",
]
