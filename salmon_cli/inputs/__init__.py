"""Files to checked tables to covariates."""
