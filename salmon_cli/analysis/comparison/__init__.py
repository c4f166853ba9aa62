"""Which model predicts best what it has not seen."""
