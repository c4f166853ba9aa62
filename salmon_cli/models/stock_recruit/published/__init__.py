"""The four Ricker models of the literature."""
