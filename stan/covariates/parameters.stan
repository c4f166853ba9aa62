// The regressions for size and for harvest rate, in the coordinates of regression_lp,
// and how far each spline bends.
vector[n_linear + n_curved] size_z;
vector[n_linear + n_curved] h_z;
vector<lower=size_smooth_sd_prior[4], upper=size_smooth_sd_prior[5]>[n_splines] size_smooth_sd;
vector<lower=h_smooth_sd_prior[4], upper=h_smooth_sd_prior[5]>[n_splines] h_smooth_sd;
