/*
 * Priors chosen in the config. A prior arrives as data, in five numbers:
 * family, first parameter, second parameter, lower bound, upper bound.
 * The family codes are those of salmon_cli/models/priors.py.
 */

/** Log density, up to a constant, of every element of x under one prior. */
real priors_lpdf(vector x, vector prior) {
  if (prior[1] == 1) {
    return normal_lpdf(x | prior[2], prior[3]);
  } else if (prior[1] == 2) {
    return cauchy_lpdf(x | prior[2], prior[3]);
  } else if (prior[1] == 3) {
    return lognormal_lpdf(x | prior[2], prior[3]);
  } else if (prior[1] == 4) {
    return (prior[2] - 1) * sum(log(x)) - prior[3] * sum(x);  // gamma
  } else if (prior[1] == 5) {
    return (prior[2] - 1) * sum(log(x)) + (prior[3] - 1) * sum(log1m(x));  // beta
  } else if (prior[1] == 6) {
    // x^-2 ~ gamma, with the Jacobian 2 x^-3
    return -(2 * prior[2] + 1) * sum(log(x)) - prior[3] * sum(inv_square(x));
  } else if (prior[1] == 7) {
    return -sum(log(x));  // log-uniform
  } else {
    return 0;  // flat or uniform
  }
}

/** The same for one number. */
real prior_lpdf(real x, vector prior) {
  return priors_lpdf(rep_vector(x, 1) | prior);
}

/**
 * Map any number into a prior's bounds, adding the log Jacobian to the target.
 * Unlike a declared bound it is the identity away from the bounds, so a wide
 * bound such as (-50, 50) does not undo the centring of the covariates.
 */
real within_bounds_lp(real x, vector prior) {
  real width = fmin(0.25, (prior[5] - prior[4]) / 4);
  if (prior[4] > negative_infinity() && prior[5] < positive_infinity()) {
    real above = (x - prior[4]) / width;
    real below = (prior[5] - x) / width;
    target += log_inv_logit(above) + log_inv_logit(below);
    return x + width * (log1p_exp(-above) - log1p_exp(-below));
  } else if (prior[4] > negative_infinity()) {
    target += log_inv_logit((x - prior[4]) / width);
    return prior[4] + width * log1p_exp((x - prior[4]) / width);
  } else if (prior[5] < positive_infinity()) {
    target += log_inv_logit((prior[5] - x) / width);
    return prior[5] - width * log1p_exp((prior[5] - x) / width);
  } else {
    return x;
  }
}
