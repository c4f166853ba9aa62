// stock-recruit: for river k and cohort year t, with stock S and recruits R,
//
//   log R = log S + productivity_k - log(1 + shape * beta_k * S) / shape
//           + own_kt + shared_t + yearly_slope . z_kt
//
// The model block has all the assumptions. What an option leaves out is an empty vector.
functions {
#include functions/priors.stan
#include functions/curves.stan
#include functions/time_series.stan
#include functions/stocks.stan
#include coordinates/common.stan
#include coordinates/regression.stan
#include coordinates/stock_recruit.stan
}
// The data: the config's options and priors, each river's covariates, and a row for each cohort
// with its river, year, log_stock and log_recruits.
#include data/stock_recruit.stan
parameters {
  // How far rivers lie from the regressions, and how far each spline bends
  real<lower=lower_of(size_sd_prior), upper=upper_of(size_sd_prior)> size_sd;
  real<lower=lower_of(productivity_sd_prior),
       upper=upper_of(productivity_sd_prior)> productivity_sd;
  vector<lower=lower_of(size_smooth_sd_prior),
         upper=upper_of(size_smooth_sd_prior)>[n_splines] size_smooth_sd;
  vector<lower=lower_of(productivity_smooth_sd_prior),
         upper=upper_of(productivity_smooth_sd_prior)>[n_splines] productivity_smooth_sd;

  // The curve's shape, from Ricker's (0) to Beverton and Holt's (1)
  vector<lower=lower_of(free_shape_prior),
         upper=upper_of(free_shape_prior)>[shape_is_free] free_shape;

  // Good and bad years: how far they carry over or drift, and how much of them rivers share
  vector<lower=lower_of(phi_prior), upper=upper_of(phi_prior)>[ar1] phi;
  vector<lower=lower_of(drift_sd_prior), upper=upper_of(drift_sd_prior)>[drift] drift_sd;
  vector<lower=lower_of(shared_sd_prior), upper=upper_of(shared_sd_prior)>[shared] shared_sd;
  vector<lower=lower_of(shared_phi_prior),
         upper=upper_of(shared_phi_prior)>[shared * ar1] shared_phi;
  vector<lower=lower_of(shared_drift_sd_prior),
         upper=upper_of(shared_drift_sd_prior)>[shared * drift] shared_drift_sd;
  vector<lower=lower_of(yearly_slope_prior),
         upper=upper_of(yearly_slope_prior)>[n_yearly] yearly_slope;

  // How a river's stocks vary, and how its usual stock follows its size
  vector<lower=lower_of(stock_sd_prior), upper=upper_of(stock_sd_prior)>[stock_errors] stock_sd;
  vector<lower=lower_of(level_offset_prior),
         upper=upper_of(level_offset_prior)>[n_levels > 0] level_offset;
  vector<lower=lower_of(level_slope_prior),
         upper=upper_of(level_slope_prior)>[n_levels > 0] level_slope;
  vector<lower=lower_of(level_sd_prior), upper=upper_of(level_sd_prior)>[n_levels > 0] level_sd;

  // The scatter around the curves, and how it differs between rivers
  vector<lower=lower_of(sigma_prior), upper=upper_of(sigma_prior)>[n_free_sigma] free_sigma;
  vector<lower=lower_of(sigma_sd_prior), upper=upper_of(sigma_sd_prior)>[pooled_sigma] sigma_sd;

  // The sampler's coordinates
  vector[pooled_sigma * (n_sigma_terms + n_rivers)] sigma_z;
  vector[n_rivers] ridge_z;
  vector[n_rivers] height_z;
  vector[n_terms] size_z;
  vector[n_terms] productivity_z;
  vector[n_years] shared_z;
  vector[stock_errors * n_rows] stock_z;  // each count's error, in its own sd
}
transformed parameters {
  vector[beverton_holt + shape_is_free] shape
    = append_row(rep_vector(1, beverton_holt), free_shape);
  vector[n_rivers] productivity;              // log alpha
  vector[n_rivers] log_beta;                  // density dependence
  vector[n_rivers] log_r_max;                 // the top of the curve
  vector[n_years] shared_year;                // each year's effect on every river
  vector[n_terms] size_coefficients;          // size_intercept, size_slope, ...
  vector[n_terms] productivity_coefficients;  // productivity_intercept, productivity_slope, ...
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
  if (shared) {
    vector[n_years + 1] effects
      = shared_years(shared_z, shared_sd[1], shared_phi, shared_drift_sd, waves, shared_hints);
    shared_year = values_of(effects);
    log_jacobian += jacobian_of(effects);
  }
  {
    // stanli forgets that a function's result is a vector when no parameter enters it.
    vector[n_rivers] height = to_vector(heights(means, exposure, shared_year, yearly_slope));
    vector[n_terms + 1] productivity_line
      = productivity_regression(productivity_z, height, productivity_sd,
                                productivity_smooth_sd[spline], productivity_priors,
                                productivity_hints, curve_hints);
    productivity_coefficients = values_of(productivity_line);
    vector[2 * n_rivers + 1] curves
      = river_curves(ridge_z, height_z, height, height_variances(means, sigma, sigma_of, phi),
                     productivity_design * productivity_coefficients, productivity_sd, shape,
                     own_productivity, productivity_prior, own_beta, beta_prior, curve_hints);
    productivity = head(curves, n_rivers);
    log_beta = segment(curves, n_rivers + 1, n_rivers);
    log_r_max = log_top(productivity, log_beta, shape);  // a shift of log beta: its Jacobian is 1
    vector[n_terms + 1] size_line
      = regression(size_z, log_r_max, size_sd, size_smooth_sd[spline], size_priors, size_hints);
    size_coefficients = values_of(size_line);
    log_jacobian += jacobian_of(curves) + (jacobian_of(size_line) + jacobian_of(productivity_line));
  }
}
model {
  vector[n_rivers] typical_size = size_design * size_coefficients;
  target += log_jacobian;

  // Priors
  size_coefficients ~ regression_prior(size_priors, size_smooth_sd[spline]);
  productivity_coefficients ~ regression_prior(productivity_priors, productivity_smooth_sd[spline]);
  size_sd ~ prior(size_sd_prior);
  productivity_sd ~ prior(productivity_sd_prior);
  size_smooth_sd ~ priors(size_smooth_sd_prior);
  productivity_smooth_sd ~ priors(productivity_smooth_sd_prior);
  free_shape ~ priors(free_shape_prior);
  phi ~ priors(phi_prior);
  drift_sd ~ priors(drift_sd_prior);
  shared_sd ~ priors(shared_sd_prior);
  shared_phi ~ priors(shared_phi_prior);
  shared_drift_sd ~ priors(shared_drift_sd_prior);
  yearly_slope ~ priors(yearly_slope_prior);
  stock_sd ~ priors(stock_sd_prior);
  level_offset ~ priors(level_offset_prior);
  level_slope ~ priors(level_slope_prior);
  level_sd ~ priors(level_sd_prior);

  // The scatter: log sigma around a regression over rivers, or sigma straight from its prior
  if (pooled_sigma) {
    sigma_coefficients ~ regression_prior(sigma_priors, rep_vector(1, 0));
    sigma_sd ~ priors(sigma_sd_prior);
    target += normal_lpdf(log(sigma) | sigma_design * sigma_coefficients, sigma_sd[1]);
  } else {
    sigma ~ priors(sigma_prior);
  }

  // Each river's productivity and size lie around the regressions, unless it has a prior of its own
  if (own_productivity) {
    productivity ~ priors(productivity_prior);
  } else {
    productivity ~ normal(productivity_design * productivity_coefficients, productivity_sd);
  }
  if (own_beta) {
    target += priors_lpdf(exp(log_beta) | beta_prior);
  } else if (own_log_r_max) {
    log_r_max ~ priors(log_r_max_prior);
  } else {
    log_r_max ~ normal(typical_size, size_sd);
  }

  // The stock level: a river's mean log stock says something of its size
  if (n_levels > 0) {
    vector[n_rivers] expected_stock
      = typical_size + level_slope[1] * (log_r_max - typical_size) + level_offset[1];
    target += student_t_lpdf(usual_stock[levelled] | 4, expected_stock[levelled], level_sd[1]);
  }

  // The good and bad years that rivers share: a random walk with noise, an AR(1), or independent
  if (shared && drift) {
    shared_year ~ unbroken_drift(shared_drift_sd[1], shared_sd[1], waves);
  } else if (shared && ar1) {
    shared_year ~ unbroken_ar1(shared_phi[1], shared_sd[1]);
  } else if (shared) {
    shared_year ~ normal(0, shared_sd[1]);
  }

  // Each cohort's own residual: log R less the curve, the shared year and the yearly covariates
  vector[n_rows] own;
  if (stock_errors) {  // the curve acts on the true stock, which the count only estimates
    vector[n_rows] true_log_stock = log_stock + stock_error_sd .* stock_z;
    stock_z ~ std_normal();
    target += true_stocks_lpdf(true_log_stock - usual_stock[river] |
                               stock_sd[1], n_cohorts, last_row);
    own = log_recruits - true_log_stock - productivity[river]
          + crowding(exp(log_beta[river] + true_log_stock), shape);
  } else {
    own = (log_recruits - log_stock) - productivity[river]
          + crowding(exp(log_beta)[river] .* exp(log_stock), shape);
  }
  if (shared) {
    own -= append_row(shared_year, 0)[year];
  }
  if (n_yearly > 0) {
    own -= yearly * yearly_slope;
  }

  // It drifts, carries over or is independent. Errors in the recruits add to its variance.
  if (one_variance && !(ar1 || drift || recruit_errors)) {
    own ~ normal(0, sigma[1]);  // the last case below, but quicker
  } else {
    // A cohort without a year has the shared variance as part of its own.
    vector[n_rows] own_var = square(sigma)[sigma_of[river]] + undated * sum(square(shared_sd));
    if (drift) {
      own ~ drift(drift_sd[1], own_var + recruit_error_var, gap, slots);
    } else if (ar1 && recruit_errors) {
      own ~ noisy_ar1(phi[1], own_var, recruit_error_var, gap_plus_1, slots);
    } else if (ar1) {
      own ~ ar1(phi[1], sqrt(own_var), gap_plus_1);
    } else {
      own ~ normal(0, sqrt(own_var + recruit_error_var));
    }
  }
}
