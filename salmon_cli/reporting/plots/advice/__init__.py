"""Plots for decisions: limits, grades and what follows from them."""
