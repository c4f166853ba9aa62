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

  // For the sampler alone: what the counts say at rough variances. The years' effects are then
  // independent along year_axes, and given those, the coefficients are multivariate normal.
  matrix[n_years, n_years] year_axes;
  vector<lower=0>[n_years] axis_precision;
  vector[n_years] axis_score;
  vector[n_terms] coefficient_estimate;
  matrix[n_terms, n_years] coefficient_by_year;
  matrix[n_terms, n_terms] coefficient_root;
  // That information grows as the yearly scatter shrinks, in these shares of each coefficient's.
  real<lower=0> rough_innovation_sd;
  vector<lower=0, upper=1>[n_terms] yearly_share;
}
parameters {
  vector[n_terms] coefficient_z;
  real<lower=lower_of(river_sd_prior), upper=upper_of(river_sd_prior)> river_sd;
  real<lower=lower_of(shared_sd_prior), upper=upper_of(shared_sd_prior)> shared_sd;
  real<lower=0> innovation_sd;  // unlike sigma, it hardly depends on phi
  real<lower=lower_of(phi_prior), upper=upper_of(phi_prior)> phi;
  vector[n_years] shared_z;
}
transformed parameters {
  real sigma = innovation_sd / sqrt(1 - square(phi));
  real gain = (square(rough_innovation_sd) + mean(error_variance))
              / (square(innovation_sd) + mean(error_variance));
  vector[n_years] shared_scale = inv_sqrt(inv_square(shared_sd) + gain * axis_precision);
  vector[n_years] shared
    = year_axes * (shared_scale .* (gain * shared_scale .* axis_score + shared_z));
  vector[n_terms] coefficient_scale = inv_sqrt(1 + (gain - 1) * yearly_share);
  vector[n_terms] coefficients = coefficient_estimate - coefficient_by_year * shared
                                 + coefficient_root * (coefficient_scale .* coefficient_z);
}
model {
  vector[longest_gap] power;
  power[1] = phi;
  for (g in 2:longest_gap) {
    power[g] = power[g - 1] * phi;
  }

  target += normal_lpdf(coefficients | coefficient_mean, coefficient_sd)
            + sum(log(coefficient_scale));  // with their Jacobian
  river_sd ~ prior(river_sd_prior);
  shared_sd ~ prior(shared_sd_prior);
  target += prior_lpdf(sigma | sigma_prior) - 0.5 * log1m(square(phi));  // with its Jacobian
  phi ~ prior(phi_prior);

  // What all rivers share in a year, with the Jacobian of its scale
  target += normal_lpdf(shared | 0, shared_sd) + sum(log(shared_scale));

  // The counts, with each river's own effects integrated out
  target += counted_rivers_lpdf(log_ratio - design * coefficients - shared[year] | n_rivers,
                                power[gap], error_variance, river_sd, sigma);
}
