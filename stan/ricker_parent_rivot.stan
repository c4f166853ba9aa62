// Parent and Rivot (2012): a gamma stock at MSY and a logit-normal harvest rate.
// An upper bound on s_star enters through min_crowding, and is not renormalised.
functions {
#include functions/priors.stan
#include functions/regression.stan
#include functions/ricker.stan
}
data {
#include ricker/data.stan
#include covariates/data.stan
  vector[5] size_cv_prior;
  vector[5] h_sd_prior;
}
parameters {
#include ricker/parameters.stan
#include covariates/parameters.stan
  real<lower=size_cv_prior[4], upper=size_cv_prior[5]> size_cv;
  real<lower=h_sd_prior[4], upper=h_sd_prior[5]> h_sd;
}
transformed parameters {
#include ricker/rivers.stan
  vector[n_linear + n_curved] size_coefficients
    = regression_lp(size_z, design, size_linear_priors, size_origin, size_smooth_sd[spline],
                    log_s_star, size_cv,
                    size_projection, size_shape, information);
  vector[n_linear + n_curved] h_coefficients
    = regression_lp(h_z, design, h_linear_priors, h_origin, h_smooth_sd[spline],
                    logit(h_star), h_sd,
                    h_projection, h_shape, information);
}
model {
  real shape = inv_square(size_cv);
  vector[n_rivers] log_relative_s = log_s_star - design * size_coefficients;
  vector[n_rivers] log_h = log(h_star);
  vector[n_rivers] log_1m_h = log1m(h_star);

  // s_star ~ Gamma(mean exp(design * size_coefficients), size_cv), as a density of log s_star
  target += n_rivers * (shape * log(shape) - lgamma(shape))
            + shape * sum(log_relative_s - exp(log_relative_s));
  // logit h_star ~ Normal, as a density of h_star
  target += normal_lpdf(log_h - log_1m_h | design * h_coefficients, h_sd) - sum(log_h + log_1m_h);
#include ricker/years.stan
  size_smooth_sd ~ priors(size_smooth_sd_prior);
  h_smooth_sd ~ priors(h_smooth_sd_prior);
  size_cv ~ prior(size_cv_prior);
  h_sd ~ prior(h_sd_prior);
}
