"""R-hat, effective sample sizes, Geweke's test and the verdict."""
