// cmr-hierarchical (Parent and Rivot 2012): returns and efficiencies from common distributions.
functions {
#include functions/priors.stan
#include functions/mark_recapture.stan
#include coordinates/common.stan
}
data {
  // A count that was not made is 0 here.
  int<lower=1> n_years;
  array[n_years] int<lower=0> marked;
  array[n_years] int<lower=0> recaptured_marked;
  matrix<lower=0>[n_years, 5] catches;  // of fish without a mark: see unmarked_fish_lpdf
  array[n_years] int<lower=0> most_released;

  vector[5] trap_mean_prior;
  vector[5] trap_concentration_prior;
  vector[5] recapture_mean_prior;
  vector[5] recapture_concentration_prior;
  vector[5] returns_mean_prior;
  // With max_log_variance > 0, the returns' log variance is uniform from their log mean
  // to it, and `spread` is the share of that range. Otherwise `spread` is the CV of the
  // expected run.
  real<lower=0> max_log_variance;
  vector[5] spread_prior;

  // For the sampler alone: rough logits of the efficiencies. The counts tie the two together,
  // and trap_shear follows that ridge.
  vector[n_years] recapture_estimate;
  vector<lower=0>[n_years] recapture_precision;
  vector[n_years] trap_estimate;
  vector<lower=0>[n_years] trap_precision;
  vector[n_years] trap_shear;
}
parameters {
  vector[n_years] trap_z;
  vector[n_years] recapture_z;
  real<lower=lower_of(trap_mean_prior), upper=upper_of(trap_mean_prior)> trap_mean;
  real<lower=lower_of(trap_concentration_prior),
       upper=upper_of(trap_concentration_prior)> trap_concentration;
  real<lower=lower_of(recapture_mean_prior), upper=upper_of(recapture_mean_prior)> recapture_mean;
  real<lower=lower_of(recapture_concentration_prior),
       upper=upper_of(recapture_concentration_prior)> recapture_concentration;
  real<lower=lower_of(returns_mean_prior), upper=upper_of(returns_mean_prior)> returns_mean;
  real<lower=lower_of(spread_prior), upper=upper_of(spread_prior)> spread;
}
transformed parameters {
  // returns ~ NegBin(shape, rate)
  real rate = max_log_variance > 0 ? 1 / expm1(spread * (max_log_variance - log(returns_mean)))
                                   : inv_square(spread) / returns_mean;
  real shape = returns_mean * rate;
  vector[n_years] logit_trap;       // the share of the run that the trap catches
  vector[n_years] logit_recapture;  // the share of the fish upstream that is caught again

  // From the sampler's coordinates, the parameters that end in _z.
  real log_jacobian;
  {
    vector[n_years] ones = rep_vector(1, n_years);
    vector[n_years + 1] recapture
      = partly_pooled(recapture_z, logit(recapture_mean) * ones,
                      recapture_concentration * recapture_mean * (1 - recapture_mean) * ones,
                      recapture_estimate, recapture_precision);
    vector[n_years + 1] trap
      = partly_pooled(trap_z, logit(trap_mean) * ones,
                      trap_concentration * trap_mean * (1 - trap_mean) * ones,
                      trap_estimate + trap_shear .* values_of(recapture), trap_precision);
    logit_recapture = values_of(recapture);
    logit_trap = values_of(trap);
    log_jacobian = jacobian_of(recapture) + jacobian_of(trap);
  }
}
model {
  target += log_jacobian;
  target += beyond_precision(shape + trap_concentration + recapture_concentration);

  // Priors
  trap_mean ~ prior(trap_mean_prior);
  trap_concentration ~ prior(trap_concentration_prior);
  recapture_mean ~ prior(recapture_mean_prior);
  recapture_concentration ~ prior(recapture_concentration_prior);
  returns_mean ~ prior(returns_mean_prior);
  spread ~ prior(spread_prior);

  // Each year's efficiencies
  logit_trap ~ logit_beta(trap_mean * trap_concentration, (1 - trap_mean) * trap_concentration);
  logit_recapture ~ logit_beta(recapture_mean * recapture_concentration,
                               (1 - recapture_mean) * recapture_concentration);

  // The counts, with each year's returns summed out
  recaptured_marked ~ binomial_logit(marked, logit_recapture);
  catches ~ unmarked_fish(logit_trap, logit_recapture, shape, rate, 0, most_released);
}
