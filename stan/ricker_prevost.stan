// Prevost et al. (2003): lognormal recruits at MSY and a beta harvest rate.
functions {
#include functions/priors.stan
#include functions/regression.stan
#include functions/ricker.stan
}
data {
#include ricker/data.stan
#include covariates/data.stan
  vector[5] size_sd_prior;
  vector[5] gamma_prior;
}
parameters {
#include ricker/parameters.stan
#include covariates/parameters.stan
  real<lower=size_sd_prior[4], upper=size_sd_prior[5]> size_sd;
  real<lower=gamma_prior[4], upper=gamma_prior[5]> gamma;
}
transformed parameters {
#include ricker/rivers.stan
  vector[n_linear + n_curved] size_coefficients
    = regression_lp(size_z, design, size_linear_priors, size_origin, size_smooth_sd[spline],
                    log_s_star - log1m(h_star), size_sd,
                    size_projection, size_shape, information);
  // The scatter given here is roughly the sd of logit h_star.
  vector[n_linear + n_curved] h_coefficients
    = regression_lp(h_z, design, h_linear_priors, h_origin, h_smooth_sd[spline],
                    logit(h_star), 2.2 * sqrt(gamma / (1 - gamma)),
                    h_projection, h_shape, information);
}
model {
  vector[n_rivers] mu = inv_logit(design * h_coefficients);
  real phi = 1 / gamma - 1;
  // A shift of log s_star that depends on h_star alone, so its Jacobian is 1.
  vector[n_rivers] log_r_star = log_s_star - log1m(h_star);

  log_r_star ~ normal(design * size_coefficients, size_sd);
  h_star ~ beta(mu * phi, (1 - mu) * phi);
#include ricker/years.stan
  size_smooth_sd ~ priors(size_smooth_sd_prior);
  h_smooth_sd ~ priors(h_smooth_sd_prior);
  size_sd ~ prior(size_sd_prior);
  gamma ~ prior(gamma_prior);
}
