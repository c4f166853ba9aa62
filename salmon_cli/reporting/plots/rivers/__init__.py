"""Plots of stock-recruitment fits."""
