"""From a request to a case: the rules between options, the choice of a run, and conversions."""
