/*
 * Mark-recapture with the number of returning fish summed out.
 *
 * A fish is seen with probability seen = pi1 + (1 - pi1) pi2: in the trap, or else in
 * the recapture. With returns ~ NegBin(shape, rate) and n fish seen, the sum over the
 * returns leaves Gamma(shape + n) / (rate + seen)^(shape + n). A flat prior on the
 * returns is the case shape = 1, rate = 0.
 */

/**
 * Fish released unmarked: the log weight, for j = 0 to `most`, of j of the unmarked
 * recaptures being theirs, relative to j = 0. `most` is min(released, unmarked).
 *
 * @param log_odds log((rate + seen) / ((1 - pi1) (1 - pi2)))
 * @param total shape + trapped + unmarked
 */
vector released_log_weights(real log_odds, real total, real released, real unmarked, int most) {
  vector[most] j = linspaced_vector(most, 0, most - 1);
  return append_row(0, cumulative_sum(log((released - j) .* (unmarked - j) ./ (j + 1))
                                      - log(total - 1 - j) + log_odds));
}

/**
 * The log of the sum of those weights, in 65 terms however many fish there are.
 *
 * The weights form one smooth peak. Every k-th term times k gives the whole sum to
 * about exp(-2 pi^2 (sd / k)^2) (Poisson's summation formula), which is below rounding
 * error for k <= sd / 2, and 65 such terms span at least 8 sd on either side.
 * It needs most > 1100 and trapped >= 100, so that the peak has no sharp edge.
 */
real released_log_sum_strided(real log_odds, real total, real released, real unmarked,
                              int most) {
  real odds = exp(log_odds);
  real b = odds * (released + unmarked) + total - 1;
  real c = odds * released * unmarked;
  real peak = 2 * c / (b + sqrt(fmax(square(b) - 4 * (odds + 1) * c, 0)));
  real width = inv_sqrt(1 / (peak + 1) + 1 / (released - peak + 1)
                        + 1 / (unmarked - peak + 1) - 1 / (total - peak));
  real stride = fmax(floor(width / 2), 1);
  real first = fmin(fmax(floor(peak) - 32 * stride, 0), most - 64 * stride);
  vector[65] j = first + stride * linspaced_vector(65, 0, 64);
  return log(stride) + lgamma(released + 1) + lgamma(unmarked + 1) - lgamma(total)
         + log_sum_exp(j * log_odds + lgamma(total - j) - lgamma(j + 1)
                       - lgamma(released - j + 1) - lgamma(unmarked - j + 1));
}

/**
 * Log of the share of a flat prior's sum over the returns that falls on 1 to `bound`.
 * It is log(beta_cdf) because the gradient of beta_lcdf underflows at these sizes.
 */
real log_share_within(real n_seen, real seen, real bound) {
  if (n_seen == 0) {
    return log1m(seen) + log1m_exp(bound * log1m(seen));
  } else {
    real ratio = (bound + 1) * seen / n_seen;
    // By Chernoff's bound the share is then within exp(-25) of 1.
    if (n_seen * (ratio - 1 - log(fmax(ratio, 1))) > 25) {
      return 0;
    } else {
      return log(beta_cdf(seen | n_seen + 1, bound - n_seen + 1));
    }
  }
}

/**
 * One year's sum over returns that are uniform on 1 to `bound`, in logs.
 * The share within the bound is P(Binomial(bound + 1, seen) > fish seen), so each
 * recapture that was a released fish adds one binomial term to it.
 */
real uniform_returns_log_sum(row_vector catches, real log_odds, real seen, int most, real bound) {
  real unmarked = catches[2];
  real released = catches[3];
  real n_seen = catches[1] + unmarked;
  vector[most + 1] terms = rep_vector(0, most + 1);
  real share = log_share_within(n_seen, seen, bound);
  if (most > 0) {
    vector[most] k = n_seen - linspaced_vector(most, 0, most - 1);
    vector[most] added = lgamma(bound + 2) - lgamma(k + 1) - lgamma(bound + 2 - k)
                         + k * log(seen) + (bound + 1 - k) * log1m(seen);
    vector[most + 1] shares;
    shares[1] = share;
    for (j in 1:most) {
      shares[j + 1] = log_sum_exp(shares[j], added[j]);
    }
    if (most == n_seen) {  // a run of no fish is outside the prior
      shares[most + 1] = log_share_within(0, seen, bound);
    }
    terms = released_log_weights(log_odds, 1 + n_seen, released, unmarked, most) + shares;
  } else {
    terms[1] = share;
  }
  return log_sum_exp(terms) - (n_seen + 1) * log(seen);
}

/**
 * The catches of fish without a mark, up to a constant, with the returns summed out:
 *
 *   trapped ~ Binomial(returns, trap)
 *   recaptured_unmarked ~ Binomial(returns - trapped + released_unmarked, recapture)
 *   returns ~ NegBin(shape, rate), or with a bound above 0, uniform on 1 to that bound
 *
 * @param catches a row per year: trapped, recaptured_unmarked and released_unmarked, and
 *   whether each of the first two was counted
 * @param most the smaller of released_unmarked and recaptured_unmarked
 */
real unmarked_fish_lpdf(matrix catches, vector logit_trap, vector logit_recapture, real shape,
                        real rate, real bound, array[] int most) {
  int n = rows(catches);
  vector[n] trapped = catches[:, 1];
  vector[n] unmarked = catches[:, 2];
  vector[n] released = catches[:, 3];
  vector[n] log_trap = log_inv_logit(logit_trap);
  vector[n] log_recapture = log_inv_logit(logit_recapture);
  vector[n] log_later = log_trap - logit_trap + log_recapture;  // past the trap, then recaptured
  vector[n] seen = catches[:, 4] .* exp(log_trap) + catches[:, 5] .* exp(log_later);
  vector[n] log_odds = log(rate + seen) - log_later + logit_recapture;
  vector[n] total = shape + trapped + unmarked;
  real sum_of_years = dot_product(trapped, log_trap) + dot_product(unmarked, log_later)
                      + dot_product(released, log_recapture - logit_recapture);
  if (bound == 0) {
    sum_of_years += sum(lgamma(total)) - dot_product(total, log(rate + seen))
                    + n * (shape * log(rate) - lgamma(shape));
  }
  for (t in 1:n) {
    if (bound > 0) {
      if (catches[t, 4] + catches[t, 5] > 0) {
        sum_of_years += uniform_returns_log_sum(catches[t], log_odds[t], seen[t], most[t], bound);
      }
    } else if (most[t] > 1100 && trapped[t] >= 100) {
      sum_of_years
        += released_log_sum_strided(log_odds[t], total[t], released[t], unmarked[t], most[t]);
    } else if (most[t] > 0) {
      sum_of_years += log_sum_exp(released_log_weights(log_odds[t], total[t], released[t],
                                                       unmarked[t], most[t]));
    }
  }
  return sum_of_years;
}

/** The density of logit x, where x ~ Beta(a, b). */
real logit_beta_lpdf(vector logit_x, real a, real b) {
  return (a + b) * sum(log_inv_logit(logit_x)) - b * sum(logit_x) - rows(logit_x) * lbeta(a, b);
}
