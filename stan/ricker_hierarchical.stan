// ricker-prevost (Prevost et al. 2003), ricker-scotland (Marine Scotland) and
// ricker-parent-rivot (Parent and Rivot 2012). They differ in two lines of the model block.
functions {
#include functions/priors.stan
#include functions/ricker.stan
#include coordinates/common.stan
#include coordinates/regression.stan
#include coordinates/ricker.stan
}
data {
  int<lower=0, upper=1> prevost;
  int<lower=0, upper=1> parent_rivot;      // with neither, the model is Scotland's

  // Sizes are in a unit near the typical stock.
  int<lower=1> n_rivers;
  matrix[n_rivers, 5] series;              // each river's years, as the sums of ricker_lpdf
  vector[n_rivers] log_mean_stock;
  vector<lower=0>[n_rivers] min_crowding;  // mean stock / the upper bound of s_star, or 0

  // Two regressions, for size and for harvest rate. Their columns are 1, the scaled
  // covariates, and then the curved parts of any splines.
  int<lower=1> n_linear;
  int<lower=n_linear> n_terms;
  int<lower=0> n_splines;
  array[n_terms - n_linear] int<lower=1, upper=n_splines> spline;  // whose column each one is
  matrix[n_rivers, n_terms] size_design;
  matrix[n_rivers, n_terms] h_design;
  matrix[5, n_linear] size_priors;
  matrix[5, n_linear] h_priors;
  vector[5] size_spread_prior;
  vector[5] h_spread_prior;
  vector[5] size_smooth_sd_prior;
  vector[5] h_smooth_sd_prior;

  // sigma is shared or unrelated between rivers (1 or n_rivers free ones), or else pooled.
  int<lower=0, upper=n_rivers> n_free_sigma;
  int<lower=0, upper=1> pooled_sigma;
  int<lower=1> n_sigma_terms;
  matrix[n_rivers, n_sigma_terms] sigma_design;
  vector[5] sigma_prior;
  vector[5] sigma_sd_prior;
  matrix[5, n_sigma_terms] sigma_priors;

  // For the sampler alone: see coordinates/.
  matrix[n_rivers, 2] curve_hints;
  matrix[n_terms, n_rivers + n_terms + 1] size_hints;
  matrix[n_terms, n_rivers + n_terms + 1] h_hints;
  matrix[n_sigma_terms + 2, n_rivers + n_sigma_terms + 1] sigma_hints;
}
parameters {
  // How far rivers lie from the regressions: size_sd or size_cv, and gamma or h_sd.
  real<lower=lower_of(size_spread_prior), upper=upper_of(size_spread_prior)> size_spread;
  real<lower=lower_of(h_spread_prior), upper=upper_of(h_spread_prior)> h_spread;
  // How far each spline bends.
  vector<lower=lower_of(size_smooth_sd_prior),
         upper=upper_of(size_smooth_sd_prior)>[n_splines] size_smooth_sd;
  vector<lower=lower_of(h_smooth_sd_prior),
         upper=upper_of(h_smooth_sd_prior)>[n_splines] h_smooth_sd;
  vector<lower=lower_of(sigma_prior), upper=upper_of(sigma_prior)>[n_free_sigma] free_sigma;
  vector<lower=lower_of(sigma_sd_prior), upper=upper_of(sigma_sd_prior)>[pooled_sigma] sigma_sd;
  vector[pooled_sigma * (n_sigma_terms + n_rivers)] sigma_z;
  vector[2 * n_rivers] curve_z;
  vector[n_terms] size_z;
  vector[n_terms] h_z;
}
transformed parameters {
  vector[n_rivers] h_star;            // the harvest rate at the maximum sustainable yield
  vector[n_rivers] log_s_star;        // the stock at that yield
  vector[n_terms] size_coefficients;  // size_intercept, size_slope, ...
  vector[n_terms] h_coefficients;     // h_intercept, h_slope, ...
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
    real logit_h_sd = parent_rivot ? h_spread : 2.2 * sqrt(h_spread / (1 - h_spread));  // roughly
    vector[n_terms + 1] size_line
      = regression(size_z, prevost ? log_s_star - log1m(h_star) : log_s_star, size_spread,
                   size_smooth_sd[spline], size_priors, size_hints);
    vector[n_terms + 1] h_line
      = regression(h_z, logit(h_star), logit_h_sd, h_smooth_sd[spline], h_priors, h_hints);
    size_coefficients = values_of(size_line);
    h_coefficients = values_of(h_line);
    log_jacobian += jacobian_of(curves) + jacobian_of(size_line) + jacobian_of(h_line);
  }
}
model {
  vector[n_rivers] river_size = size_design * size_coefficients;
  vector[n_rivers] harvest = h_design * h_coefficients;
  target += log_jacobian;

  // Priors
  size_coefficients ~ regression_prior(size_priors, size_smooth_sd[spline]);
  h_coefficients ~ regression_prior(h_priors, h_smooth_sd[spline]);
  size_spread ~ prior(size_spread_prior);
  h_spread ~ prior(h_spread_prior);
  size_smooth_sd ~ priors(size_smooth_sd_prior);
  h_smooth_sd ~ priors(h_smooth_sd_prior);

  // Each river's size. An upper bound on s_star is not renormalised.
  if (prevost) {
    vector[n_rivers] log_r_star = log_s_star - log1m(h_star);  // a shift, so its Jacobian is 1
    log_r_star ~ normal(river_size, size_spread);
  } else if (parent_rivot) {
    log_s_star ~ log_gamma(river_size, size_spread);
  } else {
    log_s_star ~ normal(river_size, size_spread);
  }

  // Each river's harvest rate
  if (parent_rivot) {
    h_star ~ logit_normal(harvest, h_spread);
  } else {
    vector[n_rivers] mean_h = inv_logit(harvest);
    real a_plus_b = 1 / h_spread - 1;
    h_star ~ beta(mean_h * a_plus_b, (1 - mean_h) * a_plus_b);
  }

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
