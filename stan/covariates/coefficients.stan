// A coefficient for each column of the design. The *_lp functions add their priors.
vector[n_linear + n_curved] size_coefficients;
vector[n_linear + n_curved] h_coefficients;
if (n_curved == 0) {
  size_coefficients = coefficients_lp(size_linear, size_linear_priors, size_origin);
  h_coefficients = coefficients_lp(h_linear, h_linear_priors, h_origin);
} else {
  size_coefficients
    = append_row(coefficients_lp(size_linear, size_linear_priors, size_origin),
                 curves_lp(size_curved, size_smooth_sd, spline, size_smooth_sd_prior));
  h_coefficients
    = append_row(coefficients_lp(h_linear, h_linear_priors, h_origin),
                 curves_lp(h_curved, h_smooth_sd, spline, h_smooth_sd_prior));
}
