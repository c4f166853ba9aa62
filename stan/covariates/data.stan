// Priors of the two regressions on the covariates: one for size, one for harvest rate.
matrix[5, n_linear] size_linear_priors;
matrix[5, n_linear] h_linear_priors;
vector[n_linear - 1] size_origin;  // see coefficients_lp
vector[n_linear - 1] h_origin;
int<lower=0> n_splines;
array[n_curved] int<lower=1, upper=n_splines> spline;  // whose column each curved one is
vector[5] size_smooth_sd_prior;
vector[5] h_smooth_sd_prior;

// The sampler's coordinates: see regression_lp.
matrix[n_linear + n_curved, n_rivers] size_projection;
matrix[n_linear + n_curved, n_rivers] h_projection;
matrix[n_linear, 1 + n_linear] size_shape;
matrix[n_linear, 1 + n_linear] h_shape;
vector<lower=0>[n_curved] information;
