/*
 * The counts of a season at a trap. A count that was not made is 0, and so is its effort,
 * which drops its term. Each density is up to a constant.
 */

/** caught ~ Poisson(exp(log_rate) * effort) */
real catches_lpdf(vector caught, vector log_rate, vector effort) {
  return dot_product(caught, log_rate) - dot_product(effort, exp(log_rate));
}

/**
 * The log share of each release that passes the trap after each delay. Of the fish not yet past,
 * a share inv_logit(logit_passing) passes at each delay, and all the rest at the last.
 * Both vectors hold every trial at the first delay, then every trial at the second, and so on.
 */
vector log_delay_shares(vector logit_passing, int n_trials) {
  int n = rows(logit_passing);
  vector[n] log_passing = log_inv_logit(logit_passing);
  vector[n] log_staying = log_passing - logit_passing;
  vector[n + n_trials] log_share;
  vector[n_trials] log_waiting = rep_vector(0, n_trials);
  for (delay in 1:(n %/% n_trials)) {
    int from = (delay - 1) * n_trials + 1;
    int to = delay * n_trials;
    log_share[from:to] = log_waiting + log_passing[from:to];
    log_waiting += log_staying[from:to];
  }
  log_share[(n + 1):(n + n_trials)] = log_waiting;
  return log_share;
}

/**
 * Each trial's recaptures by delay, and its fish never seen again ~ Multinomial.
 * A fish is recaptured at a delay with probability exp(log_chance) * effort.
 */
real recaptures_lpdf(vector recaptured, vector never_seen, vector log_chance, vector effort) {
  int n_trials = rows(never_seen);
  int n_delays = rows(recaptured) %/% n_trials;
  vector[n_trials] seen
    = to_matrix(exp(log_chance) .* effort, n_trials, n_delays) * rep_vector(1, n_delays);
  return dot_product(recaptured, log_chance) + dot_product(never_seen, log1m(seen));
}
