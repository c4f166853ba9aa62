"""Models of the curve from stock to recruits, and of the population of rivers."""
