/**
 * Log density, up to a constant, of residual = river + own + error. river ~ Normal(0, river_sd),
 * and own is a stationary AR(1) with sd sigma, whose correlation with its last value is `carry`.
 *
 * A Kalman filter for own takes all rivers at once, turn by turn. It runs on the residuals and on
 * a constant, whose coefficient is the river's effect. That is then integrated out.
 */
real counted_rivers_lpdf(vector residual, array[] int n_rivers, vector carry,
                         vector error_variance, real river_sd, real sigma) {
  int most = n_rivers[1];
  int done = 0;
  real total = 0;
  // The filter's state after each river's latest count
  vector[most] of_residual = rep_vector(0, most);
  vector[most] of_constant = rep_vector(0, most);
  vector[most] explained = rep_vector(0, most);  // sigma^2, less the variance of own
  // What the counts say of each river's effect
  vector[most] precision = rep_vector(inv_square(river_sd), most);
  vector[most] score = rep_vector(0, most);

  for (turn in 1:size(n_rivers)) {
    int n = n_rivers[turn];
    vector[n] c = segment(carry, done + 1, n);
    vector[n] value = segment(residual, done + 1, n);
    vector[n] noise = segment(error_variance, done + 1, n);
    vector[n] variance = square(sigma) + noise - square(c) .* explained[1:n];
    vector[n] surprise = value - c .* of_residual[1:n];
    vector[n] constant = 1 - c .* of_constant[1:n];
    vector[n] weighted = surprise ./ variance;
    vector[n] weighted_constant = constant ./ variance;

    total -= sum(log(variance)) + dot_product(surprise, weighted);
    precision[1:n] = precision[1:n] + constant .* weighted_constant;
    score[1:n] = score[1:n] + constant .* weighted;
    of_residual[1:n] = value - noise .* weighted;
    of_constant[1:n] = 1 - noise .* weighted_constant;
    explained[1:n] = square(sigma) - noise + square(noise) ./ variance;
    done += n;
  }
  return 0.5 * (total + sum(square(score) ./ precision - log(precision))) - most * log(river_sd);
}
