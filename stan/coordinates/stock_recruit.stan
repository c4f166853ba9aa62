/**
 * The shared year effects. Each cosine wave is pooled as far as its prior variance asks, and
 * years that few rivers have seen get more room.
 *
 * @param hints columns: each wave's estimate and its precision; each year's precision
 */
vector shared_effects(vector z, vector wave_var, matrix waves, matrix hints) {
  int n = rows(z);
  vector[n + 1] modes = partly_pooled(z, rep_vector(0, n), inv(wave_var), hints[:, 1], hints[:, 2]);
  real prior_precision = inv(wave_var[(n + 1) %/% 2]);
  vector[n] room = sqrt((mean(hints[:, 3]) + prior_precision) ./ (hints[:, 3] + prior_precision));
  vector[n] varying = room .* (waves[:, 2:n] * modes[2:n]);
  // The mean stays the first wave's alone: under drift it is known far better than the rest.
  return append_row(varying - mean(varying) + waves[1, 1] * modes[1],
                    jacobian_of(modes) + sum(log(room)) + log(mean(inv(room))));
}

/** Roughly the variances of the cosine waves in a stationary AR(1). */
vector ar1_spectrum(real phi, real stationary_sd, int n) {
  vector[n] frequency = pi() * linspaced_vector(n, 0.5, n - 0.5) / n;
  return square(stationary_sd) * (1 - square(phi)) ./ (1 + square(phi) - 2 * phi * cos(frequency));
}

/**
 * Each river's log(beta * mean stock).
 *
 * What density costs at the mean stock trades off against productivity along a nearly straight
 * ridge, which ends at zero. Softplus follows it there without a wall. The cost is partly pooled
 * around the one that would put the river on the regression for productivity.
 *
 * @param hints columns: four times the cost as the river's own data estimate it, and its precision
 */
vector density_dependence(vector z, vector pooled_cost, vector pool_var, vector shape,
                          matrix hints) {
  vector[rows(z) + 1] ridge
    = partly_pooled(z, 4 * pooled_cost, inv(16 * pool_var), hints[:, 1], hints[:, 2]);
  vector[rows(z)] soft = log1p_exp(values_of(ridge));
  vector[rows(z)] log_x = log(relative_stock(soft / 4, shape));
  return append_row(log_x, sum(ridge) - sum(soft + log_x) + sum(shape) * sum(soft) / 4);
}

/**
 * Each river's productivity, in standard errors from the one that fits best with its beta.
 *
 * @param height the river's mean log(R / S), less the mean of its years' common effects
 * @param stocks two for each river, with the arithmetic and geometric means of all its stocks
 */
vector productivities(vector z, vector standard_error, vector height, vector log_beta,
                      vector shape, matrix stocks) {
  vector[rows(z)] beta = exp(log_beta);
  vector[rows(z)] loss = (crowding(beta .* stocks[:, 1], shape)
                          + crowding(beta .* stocks[:, 2], shape)) / 2;
  return append_row(height + loss + standard_error .* z, sum(log(standard_error)));
}
