"""What years of data do to a prediction: those in hand, and those still to be counted."""
