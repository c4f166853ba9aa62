// cmr-stratified (after Bonner and Schwarz 2011): one season at a trap, in weeks or days.
functions {
#include functions/priors.stan
#include functions/season.stan
#include coordinates/common.stan
}
data {
  // A count that was not made is 0 here, and so is its effort.
  int<lower=1> n_periods;
  vector<lower=0>[n_periods] unmarked;         // unmarked fish caught
  vector<lower=0, upper=1>[n_periods] fished;  // the share of a period in which they were counted
  int<lower=0> n_covariates;
  matrix[n_periods, n_covariates] x;           // standardised

  // A trial is a release of marked fish. The long vectors go by delay, and then by trial.
  int<lower=1> n_trials;
  int<lower=1> n_delays;
  vector<lower=0>[n_trials * n_delays] recaptured;
  array[n_trials * n_delays] int<lower=1, upper=n_periods> arrival;  // the period of recapture
  vector<lower=0, upper=1>[n_trials * n_delays] recapture_effort;
  vector<lower=0>[n_trials] never_seen;

  // The spline's columns: a level for each segment between jumps, a trend for each, and the bends.
  int<lower=1> n_segments;
  int<lower=0> n_bends;
  matrix[n_periods, 2 * n_segments + n_bends] basis;

  vector[5] run_level_prior;
  vector[5] run_trend_prior;
  vector[5] smooth_sd_prior;
  vector[5] run_sd_prior;
  vector[5] efficiency_intercept_prior;
  array[n_covariates] vector[5] efficiency_slope_prior;
  vector[5] efficiency_sd_prior;
  vector[5] delay_mean_prior;
  vector[5] delay_sd_prior;

  // For the sampler alone: what the counts say of each logit efficiency, each logit share that
  // passes, each log catch at full effort, and the spline's coefficients once they are turned.
  vector[n_periods] trial_estimate;
  vector<lower=0>[n_periods] trial_precision;
  vector[n_trials * (n_delays - 1)] delay_estimate;
  vector<lower=0>[n_trials * (n_delays - 1)] delay_precision;
  vector[n_periods] catch_estimate;
  vector<lower=0>[n_periods] catch_variance;
  vector<lower=0>[n_periods] missed;                 // 1 - efficiency: d log p / d logit p
  vector[cols(basis)] spline_centre;
  matrix[cols(basis), cols(basis)] spline_turn;
  matrix[cols(basis), n_periods] spline_projection;  // least squares, from each period's log run
  vector<lower=0>[cols(basis)] spline_noise;         // huge where no catch informs a coefficient
}
transformed data {
  int n_lines = 2 * n_segments;
  int n_shares = n_trials * (n_delays - 1);
  matrix[cols(basis), n_periods] squared_projection = square(spline_projection);
}
parameters {
  vector[n_periods] efficiency_z;
  vector[n_periods] run_z;
  vector[n_lines + n_bends] spline_z;
  vector[n_shares] delay_z;
  real efficiency_intercept;
  vector[n_covariates] efficiency_slope;
  real<lower=lower_of(efficiency_sd_prior), upper=upper_of(efficiency_sd_prior)> efficiency_sd;
  real<lower=lower_of(smooth_sd_prior), upper=upper_of(smooth_sd_prior)> smooth_sd;
  real<lower=lower_of(run_sd_prior), upper=upper_of(run_sd_prior)> run_sd;
  vector[n_delays - 1] delay_mean;
  vector<lower=lower_of(delay_sd_prior), upper=upper_of(delay_sd_prior)>[n_delays > 1] delay_sd;
}
transformed parameters {
  vector[n_periods] logit_efficiency;      // the share of the passing fish that the trap catches
  vector[n_periods] log_efficiency;
  vector[n_lines + n_bends] coefficients;  // of the spline
  vector[n_periods] spline;
  vector[n_periods] log_run;               // the expected number of unmarked fish that pass
  vector[n_periods] expected_efficiency = rep_vector(efficiency_intercept, n_periods);
  if (n_covariates > 0) {
    expected_efficiency += x * efficiency_slope;
  }

  // From the sampler's coordinates, the parameters that end in _z. A catch fixes the product of
  // run and efficiency. So the spline is sampled first, then each efficiency given the spline,
  // and then each run given both.
  real log_jacobian;
  {
    vector[n_periods] precision = trial_precision + inv_square(efficiency_sd);
    vector[n_periods] rough_efficiency
      = (trial_estimate .* trial_precision + expected_efficiency / square(efficiency_sd))
        ./ precision;
    vector[n_periods] rough_run = catch_estimate - log_inv_logit(rough_efficiency);
    vector[n_periods] run_variance = catch_variance + square(run_sd);
    vector[n_lines + n_bends + 1] turned;
    vector[n_periods + 1] efficiency;
    vector[n_periods + 1] run;
    turned = partly_pooled(spline_z, rep_vector(0, n_lines + n_bends),
                           append_row(rep_vector(1, n_lines),
                                      rep_vector(inv_square(smooth_sd), n_bends)),
                           spline_projection * (rough_run - basis * spline_centre),
                           inv(squared_projection * (run_variance + square(missed) ./ precision)
                               + spline_noise));
    coefficients = spline_centre + spline_turn * values_of(turned);
    spline = basis * coefficients;
    efficiency = partly_pooled(efficiency_z, rough_efficiency, precision,
                               rough_efficiency + (rough_run - spline) ./ missed,
                               square(missed) ./ run_variance);
    logit_efficiency = values_of(efficiency);
    log_efficiency = log_inv_logit(logit_efficiency);
    run = partly_pooled(run_z, spline, rep_vector(inv_square(run_sd), n_periods),
                        catch_estimate - log_efficiency, inv(catch_variance));
    log_run = values_of(run);
    log_jacobian = jacobian_of(turned) + jacobian_of(efficiency) + jacobian_of(run);
  }
}
model {
  vector[n_trials * n_delays] log_chance = log_efficiency[arrival];  // of being recaptured
  target += log_jacobian;

  // Priors
  head(coefficients, n_segments) ~ priors(run_level_prior);
  segment(coefficients, n_segments + 1, n_segments) ~ priors(run_trend_prior);
  smooth_sd ~ prior(smooth_sd_prior);
  run_sd ~ prior(run_sd_prior);
  efficiency_intercept ~ prior(efficiency_intercept_prior);
  for (j in 1:n_covariates) {
    efficiency_slope[j] ~ prior(efficiency_slope_prior[j]);
  }
  efficiency_sd ~ prior(efficiency_sd_prior);

  // Each period's run and efficiency
  if (n_bends > 0) {
    tail(coefficients, n_bends) ~ normal(0, smooth_sd);
  }
  log_run ~ normal(spline, run_sd);
  logit_efficiency ~ normal(expected_efficiency, efficiency_sd);

  // Each trial's delays. They are many and are not reported, so they are local to this block.
  if (n_delays > 1) {
    vector[n_shares] expected_passing = to_vector(rep_matrix(delay_mean', n_trials));
    vector[n_shares + 1] mapped
      = partly_pooled(delay_z, expected_passing, rep_vector(inv_square(delay_sd[1]), n_shares),
                      delay_estimate - head(log_chance, n_shares) + tail(log_chance, n_shares),
                      delay_precision);
    vector[n_shares] logit_passing = values_of(mapped);
    target += jacobian_of(mapped);
    delay_mean ~ priors(delay_mean_prior);
    delay_sd ~ priors(delay_sd_prior);
    logit_passing ~ normal(expected_passing, delay_sd[1]);
    log_chance += log_delay_shares(logit_passing, n_trials);
  }

  // The counts
  unmarked ~ catches(log_run + log_efficiency, fished);
  recaptured ~ recaptures(never_seen, log_chance, recapture_effort);
}
