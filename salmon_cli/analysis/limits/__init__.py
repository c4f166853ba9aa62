"""Reference points, predictions and grades."""
