// Intercept and slopes, then the splines' curved parts, for size and for harvest rate.
vector[n_linear] size_linear;
vector[n_linear] h_linear;
vector[n_curved] size_curved;
vector[n_curved] h_curved;
vector<lower=size_smooth_sd_prior[4], upper=size_smooth_sd_prior[5]>[n_splines] size_smooth_sd;
vector<lower=h_smooth_sd_prior[4], upper=h_smooth_sd_prior[5]>[n_splines] h_smooth_sd;
