// log R = log S + h - log(1 - h) - (h / s) S + Normal(0, sigma), in every year.
target += ricker_log_likelihood(h_star, log_s_star - log_mean_stock, sigma, sums);
if (n_free_sigma == 0) {
  target += normal_lpdf(log(sigma) | design[:, 1:n_sigma_linear] * sigma_coefficients, sigma_sd[1]);
  sigma_sd ~ priors(sigma_sd_prior);
} else {
  sigma ~ priors(sigma_prior);
}
