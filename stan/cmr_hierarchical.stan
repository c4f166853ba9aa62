// Parent and Rivot (2012): yearly returns and efficiencies from common distributions.
functions {
#include functions/priors.stan
#include functions/regression.stan
#include functions/mark_recapture.stan
}
data {
#include mark_recapture/data.stan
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
}
parameters {
  vector[n_years] trap_z;
  vector[n_years] recapture_z;
  real<lower=trap_mean_prior[4], upper=trap_mean_prior[5]> trap_mean;
  real<lower=trap_concentration_prior[4], upper=trap_concentration_prior[5]> trap_concentration;
  real<lower=recapture_mean_prior[4], upper=recapture_mean_prior[5]> recapture_mean;
  real<lower=recapture_concentration_prior[4],
       upper=recapture_concentration_prior[5]> recapture_concentration;
  real<lower=returns_mean_prior[4], upper=returns_mean_prior[5]> returns_mean;
  real<lower=spread_prior[4], upper=spread_prior[5]> spread;
}
transformed parameters {
  vector[n_years] logit_recapture
    = partly_pooled_lp(recapture_z, rep_vector(logit(recapture_mean), n_years),
                       recapture_concentration * recapture_mean * (1 - recapture_mean),
                       recapture_estimate, recapture_precision);
  vector[n_years] logit_trap
    = partly_pooled_lp(trap_z, rep_vector(logit(trap_mean), n_years),
                       trap_concentration * trap_mean * (1 - trap_mean),
                       trap_estimate + trap_shear .* logit_recapture, trap_precision);
  real rate;
  real shape;
  if (max_log_variance > 0) {
    rate = 1 / expm1(spread * (max_log_variance - log(returns_mean)));
  } else {
    rate = inv_square(spread) / returns_mean;
  }
  shape = returns_mean * rate;
}
model {
#include mark_recapture/years.stan
  // returns ~ NegBin(shape, rate), summed out
  target += returns_log_sum(trapped + recaptured_unmarked, seen, shape, rate);
  for (t in 1:n_years) {
    if (most_released[t] > 0) {
      target += released_log_sum(log(rate + seen[t]) - log_1m_trap[t] - log_1m_recapture[t],
                                 shape, trapped[t], released[t], recaptured_unmarked[t],
                                 most_released[t]);
    }
  }
  target += logit_beta_log_density(log_trap, log_1m_trap, trap_mean * trap_concentration,
                                   (1 - trap_mean) * trap_concentration);
  target += logit_beta_log_density(log_recapture, log_1m_recapture,
                                   recapture_mean * recapture_concentration,
                                   (1 - recapture_mean) * recapture_concentration);
  trap_mean ~ prior(trap_mean_prior);
  trap_concentration ~ prior(trap_concentration_prior);
  recapture_mean ~ prior(recapture_mean_prior);
  recapture_concentration ~ prior(recapture_concentration_prior);
  returns_mean ~ prior(returns_mean_prior);
  spread ~ prior(spread_prior);
}
