/*
 * The Ricker curve, log(R / S) = productivity - crowding * S / mean(S), where
 * productivity = h - log(1 - h) and crowding = h * mean(S) / s.
 */

/** The harvest rate at MSY: the root h of h - log(1 - h) = productivity. */
vector harvest_rate(vector productivity) {
  return 1 - lambert_w0(exp(1 - productivity));
}

/**
 * Log likelihood, up to a constant, of all years of all rivers. It needs only
 * sums of x = S / mean(S) and y = log(R / S), so long series cost nothing more.
 *
 * @param log_s log(s_star / mean stock)
 * @param sigma one value, or one per river
 * @param sums a row per river: years, mean of y, and the centred sums xx, xy, yy
 */
real ricker_log_likelihood(vector h, vector log_s, vector sigma, matrix sums) {
  vector[rows(h)] productivity = h - log1m(h);
  vector[rows(h)] crowding = h ./ exp(log_s);
  vector[rows(h)] squares = sums[:, 5]
                            + crowding .* (2 * sums[:, 4] + crowding .* sums[:, 3])
                            + sums[:, 1] .* square(sums[:, 2] - productivity + crowding);
  if (rows(sigma) == 1) {
    return -sum(sums[:, 1]) * log(sigma[1]) - 0.5 * sum(squares) / square(sigma[1]);
  } else {
    return -dot_product(sums[:, 1], log(sigma)) - 0.5 * sum(squares ./ square(sigma));
  }
}

/**
 * Each river's h_star, then each river's log(s_star / mean stock), with the log
 * Jacobian of the change from (level, ridge) added to the target.
 *
 * Data fix the curve's level, productivity - crowding, to within a standard error, and
 * leave a long ridge along which both rise together. `ridge` sets the crowding, and
 * `level` counts standard errors from the productivity that fits best with it. Softplus
 * keeps both positive without a wall, also for a river below replacement.
 *
 * @param min_crowding mean stock / upper bound of s_star, or 0 with no bound
 */
vector ricker_curves_lp(vector level, vector ridge, vector mean_y, vector standard_error,
                        vector min_crowding) {
  int n = rows(level);
  vector[n] soft_ridge = log1p_exp(ridge);
  vector[n] crowding = soft_ridge / 4;
  vector[n] position = level + log1p_exp((mean_y + crowding) ./ standard_error);
  vector[n] soft_position = log1p_exp(position);
  vector[n] h = harvest_rate(standard_error .* soft_position);
  if (max(min_crowding) > 0) {
    crowding = crowding + h .* min_crowding;
  }
  // log softplus'(x) = x - softplus(x);  d h / d productivity = (1 - h) / (2 - h);
  // |d log s / d crowding| = 1 / crowding.
  target += sum(ridge - soft_ridge + position - soft_position
                + log(standard_error .* (1 - h) ./ ((2 - h) .* crowding)));
  return append_row(h, log(h ./ crowding));
}
