// stock-recruit: for river k and cohort year t,
//
//   log R = log S + productivity_k - log(1 + shape * beta_k * S) / shape
//           + own_kt + shared_t + yearly_slope . z_kt
//
// A parameter that the config's options do not use is an empty vector.
functions {
#include functions/priors.stan
#include functions/curves.stan
#include functions/time_series.stan
#include functions/stocks.stan
#include coordinates/common.stan
#include coordinates/regression.stan
#include coordinates/stock_recruit.stan
}
data {
  // The options
  int<lower=0, upper=1> beverton_holt;
  int<lower=0, upper=1> shape_is_free;    // with neither, the curve is Ricker's
  int<lower=0, upper=1> ar1;
  int<lower=0, upper=1> drift;            // with neither, years are independent
  int<lower=0, upper=1> shared;
  int<lower=0, upper=1> stock_errors;
  int<lower=0, upper=1> recruit_errors;
  int<lower=0, upper=1> own_productivity; // a single river may have a prior of its own on these,
  int<lower=0, upper=1> own_beta;         // in place of the population of rivers

  // The cohorts, river by river and year by year. Sizes are in a unit near the typical stock.
  int<lower=1> n_rivers;
  int<lower=1> n_rows;
  array[n_rows] int<lower=1, upper=n_rivers> river;
  array[n_rivers] int<lower=1, upper=n_rows> last_row;
  vector[n_rows] log_stock;               // as observed
  vector[n_rows] log_recruits;
  vector<lower=0>[n_rows] stock_error_sd; // on the log scale
  vector<lower=0>[n_rows] recruit_error_var;
  int<lower=0> n_yearly;
  vector[n_rows * n_yearly] yearly_values;

  // Their years. A row without one stands alone, and its shared effect is part of its scatter.
  int<lower=0> n_years;                   // from the first to the last, where years are shared
  array[n_rows] int<lower=1, upper=n_years + 1> year;
  vector<lower=0, upper=1>[n_rows] undated;
  array[n_rows] int<lower=0> gap;         // see functions/time_series.stan
  array[n_rows] int<lower=1> gap_plus_1;
  int<lower=1> n_series;
  int<lower=1> longest;
  array[longest, n_series] int<lower=1, upper=n_rows + 1> slots;

  // The rivers whose usual stock informs their size
  int<lower=0> n_levels;
  array[n_levels] int<lower=1, upper=n_rivers> levelled;

  // Two regressions, for size and for productivity. Their columns are 1, the scaled covariates,
  // and then the curved parts of any splines.
  int<lower=1> n_linear;
  int<lower=n_linear> n_terms;
  int<lower=0> n_splines;
  array[n_terms - n_linear] int<lower=1, upper=n_splines> spline;  // whose column each one is
  matrix[n_rivers, n_terms] size_design;
  matrix[n_rivers, n_terms] productivity_design;
  matrix[5, n_linear] size_priors;
  matrix[5, n_linear] productivity_priors;

  vector[5] size_sd_prior;
  vector[5] productivity_sd_prior;
  vector[5] size_smooth_sd_prior;
  vector[5] productivity_smooth_sd_prior;
  vector[5] free_shape_prior;
  vector[5] phi_prior;
  vector[5] drift_sd_prior;
  vector[5] shared_sd_prior;
  vector[5] shared_phi_prior;
  vector[5] shared_drift_sd_prior;
  vector[5] yearly_slope_prior;
  vector[5] stock_sd_prior;
  vector[5] level_offset_prior;
  vector[5] level_slope_prior;
  vector[5] level_sd_prior;
  vector[5] productivity_prior;
  vector[5] beta_prior;

  // sigma is shared or unrelated between rivers (1 or n_rivers free ones), or else pooled.
  int<lower=0, upper=n_rivers> n_free_sigma;
  int<lower=0, upper=1> pooled_sigma;
  int<lower=1> n_sigma_terms;
  matrix[n_rivers, n_sigma_terms] sigma_design;
  vector[5] sigma_prior;
  vector[5] sigma_sd_prior;
  matrix[5, n_sigma_terms] sigma_priors;

  // For the sampler alone: see coordinates/.
  vector[n_rivers] log_mean_stock;
  matrix[n_rivers, 2] typical_stocks;
  matrix[n_rivers, 2] ridge_hints;
  vector[n_rivers * (n_years + n_yearly)] exposure;  // each river's mean of each common effect
  vector[3 * n_years] shared_hints;
  matrix[n_terms, n_rivers + n_terms + 1] size_hints;
  matrix[n_terms, n_rivers + n_terms + 1] productivity_hints;
  matrix[n_sigma_terms + 2, n_rivers + n_sigma_terms + 1] sigma_hints;
}
transformed data {
  vector[n_rivers] n_cohorts = river_totals(rep_vector(1, n_rows), last_row);
  vector[n_rivers] usual_stock = river_totals(log_stock, last_row) ./ n_cohorts;
  vector[n_rivers] mean_height = river_totals(log_recruits - log_stock, last_row) ./ n_cohorts;
  vector[n_rivers] mean_error = river_totals(recruit_error_var, last_row) ./ n_cohorts;
  vector[n_rivers] dated = 1 - undated[last_row];
  matrix[n_rows, n_yearly] yearly = to_matrix(yearly_values, n_rows, n_yearly);
  matrix[n_years, n_years] waves = cosine_waves(n_years);
  int one_variance = n_free_sigma == 1 && !(shared && max(undated) > 0);
  array[n_rivers] int sigma_of;
  for (k in 1:n_rivers) {
    sigma_of[k] = n_free_sigma == 1 ? 1 : k;
  }
}
parameters {
  // How far rivers lie from the regressions, and how far each spline bends
  real<lower=lower_of(size_sd_prior), upper=upper_of(size_sd_prior)> size_sd;
  real<lower=lower_of(productivity_sd_prior),
       upper=upper_of(productivity_sd_prior)> productivity_sd;
  vector<lower=lower_of(size_smooth_sd_prior),
         upper=upper_of(size_smooth_sd_prior)>[n_splines] size_smooth_sd;
  vector<lower=lower_of(productivity_smooth_sd_prior),
         upper=upper_of(productivity_smooth_sd_prior)>[n_splines] productivity_smooth_sd;
  vector<lower=lower_of(free_shape_prior),
         upper=upper_of(free_shape_prior)>[shape_is_free] free_shape;

  // Good and bad years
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

  vector<lower=lower_of(sigma_prior), upper=upper_of(sigma_prior)>[n_free_sigma] free_sigma;
  vector<lower=lower_of(sigma_sd_prior), upper=upper_of(sigma_sd_prior)>[pooled_sigma] sigma_sd;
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
  vector[n_years] shared_year;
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
      = shared_effects(shared_z, drift ? drift_spectrum(shared_drift_sd[1], shared_sd[1], n_years)
                                       : ar1_spectrum(sum(shared_phi), shared_sd[1], n_years),
                       waves, to_matrix(shared_hints, n_years, 3));
    shared_year = values_of(effects);
    log_jacobian += jacobian_of(effects);
  }
  {
    vector[n_rivers] height = mean_height;
    vector[n_rivers] n_independent = n_cohorts;
    if (n_years + n_yearly > 0) {
      height -= to_matrix(exposure, n_rivers, n_years + n_yearly)
                * append_row(shared_year, yearly_slope);
    }
    if (ar1) {
      n_independent -= dated .* (n_cohorts - 1) * (2 * phi[1] / (1 + phi[1]));
    }
    vector[n_rivers] height_var
      = square(sigma)[sigma_of] ./ n_independent + mean_error ./ n_cohorts;
    vector[n_terms + 1] productivity_line
      = regression(productivity_z, height + ridge_hints[:, 1] / 4,
                   sqrt(square(productivity_sd) + mean(inv(16 * ridge_hints[:, 2]))),
                   productivity_smooth_sd[spline], productivity_priors, productivity_hints);
    productivity_coefficients = values_of(productivity_line);

    vector[n_rivers + 1] mapped
      = density_dependence(ridge_z, productivity_design * productivity_coefficients - height,
                           square(productivity_sd) + height_var + 1e4 * own_productivity, shape,
                           ridge_hints);
    log_beta = values_of(mapped) - log_mean_stock;
    log_jacobian += jacobian_of(mapped);
    if (own_beta) {
      vector[2] bounded
        = within_bounds(log_beta[1], log(lower_of(beta_prior)), log(upper_of(beta_prior)));
      log_beta[1] = bounded[1];
      log_jacobian += jacobian_of(bounded) + log_beta[1];  // on to beta itself
    }
    mapped = productivities(height_z, sqrt(height_var), height, log_beta, shape, typical_stocks);
    productivity = values_of(mapped);
    log_jacobian += jacobian_of(mapped);
    if (own_productivity) {
      vector[2] bounded = within_bounds(productivity[1], lower_of(productivity_prior),
                                        upper_of(productivity_prior));
      productivity[1] = bounded[1];
      log_jacobian += jacobian_of(bounded);
    }
    log_r_max = log_top(productivity, log_beta, shape);  // a shift of log beta: its Jacobian is 1

    vector[n_terms + 1] size_line
      = regression(size_z, log_r_max, size_sd, size_smooth_sd[spline], size_priors, size_hints);
    size_coefficients = values_of(size_line);
    log_jacobian += jacobian_of(size_line) + jacobian_of(productivity_line);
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

  // The scatter
  if (pooled_sigma) {
    sigma_coefficients ~ regression_prior(sigma_priors, rep_vector(1, 0));
    sigma_sd ~ priors(sigma_sd_prior);
    target += normal_lpdf(log(sigma) | sigma_design * sigma_coefficients, sigma_sd[1]);
  } else {
    sigma ~ priors(sigma_prior);
  }

  // The rivers
  if (own_productivity) {
    productivity ~ priors(productivity_prior);
  } else {
    productivity ~ normal(productivity_design * productivity_coefficients, productivity_sd);
  }
  if (own_beta) {
    target += priors_lpdf(exp(log_beta) | beta_prior);
  } else {
    log_r_max ~ normal(typical_size, size_sd);
  }

  // The stock level: a river's mean log stock says something of its size
  if (n_levels > 0) {
    vector[n_rivers] expected
      = typical_size + level_slope[1] * (log_r_max - typical_size) + level_offset[1];
    target += student_t_lpdf(usual_stock[levelled] | 4, expected[levelled], level_sd[1]);
  }

  // The years that rivers share
  if (shared && drift) {
    target += normal_lpdf(waves' * shared_year |
                          0, sqrt(drift_spectrum(shared_drift_sd[1], shared_sd[1], n_years)));
  } else if (shared && ar1) {
    shared_year ~ ar1(shared_phi[1], rep_vector(shared_sd[1], n_years),
                      append_array({1}, rep_array(2, n_years - 1)));
  } else if (shared) {
    shared_year ~ normal(0, shared_sd[1]);
  }

  // The cohorts. `own` is what is left of log R, with any error in the recruits still in it.
  vector[n_rows] own;
  if (stock_errors) {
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

  if (one_variance && !(ar1 || drift || recruit_errors)) {
    own ~ normal(0, sigma[1]);
  } else {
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
