/**
 * A regression's coefficients, one for each column of the design, within their priors' bounds.
 *
 * Given the rivers' values, the coefficients are known to within a multiple of the rivers'
 * scatter, which makes a funnel. So each is sampled as a number of standard errors from its
 * least-squares value.
 *
 * @param hints a row per coefficient. Its columns: the least-squares weight of each river; then
 *   the linear coefficients' response to each z, or to each curved coefficient; and last the pull
 *   of the priors, or a curved column's sum of squares.
 */
vector regression(vector z, vector response, real scatter, vector curved_sd, matrix priors,
                  matrix hints) {
  int n = cols(priors);
  int n_all = rows(z);
  int k = rows(response);
  vector[n_all + 1] mapped;
  real log_jacobian = n * log(scatter);
  vector[n] linear = hints[1:n, 1:k] * response + hints[1:n, k + n_all + 1]
                     + scatter * (hints[1:n, (k + 1):(k + n)] * z[1:n]);
  if (n_all > n) {
    vector[n_all - n] precision
      = hints[(n + 1):n_all, k + n_all + 1] / square(scatter) + inv_square(curved_sd);
    vector[n_all - n] curved = (hints[(n + 1):n_all, 1:k] * response / square(scatter)) ./ precision
                               + z[(n + 1):n_all] ./ sqrt(precision);
    linear += hints[1:n, (k + n + 1):(k + n_all)] * curved;
    mapped[(n + 1):n_all] = curved;
    log_jacobian -= 0.5 * sum(log(precision));
  }
  for (j in 1:n) {
    vector[2] bounded = within_bounds(linear[j], lower_of(priors[:, j]), upper_of(priors[:, j]));
    mapped[j] = bounded[1];
    log_jacobian += bounded[2];
  }
  mapped[n_all + 1] = log_jacobian;
  return mapped;
}

/**
 * The coefficients of the regression for log sigma, and then each river's log sigma.
 *
 * @param hints those of `regression`, and two rows more: each river's estimate and its precision
 */
vector pooled_sigmas(vector z, real sigma_sd, matrix design, matrix priors, matrix hints) {
  int n = cols(design);
  int k = rows(design);
  vector[k] estimate = hints[n + 1, 1:k]';
  vector[n + 1] line = regression(head(z, n), estimate, sqrt(square(sigma_sd) + 0.1),
                                  rep_vector(1, 0), priors, hints[1:n, :]);
  vector[k + 1] rivers = partly_pooled(tail(z, k), design * values_of(line),
                                       rep_vector(inv_square(sigma_sd), k), estimate,
                                       hints[n + 2, 1:k]');
  return append_row(append_row(values_of(line), values_of(rivers)),
                    jacobian_of(line) + jacobian_of(rivers));
}
