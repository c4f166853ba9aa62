"""Plots for decisions: limits, grades and what follows from them."""

from salmon_cli.reporting.plots.advice.limits import scenarios, yield_profiles

__all__ = ["scenarios", "yield_profiles"]
