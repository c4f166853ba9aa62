"""What managers ask of a run: reference points, predictions, comparisons and grades."""
