// catches, with learnt rates: how many spawners a rod catch stands for, in the counted years.
functions {
#include functions/priors.stan
#include functions/counted_rivers.stan
}
data {
  // The counts come in turns: every river's first, then every river's second, and so on. Rivers
  // with more counts come first, so those of a turn are the first n_rivers of the turn before.
  int<lower=1> n_counts;
  int<lower=1> n_turns;
  array[n_turns] int<lower=1> n_rivers;
  vector[n_counts] log_ratio;  // log spawners - log(catch + 10)
  vector<lower=0>[n_counts] error_variance;

  int<lower=1> n_terms;
  matrix[n_counts, n_terms] design;
  int<lower=1> n_years;
  array[n_counts] int<lower=1, upper=n_years> year;
  int<lower=1> longest_gap;
  array[n_counts] int<lower=1, upper=longest_gap> gap;  // years since the river's last count

  vector[n_terms] coefficient_mean;
  vector<lower=0>[n_terms] coefficient_sd;
  vector[5] river_sd_prior;
  vector[5] shared_sd_prior;
  vector[5] sigma_prior;
  vector[5] phi_prior;

  vector<lower=0>[n_years] counts_in_year;  // for the sampler alone
}
parameters {
  vector[n_terms] coefficients_in_counted_years;
  real<lower=lower_of(river_sd_prior), upper=upper_of(river_sd_prior)> river_sd;
  real<lower=lower_of(shared_sd_prior), upper=upper_of(shared_sd_prior)> shared_sd;
  real<lower=lower_of(sigma_prior), upper=upper_of(sigma_prior)> sigma;
  real<lower=lower_of(phi_prior), upper=upper_of(phi_prior)> phi;
  vector[n_years] shared_z;
}
transformed parameters {
  // Each year's effect is sampled in units of its rough posterior sd.
  vector[n_years] shared_scale = inv_sqrt(inv_square(shared_sd) + counts_in_year / square(sigma));
  vector[n_years] shared = shared_scale .* shared_z;
  // The counts fix the sum of the intercept and their years' mean effect. A shift has no Jacobian.
  vector[n_terms] coefficients = coefficients_in_counted_years;
  coefficients[1] -= dot_product(counts_in_year, shared) / n_counts;
}
model {
  vector[longest_gap] power;
  power[1] = phi;
  for (g in 2:longest_gap) {
    power[g] = power[g - 1] * phi;
  }

  target += normal_lpdf(coefficients | coefficient_mean, coefficient_sd);
  river_sd ~ prior(river_sd_prior);
  shared_sd ~ prior(shared_sd_prior);
  sigma ~ prior(sigma_prior);
  phi ~ prior(phi_prior);

  // What all rivers share in a year, with the Jacobian of its scale
  target += normal_lpdf(shared | 0, shared_sd) + sum(log(shared_scale));

  // The counts, with each river's own effects integrated out
  target += counted_rivers_lpdf(log_ratio - design * coefficients - shared[year] | n_rivers,
                                power[gap], error_variance, river_sd, sigma);
}
