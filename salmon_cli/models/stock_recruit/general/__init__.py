"""The model `stock-recruit`: any shape of curve, good and bad years, and errors in counts."""
