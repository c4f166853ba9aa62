/* Regressions of a river's parameters on its covariates. */

/**
 * An intercept and slopes, from their unbounded coordinates, with their priors.
 *
 * @param origin the row of the design at which the intercept's prior applies,
 *   without the intercept's own 1: zeros for the average monitored river
 */
vector coefficients_lp(vector free, matrix priors, vector origin) {
  int n = rows(free);
  vector[n] coefficients;
  real shift = 0;
  real intercept;
  for (j in 2:n) {
    coefficients[j] = within_bounds_lp(free[j], priors[:, j]);
    target += prior_lpdf(coefficients[j] | priors[:, j]);
    shift += origin[j - 1] * coefficients[j];
  }
  intercept = within_bounds_lp(free[1] + shift, priors[:, 1]);
  target += prior_lpdf(intercept | priors[:, 1]);
  coefficients[1] = intercept - shift;
  return coefficients;
}

/**
 * Coordinates for group effects that are about standard normal whether the data
 * or the pooling dominate, so that neither case makes a funnel. `estimate` and
 * `precision` only shape the coordinates: they do not enter the posterior.
 */
vector partly_pooled_lp(vector z, vector pool_mean, real pool_precision,
                        vector estimate, vector precision) {
  vector[rows(z)] total = precision + pool_precision;
  target += -0.5 * sum(log(total));
  return (pool_mean * pool_precision + estimate .* precision) ./ total + z ./ sqrt(total);
}

/**
 * A regression's coefficients, one for each column of the design, with their priors.
 *
 * Given the rivers' values, the coefficients are known to within a multiple of the rivers'
 * scatter, which makes a funnel. So each is sampled as a number of standard errors from
 * its least-squares value. The last five arguments serve that alone: they shape the
 * coordinates and leave the posterior as it is.
 *
 * Each curved coefficient is Normal(0, its spline's sd). In this basis that is the
 * P-spline's second-order random walk.
 *
 * @param z the linear coordinates, then the curved ones
 * @param projection takes the response to least-squares linear coefficients and curved scores
 * @param shape columns: the pull of the priors, then a root of the linear covariance
 * @param information the sum of squares of each curved column, free of the linear ones
 */
vector regression_lp(vector z, matrix design, matrix priors, vector origin, vector curved_sd,
                     vector response, real scatter, matrix projection, matrix shape,
                     vector information) {
  int n = cols(priors);
  int n_curved = rows(z) - n;
  vector[n] offset_from_fit = shape[:, 1] + scatter * (shape[:, 2:(n + 1)] * z[1:n]);
  target += n * log(scatter);
  if (n_curved == 0) {
    return coefficients_lp(projection * response + offset_from_fit, priors, origin);
  } else {
    vector[n_curved] precision = information / square(scatter) + inv_square(curved_sd);
    vector[n_curved] curved
      = (projection[(n + 1):rows(z), :] * response / square(scatter)) ./ precision
        + z[(n + 1):rows(z)] ./ sqrt(precision);
    vector[n] fit = projection[1:n, :] * (response - design[:, (n + 1):rows(z)] * curved);
    target += normal_lpdf(curved | 0, curved_sd) - 0.5 * sum(log(precision));
    return append_row(coefficients_lp(fit + offset_from_fit, priors, origin), curved);
  }
}

/**
 * A rising map of each z: a line, plus rounded changes of slope at `knots`, with the log
 * Jacobian. Fitted to the quantiles of a skewed or two-humped posterior, it makes z
 * nearly standard normal. `bends` holds half of each change, a column for each knot.
 */
vector bent_lp(vector z, vector centre, vector slope, vector knots, vector bends) {
  if (rows(knots) == 0) {
    return centre + z .* slope;
  } else {
    matrix[rows(z), rows(knots)] gap = rep_matrix(z, rows(knots)) - rep_matrix(knots', rows(z));
    matrix[rows(z), rows(knots)] rounded = sqrt(square(gap) + 0.04);
    matrix[rows(z), rows(knots)] half_changes = to_matrix(bends, rows(z), rows(knots));
    vector[rows(knots)] ones = rep_vector(1, rows(knots));
    target += sum(log(slope + (half_changes .* gap ./ rounded) * ones));
    return centre + z .* slope + (half_changes .* rounded) * ones;
  }
}
