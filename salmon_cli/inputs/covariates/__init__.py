"""Covariates: those derived from other columns, and how they enter a regression."""
