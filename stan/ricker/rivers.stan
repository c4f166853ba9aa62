// From the sampler's coordinates to each river's sigma, h_star and log s_star. The
// Jacobians are added here, so the model block states densities of h_star and log s_star.
vector[n_sigma_linear] sigma_coefficients;
vector[n_free_sigma == 0 ? n_rivers : n_free_sigma] sigma;
vector[n_rivers] h_star;
vector[n_rivers] log_s_star;
if (n_free_sigma == 0) {
  sigma_coefficients = coefficients_lp(sigma_linear, sigma_linear_priors, sigma_origin);
  sigma = exp(partly_pooled_lp(sigma_z, design[:, 1:n_sigma_linear] * sigma_coefficients,
                               inv_square(sigma_sd[1]), log_sigma_estimate,
                               log_sigma_precision));
} else {
  sigma = free_sigma;
}
{
  vector[n_rivers] standard_error;
  vector[2 * n_rivers] curves;
  if (n_free_sigma == 1) {
    standard_error = sigma[1] * level_scale;
  } else {
    standard_error = sigma .* level_scale;
  }
  curves = ricker_curves_lp(level,
                            bent_lp(ridge, ridge_centre, ridge_scale, ridge_knots, ridge_bends),
                            sums[:, 2], standard_error, min_crowding);
  h_star = head(curves, n_rivers);
  log_s_star = log_mean_stock + tail(curves, n_rivers);
}
