/**
 * A rising map of each z: a line, plus rounded changes of slope at even knots. Fitted to the
 * quantiles of a skewed or two-humped posterior, it makes z nearly standard normal.
 *
 * @param hints columns: the line's centre and slope, then half of the change at each knot
 */
vector bent(vector z, matrix hints) {
  int n = rows(z);
  int n_knots = cols(hints) - 2;
  vector[n] line = hints[:, 1] + z .* hints[:, 2];
  if (n_knots == 0) {
    return append_row(line, 0);
  } else {
    matrix[n, n_knots] gap
      = rep_matrix(z, n_knots) - rep_matrix(linspaced_vector(n_knots, -2.75, 2.75)', n);
    matrix[n, n_knots] rounded = sqrt(square(gap) + 0.04);
    matrix[n, n_knots] bends = hints[:, 3:(n_knots + 2)];
    vector[n_knots] ones = rep_vector(1, n_knots);
    return append_row(line + (bends .* rounded) * ones,
                      sum(log(hints[:, 2] + (bends .* gap ./ rounded) * ones)));
  }
}

/**
 * Each river's h_star, then each river's log(s_star / mean stock).
 *
 * With log(R / S) = productivity - crowding * S / mean(S), data fix the curve's level,
 * productivity - crowding, to within a standard error, and leave a long ridge along which both
 * rise together. The second half of z sets the crowding, and the first counts standard errors
 * from the productivity that fits best with it. Softplus keeps both positive without a wall,
 * also for a river below replacement.
 *
 * @param min_crowding mean stock / upper bound of s_star, or 0 with no bound
 */
vector ricker_curves(vector z, vector sigma, matrix series, vector min_crowding, matrix hints) {
  int n = rows(series);
  vector[n + 1] ridge = bent(tail(z, n), hints);
  vector[n] soft_ridge = log1p_exp(values_of(ridge));
  vector[n] crowding = soft_ridge / 4;
  vector[n] standard_error;
  if (rows(sigma) == 1) {
    standard_error = sigma[1] * inv_sqrt(series[:, 1]);
  } else {
    standard_error = sigma .* inv_sqrt(series[:, 1]);
  }
  vector[n] position = head(z, n) + log1p_exp((series[:, 2] + crowding) ./ standard_error);
  vector[n] soft_position = log1p_exp(position);
  vector[n] h = harvest_rate(standard_error .* soft_position);
  if (max(min_crowding) > 0) {
    crowding = crowding + h .* min_crowding;
  }
  // log softplus'(x) = x - softplus(x);  d h / d productivity = (1 - h) / (2 - h);
  // |d log s / d crowding| = 1 / crowding.
  return append_row(append_row(h, log(h ./ crowding)),
                    sum(ridge) + sum(position - soft_position - soft_ridge
                                     + log(standard_error .* (1 - h) ./ ((2 - h) .* crowding))));
}
