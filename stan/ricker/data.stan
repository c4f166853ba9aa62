// Data of every Ricker model. Sizes are in a unit near the typical stock.
int<lower=1> n_rivers;
matrix[n_rivers, 5] sums;                // see ricker_log_likelihood
vector[n_rivers] log_mean_stock;
vector<lower=0>[n_rivers] min_crowding;  // see ricker_curves_lp

// Rough estimates that centre and scale the coordinates. They leave the posterior as it is.
vector<lower=0>[n_rivers] level_scale;
vector[n_rivers] ridge_centre;
vector<lower=0>[n_rivers] ridge_scale;
int<lower=0> n_knots;                    // see bent_lp
vector[n_knots] ridge_knots;
vector[n_rivers * n_knots] ridge_bends;
vector[n_rivers] log_sigma_estimate;
vector<lower=0>[n_rivers] log_sigma_precision;

// Columns: 1, the standardised covariates, then the curved parts of the splines.
int<lower=1> n_linear;
int<lower=0> n_curved;
matrix[n_rivers, n_linear + n_curved] design;

// sigma is shared (n_free_sigma = 1), unrelated between rivers (n_rivers), or
// lognormal (0) around a regression on the design's first n_sigma_linear columns.
int<lower=0, upper=n_rivers> n_free_sigma;
int<lower=0, upper=n_linear> n_sigma_linear;
vector[5] sigma_prior;
vector[5] sigma_sd_prior;
matrix[5, n_linear] sigma_linear_priors;
vector[n_linear - 1] sigma_origin;
