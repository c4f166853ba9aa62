/*
 * The data pin down each year's run, its harvest rate and its ages, and only through them the
 * cohorts. So those are what is sampled.
 */

/**
 * Log shares by age, a row for each row of `splits`. From the rarest age up, a split is the log
 * ratio of one age to all the commoner ones. A Dirichlet's splits are independent, and the
 * Jacobian from splits to shares is the product of the shares.
 *
 * @param own, commoner a row per split: 1 at its own age, or at each commoner one
 */
matrix log_shares_of(matrix splits, matrix own, matrix commoner) {
  return splits * own - log1p_exp(splits) * (own + commoner);
}

/**
 * Splits of which `own` fish against `others` are known. A rare age's split has a long lower
 * tail, as the log of a Gamma(own) has: that is a Gamma(own + 1) times Uniform^(1 / own).
 */
vector skewed_splits(vector z, vector own, vector others) {
  vector[rows(z)] spread = inv_sqrt(own + 1);
  vector[rows(z)] tail_length = inv(own);
  vector[rows(z)] centre = log((own + 1) ./ others);
  return append_row(centre + z .* spread - log1p_exp(-1.7 * z) .* tail_length,
                    sum(log(spread + 1.7 * inv_logit(-1.7 * z) .* tail_length)));
}

/**
 * The log of cohorts' unseen fish, around 0. That has the same tail where their ages are rare, and
 * is never known better than a cohort's size is, to within about a half.
 */
vector unseen_fish(vector z, vector weight) {
  vector[rows(z)] known = inv(inv(weight) + 0.25);
  return skewed_splits(z, known, known + 1);
}

/**
 * Each year's log spawners, then the logit harvest rate of each fished year. The first z of a
 * year sets whichever of spawners, harvest and returns is known best. The Jacobian to log returns
 * and logit harvest rates is constant.
 *
 * @param level_hints by year: that log count's centre and sd
 * @param rate_hints by fished year: the logit's centre, its response to the first z and to its
 *   own; and whether the count is the harvest, or the returns
 */
vector spawners_and_rates(vector z, array[] int fished, array[] int place, matrix level_hints,
                          matrix rate_hints) {
  int n = rows(level_hints);
  vector[n] level = level_hints[:, 1] + level_hints[:, 2] .* head(z, n);
  if (size(fished) == 0) {
    return level;
  } else {
    vector[size(fished)] rate = rate_hints[:, 1] + rate_hints[:, 2] .* z[fished]
                                + rate_hints[:, 3] .* tail(z, size(fished));
    vector[size(fished)] above = rate_hints[:, 4] .* rate + rate_hints[:, 5] .* log1p_exp(rate);
    return append_row(level - append_row(above, 0)[place], rate);
  }
}

/**
 * Productivity and log beta. The data fix the curve's height at the usual stock, where beta is
 * in units of that stock, and leave a ridge along which productivity and crowding rise together.
 *
 * @param error roughly the standard error of that height
 */
vector curve_from_height(vector z, real height, real error, vector shape, vector productivity_prior,
                         vector beta_prior) {
  real least = crowding(rep_vector(lower_of(beta_prior), 1), shape)[1];
  real loss = least + log1p_exp(z[1]) / 4;
  real log_slope = log_inv_logit(z[1]);
  if (upper_of(beta_prior) < positive_infinity()) {
    real room = crowding(rep_vector(upper_of(beta_prior), 1), shape)[1] - least;
    log_slope -= (loss - least) / room;
    loss = least - room * expm1((least - loss) / room);
  }
  real log_beta = log(relative_stock(rep_vector(loss, 1), shape)[1]);
  vector[2] productivity = within_bounds(height + loss + error * z[2], lower_of(productivity_prior),
                                         upper_of(productivity_prior));
  // d beta / d loss = exp(shape * loss)
  return [productivity[1], log_beta,
          productivity[2] + log(error) + log_slope + sum(shape) * loss - log_beta]';
}
