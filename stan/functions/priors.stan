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
  } else if (prior[1] == 8) {
    return student_t_lpdf(x | 4, prior[2], prior[3]);
  } else {
    return 0;  // flat or uniform
  }
}

/** The same for one number. */
real prior_lpdf(real x, vector prior) {
  return priors_lpdf(rep_vector(x, 1) | prior);
}

/** The bounds of a quantity with this prior. */
real lower_of(vector prior) {
  return prior[4];
}
real upper_of(vector prior) {
  return prior[5];
}

/**
 * A regression's coefficients. The intercept and each slope have a column of `priors`.
 * Each curved coefficient after them is Normal(0, its spline's sd): in the basis of the
 * design, that is the P-spline's second-order random walk.
 */
real regression_prior_lpdf(vector coefficients, matrix priors, vector curved_sd) {
  real total = 0;
  for (j in 1:cols(priors)) {
    total += prior_lpdf(coefficients[j] | priors[:, j]);
  }
  if (rows(coefficients) > cols(priors)) {
    total += normal_lpdf(tail(coefficients, rows(curved_sd)) | 0, curved_sd);
  }
  return total;
}
