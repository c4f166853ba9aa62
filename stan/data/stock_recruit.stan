// What stock_recruit.stan is given.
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
  int<lower=0, upper=1> own_log_r_max;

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
  vector[5] log_r_max_prior;

  // sigma is shared or unrelated between rivers (1 or n_rivers free ones), or else pooled.
  int<lower=0, upper=n_rivers> n_free_sigma;
  int<lower=0, upper=1> pooled_sigma;
  int<lower=1> n_sigma_terms;
  matrix[n_rivers, n_sigma_terms] sigma_design;
  vector[5] sigma_prior;
  vector[5] sigma_sd_prior;
  matrix[5, n_sigma_terms] sigma_priors;

  // For the sampler alone: see coordinates/.
  matrix[n_rivers, 5] curve_hints;
  vector[n_rivers * (n_years + n_yearly)] exposure;  // each river's mean of each common effect
  vector[3 * n_years] shared_hints;
  matrix[n_terms, n_rivers + n_terms + 1] size_hints;
  matrix[n_terms, n_rivers + n_terms + 1] productivity_hints;
  matrix[n_sigma_terms + 2, n_rivers + n_sigma_terms + 1] sigma_hints;
}
transformed data {
  vector[n_rivers] n_cohorts = river_totals(rep_vector(1, n_rows), last_row);
  vector[n_rivers] usual_stock = river_totals(log_stock, last_row) ./ n_cohorts;
  matrix[n_rows, n_yearly] yearly = to_matrix(yearly_values, n_rows, n_yearly);
  matrix[n_years, n_years] waves = cosine_waves(n_years);
  matrix[n_rivers, 4] means
    = river_means(log_recruits - log_stock, recruit_error_var, undated, n_cohorts, last_row);
  int one_variance = n_free_sigma == 1 && !(shared && max(undated) > 0);
  array[n_rivers] int sigma_of;
  for (k in 1:n_rivers) {
    sigma_of[k] = n_free_sigma == 1 ? 1 : k;
  }
}
