// ricker-independent (Parent and Rivot 2012): unrelated rivers, which share nothing but sigma.
functions {
#include functions/priors.stan
#include functions/ricker.stan
#include coordinates/common.stan
#include coordinates/regression.stan
#include coordinates/ricker.stan
}
data {
  // Sizes are in a unit near the typical stock.
  int<lower=1> n_rivers;
  matrix[n_rivers, 5] series;              // each river's years, as the sums of ricker_lpdf
  vector[n_rivers] log_mean_stock;
  vector<lower=0>[n_rivers] min_crowding;  // mean stock / the upper bound of s_star, or 0
  vector[5] h_star_prior;
  vector[5] s_star_prior;
  vector[n_rivers] log_prior_unit;         // s_star_prior is a prior on s_star in this unit

  // sigma is shared or unrelated between rivers (1 or n_rivers free ones), or else pooled.
  int<lower=0, upper=n_rivers> n_free_sigma;
  int<lower=0, upper=1> pooled_sigma;
  int<lower=1> n_sigma_terms;
  matrix[n_rivers, n_sigma_terms] sigma_design;
  vector[5] sigma_prior;
  vector[5] sigma_sd_prior;
  matrix[5, n_sigma_terms] sigma_priors;

  // For the sampler alone: see coordinates/.
  int<lower=0> n_knots;
  matrix[n_rivers, 2 + n_knots] curve_hints;
  matrix[n_sigma_terms + 2, n_rivers + n_sigma_terms + 1] sigma_hints;
}
parameters {
  vector<lower=lower_of(sigma_prior), upper=upper_of(sigma_prior)>[n_free_sigma] free_sigma;
  vector<lower=lower_of(sigma_sd_prior), upper=upper_of(sigma_sd_prior)>[pooled_sigma] sigma_sd;
  vector[pooled_sigma * (n_sigma_terms + n_rivers)] sigma_z;
  vector[2 * n_rivers] curve_z;
}
transformed parameters {
  vector[n_rivers] h_star;      // the harvest rate at the maximum sustainable yield
  vector[n_rivers] log_s_star;  // the stock at that yield
  vector[pooled_sigma ? n_rivers : n_free_sigma] sigma;  // the scatter around the curves
  vector[pooled_sigma * n_sigma_terms] sigma_coefficients;

  // From the sampler's coordinates, the parameters that end in _z.
  real log_jacobian = 0;
  if (pooled_sigma) {
    vector[n_sigma_terms + n_rivers + 1] sigmas
      = pooled_sigmas(sigma_z, sigma_sd[1], sigma_design, sigma_priors, sigma_hints);
    sigma_coefficients = head(sigmas, n_sigma_terms);
    sigma = exp(segment(sigmas, n_sigma_terms + 1, n_rivers));
    log_jacobian += jacobian_of(sigmas);
  } else {
    sigma = free_sigma;
  }
  {
    vector[2 * n_rivers + 1] curves
      = ricker_curves(curve_z, sigma, series, min_crowding, curve_hints);
    h_star = head(curves, n_rivers);
    log_s_star = log_mean_stock + segment(curves, n_rivers + 1, n_rivers);
    log_jacobian += jacobian_of(curves) + sum(log_s_star);  // on to s_star itself
  }
}
model {
  target += log_jacobian;

  // Each river
  h_star ~ priors(h_star_prior);
  target += priors_lpdf(exp(log_s_star - log_prior_unit) | s_star_prior);

  // The scatter
  if (pooled_sigma) {
    sigma_coefficients ~ regression_prior(sigma_priors, rep_vector(1, 0));
    sigma_sd ~ priors(sigma_sd_prior);
    target += normal_lpdf(log(sigma) | sigma_design * sigma_coefficients, sigma_sd[1]);
  } else {
    sigma ~ priors(sigma_prior);
  }

  // Every year: log R = log S + h - log(1 - h) - (h / s) S + Normal(0, sigma)
  series ~ ricker(h_star, log_s_star - log_mean_stock, sigma);
}
