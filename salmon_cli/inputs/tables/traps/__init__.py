"""Seasons of counts at a trap, a row per week or day."""
