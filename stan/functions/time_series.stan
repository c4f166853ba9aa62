/*
 * Good and bad years. Each function takes the departures x of one or more series, end to end,
 * and gives their log density up to a constant. `gap` is the years since the previous row of the
 * same series, and 0 in its first row.
 */

/**
 * The correlation of AR(1) values that are `gap` years apart; 0 for a first row. It takes gap + 1
 * ready made, since stanli's memory for a loop over the rows grows with the square of their number.
 */
vector carry_over(real phi, array[] int gap_plus_1) {
  vector[max(gap_plus_1)] powers;
  powers[1] = 0;
  for (d in 2:rows(powers)) {
    powers[d] = d == 2 ? phi : phi * powers[d - 1];
  }
  return powers[gap_plus_1];
}

/** Stationary AR(1), with the stationary sd of each row. */
real ar1_lpdf(vector x, real phi, vector stationary_sd, array[] int gap_plus_1) {
  vector[rows(x)] carried = carry_over(phi, gap_plus_1);
  return normal_lpdf(x | carried .* append_row(0, head(x, rows(x) - 1)),
                     stationary_sd .* sqrt(1 - square(carried)));
}

/** The same for one series without gaps. */
real unbroken_ar1_lpdf(vector x, real phi, real stationary_sd) {
  int n = rows(x);
  return normal_lpdf(x[1] | 0, stationary_sd)
         + normal_lpdf(x[2:n] | phi * x[1:(n - 1)], stationary_sd * sqrt(1 - square(phi)));
}

/*
 * Where the series is seen through noise, its true values are integrated out by Kalman's filter,
 * for all series at once. `slots` has their first rows, then their second rows, and so on. A series
 * that has ended points just past the last row, where the noise is so great that nothing is seen.
 */

/** Stationary AR(1), plus independent noise. */
real noisy_ar1_lpdf(vector x, real phi, vector stationary_var, vector noise_var,
                    array[] int gap_plus_1, array[,] int slots) {
  int n = size(slots[1]);
  vector[rows(x)] carried = carry_over(phi, gap_plus_1);
  vector[rows(x) + 1] all_carried = append_row(carried, 1);
  vector[rows(x) + 1] all_new = append_row(stationary_var .* (1 - square(carried)), 0);
  vector[rows(x) + 1] all_noise = append_row(noise_var, 1e20);
  vector[rows(x) + 1] all_x = append_row(x, 0);
  vector[n] level = rep_vector(0, n);
  vector[n] level_var = rep_vector(0, n);
  real total = 0;
  for (j in 1:size(slots)) {
    vector[n] rho = all_carried[slots[j]];
    vector[n] noise = all_noise[slots[j]];
    vector[n] ahead_var = square(rho) .* level_var + all_new[slots[j]];
    vector[n] surprise = all_x[slots[j]] - rho .* level;
    vector[n] gain = ahead_var ./ (ahead_var + noise);
    total += normal_lpdf(surprise | 0, sqrt(ahead_var + noise));
    level = rho .* level + gain .* surprise;
    level_var = gain .* noise;
  }
  return total;
}

/**
 * A random walk that sums to zero over its series' rows, plus independent noise.
 *
 * That is a walk from anywhere, times the density, given x, of its sum being zero. So the filter
 * follows the sum so far as well as the level.
 */
real drift_lpdf(vector x, real step_sd, vector noise_var, array[] int gap, array[,] int slots) {
  int n = size(slots[1]);
  vector[rows(x) + 1] all_new = append_row(square(step_sd) * to_vector(gap), 0);
  vector[rows(x) + 1] all_noise = append_row(noise_var, 1e20);
  vector[rows(x) + 1] all_x = append_row(x, 0);
  vector[rows(x) + 1] is_row = append_row(rep_vector(1, rows(x)), 0);
  vector[n] level = x[slots[1]];
  vector[n] level_var = noise_var[slots[1]];
  vector[n] running = level;
  vector[n] running_var = level_var;
  vector[n] both_cov = level_var;
  real total = 0;
  for (j in 2:size(slots)) {
    vector[n] counts = is_row[slots[j]];
    vector[n] noise = all_noise[slots[j]];
    vector[n] ahead_var = level_var + all_new[slots[j]];
    vector[n] ahead_cov = both_cov + counts .* ahead_var;
    vector[n] surprise_var = ahead_var + noise;
    vector[n] surprise = all_x[slots[j]] - level;
    vector[n] gain = ahead_var ./ surprise_var;
    vector[n] running_gain = ahead_cov ./ surprise_var;
    total += normal_lpdf(surprise | 0, sqrt(surprise_var));
    running += counts .* level + running_gain .* surprise;
    running_var += counts .* (both_cov + ahead_cov) - running_gain .* ahead_cov;
    level += gain .* surprise;
    level_var = gain .* noise;
    both_cov = running_gain .* noise;
  }
  return total + normal_lpdf(running | 0, sqrt(running_var));
}

/** A column for each cosine wave over n years, the slowest first. They are orthonormal. */
matrix cosine_waves(int n) {
  matrix[n, n] waves;
  for (j in 1:n) {
    waves[:, j] = cos(pi() * (j - 1) * (linspaced_vector(n, 1, n) - 0.5) / n)
                  * sqrt((j == 1 ? 1.0 : 2.0) / n);
  }
  return waves;
}

/**
 * Without gaps and with even noise, drift_lpdf makes those waves independent normals.
 * These are their variances.
 */
vector drift_spectrum(real step_sd, real noise_sd, int n) {
  vector[n - 1] frequency = pi() * linspaced_vector(n - 1, 1, n - 1) / n;
  return square(noise_sd) + square(step_sd) * append_row(0, inv(2 - 2 * cos(frequency)));
}

/** drift_lpdf for one series without gaps, and with even noise. */
real unbroken_drift_lpdf(vector x, real step_sd, real noise_sd, matrix waves) {
  return normal_lpdf(waves' * x | 0, sqrt(drift_spectrum(step_sd, noise_sd, rows(x))));
}
