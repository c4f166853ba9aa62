"""Plots of mark-recapture fits."""
