/* The published Ricker models: the curve in managers' terms, and how rivers may differ. */

/** The harvest rate at MSY: the root h of h - log(1 - h) = productivity. */
vector harvest_rate(vector productivity) {
  return 1 - lambert_w0(exp(1 - productivity));
}

/**
 * log R = log S + h - log(1 - h) - (h / s) S + Normal(0, sigma), in all years of all rivers,
 * up to a constant. It needs only sums of x = S / mean(S) and y = log(R / S), so long series
 * cost nothing more.
 *
 * @param series a row per river: years, mean of y, and the centred sums xx, xy, yy
 * @param log_s log(s_star / mean stock)
 * @param sigma one value, or one per river
 */
real ricker_lpdf(matrix series, vector h, vector log_s, vector sigma) {
  vector[rows(h)] years = series[:, 1];
  vector[rows(h)] productivity = h - log1m(h);
  vector[rows(h)] crowding = h ./ exp(log_s);
  vector[rows(h)] squares = series[:, 5]
                            + crowding .* (2 * series[:, 4] + crowding .* series[:, 3])
                            + years .* square(series[:, 2] - productivity + crowding);
  if (rows(sigma) == 1) {
    return -sum(years) * log(sigma[1]) - 0.5 * sum(squares) / square(sigma[1]);
  } else {
    return -dot_product(years, log(sigma)) - 0.5 * sum(squares ./ square(sigma));
  }
}

/** The density of log x, where x is gamma with this log mean and CV. */
real log_gamma_lpdf(vector log_x, vector log_mean, real cv) {
  real shape = inv_square(cv);
  vector[rows(log_x)] relative = log_x - log_mean;
  return rows(log_x) * (shape * log(shape) - lgamma(shape)) + shape * sum(relative - exp(relative));
}

/** The density of x, where logit x is normal. */
real logit_normal_lpdf(vector x, vector mu, real sigma) {
  return normal_lpdf(logit(x) | mu, sigma) - sum(log(x .* (1 - x)));
}
