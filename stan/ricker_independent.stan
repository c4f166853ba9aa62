// Parent and Rivot (2012): unrelated rivers, which share nothing but sigma.
functions {
#include functions/priors.stan
#include functions/regression.stan
#include functions/ricker.stan
}
data {
#include ricker/data.stan
  vector[5] h_star_prior;
  vector[5] s_star_prior;
  vector[n_rivers] log_prior_unit;  // s_star_prior is a prior on s_star in this unit
}
parameters {
#include ricker/parameters.stan
}
transformed parameters {
#include ricker/rivers.stan
}
model {
  h_star ~ priors(h_star_prior);
  // The second term makes it a density of log s_star.
  target += priors_lpdf(exp(log_s_star - log_prior_unit) | s_star_prior) + sum(log_s_star);
#include ricker/years.stan
}
