// age-structured (after Fleischman, Catalano, Clark and Bernard 2013): one river's true runs, by
// year and age, from counts with errors and samples of aged fish.
functions {
#include functions/priors.stan
#include functions/curves.stan
#include functions/time_series.stan
#include functions/cohorts.stan
#include coordinates/common.stan
#include coordinates/ages.stan
}
data {
  // Fish are in units of the river's usual spawners.
  int<lower=2> n_years;
  int<lower=1> n_ages;
  matrix<lower=0>[n_years, n_ages] aged;  // fish aged; a row of zeros in a year without ages
  int<lower=0, upper=n_years> n_fished;   // in the other years the harvest was zero
  array[n_fished] int<lower=1, upper=n_years> fished;

  // What was counted: places among the years' spawners and returns, and then the fished years'
  // harvests and ratios of harvest to spawners.
  int<lower=1> n_counts;
  array[n_counts] int<lower=1, upper=2 * (n_years + n_fished)> counted;
  vector[n_counts] log_count;
  vector<lower=0>[n_counts] count_sd;

  // The cohorts with fish in the run: see functions/cohorts.stan.
  int<lower=1> n_first;                   // spawned before the first year
  int<lower=1, upper=n_years> n_spawned;  // spawned from the first year on
  int<lower=0> n_unseen;
  matrix[n_unseen, n_ages] unseen_ages;
  array[(n_first + n_spawned) * n_ages] int<lower=1> cell;
  array[n_years * n_ages + n_unseen] int<lower=1> cohort;  // of each cell, then of the unseen fish

  // Eggs per fish, in units of the river's usual. Unless they differ, the curve is one of fish.
  int<lower=0, upper=1> eggs_differ;
  matrix<lower=0>[n_years, n_ages] eggs;
  vector<lower=0>[n_ages] usual_eggs;

  int<lower=0, upper=1> beverton_holt;
  int<lower=0, upper=1> estimated_shape;  // with neither, the curve is Ricker's
  int<lower=0, upper=1> prior_on_beta;    // in place of that on r_max
  vector[5] productivity_prior;
  vector[5] log_r_max_prior;
  vector[5] beta_prior;
  vector[5] shape_prior;
  vector[5] sigma_prior;
  vector[5] phi_prior;
  vector[5] first_mean_prior;
  vector[5] first_sd_prior;
  vector[5] concentration_prior;
  vector[5] harvest_mean_prior;
  vector[5] harvest_concentration_prior;

  // For the sampler alone: see coordinates/.
  matrix[n_years, 2] level_hints;
  matrix[n_fished, 5] rate_hints;
  matrix[n_ages - 1, n_ages] own_age;
  matrix[n_ages - 1, n_ages] commoner_ages;
  vector[n_unseen] unseen_hints;
}
transformed data {
  int n_cohorts = n_first + n_spawned;
  int n_cells = n_years * n_ages;  // all years of the youngest age, then of the next
  int n_splits = n_cells - n_years;
  array[n_spawned] int gap_plus_1 = rep_array(2, n_spawned);
  array[n_cells] int year;         // of each cell
  array[n_years] int place = rep_array(n_fished + 1, n_years);  // among the fished years
  gap_plus_1[1] = 1;
  for (i in 1:n_cells) {
    year[i] = (i - 1) % n_years + 1;
  }
  for (i in 1:n_fished) {
    place[fished[i]] = i;
  }
}
parameters {
  vector<lower=lower_of(shape_prior), upper=upper_of(shape_prior)>[estimated_shape] free_shape;
  // Good and bad years: their stationary sd, and the correlation of one with the next.
  real<lower=lower_of(sigma_prior), upper=upper_of(sigma_prior)> sigma;
  real<lower=lower_of(phi_prior), upper=upper_of(phi_prior)> phi;
  // The log size of the cohorts spawned before the first year.
  real<lower=lower_of(first_mean_prior), upper=upper_of(first_mean_prior)> first_mean;
  real<lower=lower_of(first_sd_prior), upper=upper_of(first_sd_prior)> first_sd;
  // How alike the cohorts are in their ages, and the years in their harvest rates.
  real<lower=lower_of(concentration_prior), upper=upper_of(concentration_prior)> concentration;
  real<lower=lower_of(harvest_mean_prior), upper=upper_of(harvest_mean_prior)> harvest_mean;
  real<lower=lower_of(harvest_concentration_prior),
       upper=upper_of(harvest_concentration_prior)> harvest_concentration;
  vector[2] curve_z;
  vector[n_ages - 1] maturity_z;
  vector[n_years + n_fished] year_z;
  vector[n_splits] age_z;
  vector[n_unseen] unseen_z;
}
transformed parameters {
  vector[beverton_holt + estimated_shape] shape
    = append_row(rep_vector(1, beverton_holt), free_shape);
  real productivity;                       // log alpha
  real log_beta;
  vector[n_ages] maturity;                 // the mean share of a cohort that returns at each age
  vector[n_years] log_spawners;
  vector[n_years] log_returns;
  vector[n_fished] logit_harvest_rate;
  vector[n_cells] log_age_shares;          // of each year's returns
  vector[n_unseen] log_unseen;             // a cohort's fish that return outside these years
  vector[n_cohorts] log_recruits;

  // From the sampler's coordinates, the parameters that end in _z.
  real log_jacobian = 0;
  {
    vector[n_years + n_fished] years
      = spawners_and_rates(year_z, fished, place, level_hints, rate_hints);
    log_spawners = head(years, n_years);
    logit_harvest_rate = tail(years, n_fished);
    log_returns = log_spawners + append_row(log1p_exp(logit_harvest_rate), 0)[place];
  }
  if (n_ages > 1) {
    vector[n_ages] log_maturity
      = to_vector(log_shares_of(rep_matrix(maturity_z', 1), own_age, commoner_ages));
    maturity = exp(log_maturity);
    matrix[n_years, n_ages] known = aged + rep_matrix(concentration * maturity', n_years);
    vector[n_splits + 1] splits
      = skewed_splits(age_z, to_vector(known * own_age'), to_vector(known * commoner_ages'));
    vector[n_unseen + 1] unseen = unseen_fish(unseen_z, concentration * (unseen_ages * maturity));
    matrix[n_years, n_ages - 1] by_year = to_matrix(values_of(splits), n_years, n_ages - 1);
    log_age_shares = to_vector(log_shares_of(by_year, own_age, commoner_ages));
    log_unseen = unseen_hints + values_of(unseen);
    log_jacobian += sum(log_maturity) + jacobian_of(splits) + jacobian_of(unseen);
  } else {
    maturity = rep_vector(1, 1);
    log_age_shares = rep_vector(0, n_years);
  }
  log_recruits = cohort_totals(append_row(log_returns[year] + log_age_shares, log_unseen), cell,
                               n_cohorts, n_ages);
  {
    real height = mean(tail(log_recruits, n_spawned) - head(log_spawners, n_spawned));
    real error = sigma * inv_sqrt(1 + (n_spawned - 1) * (1 - phi) / (1 + phi));
    vector[3] curve
      = curve_from_height(curve_z, height, error, shape, productivity_prior, beta_prior);
    productivity = curve[1];
    log_beta = curve[2];
    log_jacobian += jacobian_of(curve);
  }
}
model {
  vector[n_spawned] log_stock = head(log_spawners, n_spawned);
  vector[n_spawned] log_offspring = tail(log_recruits, n_spawned);
  if (eggs_differ) {
    // Spawners lay by their own year's ages. Recruits count for the eggs of the usual ages.
    vector[n_years] laid
      = (to_matrix(exp(log_age_shares), n_years, n_ages) .* eggs) * rep_vector(1, n_ages);
    log_stock += log(head(laid, n_spawned));
    log_offspring += log(dot_product(maturity, usual_eggs));
  }
  vector[n_spawned] residual = log_offspring - log_stock - productivity
                               + crowding(exp(log_beta + log_stock), shape);
  vector[n_fished] log_harvest = log_spawners[fished] + logit_harvest_rate;
  vector[2 * (n_years + n_fished)] log_truth
    = append_row(append_row(log_spawners, log_returns),
                 append_row(log_harvest, logit_harvest_rate));
  target += log_jacobian;

  // Priors. That of maturity is flat.
  productivity ~ prior(productivity_prior);
  if (prior_on_beta) {
    target += prior_lpdf(exp(log_beta) | beta_prior) + log_beta;
  } else {
    vector[1] log_r_max = log_top([productivity]', [log_beta]', shape);
    log_r_max ~ priors(log_r_max_prior);  // a shift of -log_beta, so its Jacobian is 1
  }
  free_shape ~ priors(shape_prior);
  sigma ~ prior(sigma_prior);
  phi ~ prior(phi_prior);
  first_mean ~ prior(first_mean_prior);
  first_sd ~ prior(first_sd_prior);
  concentration ~ prior(concentration_prior);
  harvest_mean ~ prior(harvest_mean_prior);
  harvest_concentration ~ prior(harvest_concentration_prior);

  // Each cohort's size: log R = log S + productivity - crowding + AR(1)
  target += normal_lpdf(head(log_recruits, n_first) | first_mean, first_sd);
  residual ~ ar1(phi, rep_vector(sigma, n_spawned), gap_plus_1);

  // The ages at which it returns, and those of the fish that were sampled
  if (n_ages > 1) {
    vector[n_cells + n_unseen] log_cohort_shares
      = append_row(log_returns[year] + log_age_shares, log_unseen) - log_recruits[cohort];
    log_cohort_shares ~ cohort_ages(concentration * maturity, unseen_ages, n_years, n_cohorts);
    target += sum(log_cohort_shares);  // the Jacobian from log fish to cohorts and their shares
    aged ~ aged_fish(log_age_shares);
  }

  // Each year's harvest rate, and the counts
  logit_harvest_rate ~ logit_beta(harvest_mean * harvest_concentration,
                                  (1 - harvest_mean) * harvest_concentration);
  log_count ~ normal(log_truth[counted], count_sd);
}
