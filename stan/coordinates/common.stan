/*
 * Coordinates serve the sampler alone. Each function takes numbers z that are close to standard
 * normal to a model's own quantities, and returns those followed by the log Jacobian, which the
 * model block adds. `hints`, `estimate` and the like are rough values from the data: they change
 * the speed, and never the posterior.
 */

/** The two parts of what such a function returns. */
vector values_of(vector mapped) {
  return head(mapped, rows(mapped) - 1);
}
real jacobian_of(vector mapped) {
  return mapped[rows(mapped)];
}

/**
 * Any number, mapped between two bounds. Unlike a declared bound it is the identity away from
 * them, so a wide bound such as (-50, 50) does not undo the other coordinates.
 */
vector within_bounds(real x, real low, real high) {
  real width = fmin(0.25, (high - low) / 4);
  real value = x;
  real log_slope = 0;
  if (low > negative_infinity()) {
    value += width * log1p_exp((low - x) / width);
    log_slope += log_inv_logit((x - low) / width);
  }
  if (high < positive_infinity()) {
    value -= width * log1p_exp((x - high) / width);
    log_slope += log_inv_logit((high - x) / width);
  }
  return [value, log_slope]';
}

/** Group effects, with no funnel whether the groups' own data or the pooling dominate. */
vector partly_pooled(vector z, vector pool_mean, vector pool_precision, vector estimate,
                     vector precision) {
  vector[rows(z)] total = precision + pool_precision;
  return append_row((pool_mean .* pool_precision + estimate .* precision) ./ total
                    + z ./ sqrt(total), -0.5 * sum(log(total)));
}

/**
 * Keeps a chain from concentrations so great that the rounding errors of lgamma make false peaks,
 * where it would stick. Below a million it takes under 1e-8 from the log density.
 */
real beyond_precision(real concentration) {
  return -square(concentration / 1e10);
}
