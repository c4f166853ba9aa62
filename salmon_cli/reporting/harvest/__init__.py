"""Advice and projections in words."""
