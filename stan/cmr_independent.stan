// cmr-independent (Parent and Rivot 2012): unrelated years.
functions {
#include functions/mark_recapture.stan
}
data {
  // A count that was not made is 0 here.
  int<lower=1> n_years;
  array[n_years] int<lower=0> marked;
  array[n_years] int<lower=0> recaptured_marked;
  matrix<lower=0>[n_years, 5] catches;  // of fish without a mark: see unmarked_fish_lpdf
  array[n_years] int<lower=0> most_released;

  vector<lower=0>[2] trap_beta;         // a and b of each efficiency's prior
  vector<lower=0>[2] recapture_beta;
  // returns ~ NegBin(shape, rate), or, with max_returns > 0, uniform on 1 to max_returns.
  real<lower=0> shape;
  real<lower=0> rate;
  real<lower=0> max_returns;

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
}
transformed parameters {
  // The efficiencies. The map is linear with constant coefficients, so it has no Jacobian to add.
  vector[n_years] logit_recapture
    = recapture_estimate + recapture_z ./ sqrt(recapture_precision + 0.5);
  vector[n_years] logit_trap
    = trap_estimate + trap_shear .* logit_recapture + trap_z ./ sqrt(trap_precision + 0.5);
}
model {
  // Each year's efficiencies
  logit_trap ~ logit_beta(trap_beta[1], trap_beta[2]);
  logit_recapture ~ logit_beta(recapture_beta[1], recapture_beta[2]);

  // The counts, with each year's returns summed out
  recaptured_marked ~ binomial_logit(marked, logit_recapture);
  catches ~ unmarked_fish(logit_trap, logit_recapture, shape, rate, max_returns, most_released);
}
