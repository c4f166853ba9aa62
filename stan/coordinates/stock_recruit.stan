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

/** `shared_effects` for a walk, an AR(1) or independent years. Unused parameters are empty. */
vector shared_years(vector z, real shared_sd, vector phi, vector drift_sd, matrix waves,
                    vector hints) {
  int n = rows(z);
  if (rows(drift_sd) > 0) {
    return shared_effects(z, drift_spectrum(drift_sd[1], shared_sd, n), waves,
                          to_matrix(hints, n, 3));
  } else {
    return shared_effects(z, ar1_spectrum(sum(phi), shared_sd, n), waves, to_matrix(hints, n, 3));
  }
}

/*
 * A river's data fix the height of its curve, its mean log(R / S), far better than its
 * productivity or its beta. So the sampler moves the height, and the ridge along which those two
 * trade off.
 */

/**
 * A row for each river. Columns: its mean log(R / S); the variance that errors in the recruits
 * give that mean; its cohorts; and how many of them follow another in time.
 */
matrix river_means(vector log_ratio, vector error_var, vector undated, vector n_cohorts,
                   array[] int last_row) {
  return append_col(append_col(river_totals(log_ratio, last_row) ./ n_cohorts,
                               river_totals(error_var, last_row) ./ n_cohorts ./ n_cohorts),
                    append_col(n_cohorts, (1 - undated[last_row]) .* (n_cohorts - 1)));
}

/** Each river's mean log(R / S), less the mean of its years' common effects. */
vector heights(matrix means, vector exposure, vector shared_year, vector yearly_slope) {
  int n_effects = rows(shared_year) + rows(yearly_slope);
  vector[rows(means)] height = means[:, 1];
  if (n_effects > 0) {
    height -= to_matrix(exposure, rows(means), n_effects) * append_row(shared_year, yearly_slope);
  }
  return height;
}

/** Roughly the variance of each height. Cohorts that carry over count as fewer. */
vector height_variances(matrix means, vector sigma, array[] int sigma_of, vector phi) {
  vector[rows(means)] n_independent = means[:, 3];
  if (rows(phi) > 0) {
    n_independent -= means[:, 4] * (2 * phi[1] / (1 + phi[1]));
  }
  return square(sigma)[sigma_of] ./ n_independent + means[:, 2];
}

/** The `regression` of productivity, as each river's own data estimate it: see `river_curves`. */
vector productivity_regression(vector z, vector height, real productivity_sd, vector curved_sd,
                               matrix priors, matrix hints, matrix curve_hints) {
  return regression(z, height + curve_hints[:, 1] / 4,
                    sqrt(square(productivity_sd) + mean(inv(16 * curve_hints[:, 2]))), curved_sd,
                    priors, hints);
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
 * @param stocks two for each river, with the arithmetic and geometric means of all its stocks
 */
vector productivities(vector z, vector standard_error, vector height, vector log_beta,
                      vector shape, matrix stocks) {
  vector[rows(z)] beta = exp(log_beta);
  vector[rows(z)] loss = (crowding(beta .* stocks[:, 1], shape)
                          + crowding(beta .* stocks[:, 2], shape)) / 2;
  return append_row(height + loss + standard_error .* z, sum(log(standard_error)));
}

/**
 * Each river's productivity, and then each one's log beta. A single river's own priors bound them.
 *
 * @param expected each river's productivity by the regression
 * @param hints columns: the two of `density_dependence`; the two stocks of `productivities`; and
 *   the log of the river's mean stock
 */
vector river_curves(vector ridge_z, vector height_z, vector height, vector height_var,
                    vector expected, real productivity_sd, vector shape, int own_productivity,
                    vector productivity_prior, int own_beta, vector beta_prior, matrix hints) {
  int n = rows(height);
  // With a prior of its own, a river is not pooled: a huge variance leaves it to its data.
  vector[n + 1] mapped
    = density_dependence(ridge_z, expected - height,
                         square(productivity_sd) + height_var + 1e4 * own_productivity, shape,
                         hints[:, 1:2]);
  vector[n] log_beta = values_of(mapped) - hints[:, 5];
  real log_jacobian = jacobian_of(mapped);
  if (own_beta) {
    vector[2] bounded
      = within_bounds(log_beta[1], log(lower_of(beta_prior)), log(upper_of(beta_prior)));
    log_beta[1] = bounded[1];
    log_jacobian += jacobian_of(bounded) + log_beta[1];  // on to beta itself
  }
  mapped = productivities(height_z, sqrt(height_var), height, log_beta, shape, hints[:, 3:4]);
  vector[n] productivity = values_of(mapped);
  log_jacobian += jacobian_of(mapped);
  if (own_productivity) {
    vector[2] bounded
      = within_bounds(productivity[1], lower_of(productivity_prior), upper_of(productivity_prior));
    productivity[1] = bounded[1];
    log_jacobian += jacobian_of(bounded);
  }
  return append_row(append_row(productivity, log_beta), log_jacobian);
}
