"""Models of a run's size, from marked and recaptured fish."""
