// Parent and Rivot (2012): unrelated years.
functions {
#include functions/mark_recapture.stan
}
data {
#include mark_recapture/data.stan
  vector<lower=0>[2] trap_beta;
  vector<lower=0>[2] recapture_beta;
  // returns ~ NegBin(shape, rate), or, with max_returns > 0, uniform on 1 to max_returns.
  real<lower=0> shape;
  real<lower=0> rate;
  real<lower=0> max_returns;
}
transformed data {
  vector[n_years] n_seen = trapped + recaptured_unmarked;
}
parameters {
  vector[n_years] trap_z;
  vector[n_years] recapture_z;
}
transformed parameters {
  // Linear with constant coefficients, so there is no Jacobian to add.
  vector[n_years] logit_recapture
    = recapture_estimate + recapture_z ./ sqrt(recapture_precision + 0.5);
  vector[n_years] logit_trap
    = trap_estimate + trap_shear .* logit_recapture + trap_z ./ sqrt(trap_precision + 0.5);
}
model {
#include mark_recapture/years.stan
  if (max_returns == 0) {
    target += returns_log_sum(n_seen, seen, shape, rate);
  }
  for (t in 1:n_years) {
    if (max_returns > 0 && trapped_counted[t] + unmarked_counted[t] > 0) {
      target += uniform_returns_log_sum(log(seen[t]) - log_1m_trap[t] - log_1m_recapture[t],
                                        n_seen[t], seen[t], released[t], recaptured_unmarked[t],
                                        most_released[t], max_returns);
    } else if (most_released[t] > 0) {
      target += released_log_sum(log(rate + seen[t]) - log_1m_trap[t] - log_1m_recapture[t],
                                 shape, trapped[t], released[t], recaptured_unmarked[t],
                                 most_released[t]);
    }
  }
  target += logit_beta_log_density(log_trap, log_1m_trap, trap_beta[1], trap_beta[2]);
  target += logit_beta_log_density(log_recapture, log_1m_recapture,
                                   recapture_beta[1], recapture_beta[2]);
}
