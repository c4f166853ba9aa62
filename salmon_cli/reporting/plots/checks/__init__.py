"""Plots that check a fit of any model."""
