/*
 * Mark-recapture with the number of returning fish summed out.
 *
 * A fish is seen with probability seen = pi1 + (1 - pi1) pi2: in the trap, or else in
 * the recapture. With returns ~ NegBin(shape, rate) and n fish seen, the sum over the
 * returns leaves Gamma(shape + n) / (rate + seen)^(shape + n). A flat prior on the
 * returns is the case shape = 1, rate = 0.
 */

/** The part of the log likelihood that does not involve the number of fish. */
real captures_log_likelihood(vector log_trap, vector log_1m_trap, vector log_recapture,
                             vector log_1m_recapture, vector trapped, vector marked,
                             vector recaptured_marked, vector recaptured_unmarked,
                             vector released) {
  return dot_product(trapped, log_trap)
         + dot_product(recaptured_unmarked, log_1m_trap)
         + dot_product(recaptured_marked + recaptured_unmarked, log_recapture)
         + dot_product(marked - recaptured_marked + released, log_1m_recapture);
}

/** The sum over negative binomial returns, in logs, for all years together. */
real returns_log_sum(vector n_seen, vector seen, real shape, real rate) {
  return sum(lgamma(shape + n_seen)) - dot_product(shape + n_seen, log(rate + seen))
         + rows(seen) * (shape * log(rate) - lgamma(shape));
}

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

/** What fish released unmarked add to one year's log likelihood. */
real released_log_sum(real log_odds, real shape, real trapped, real released, real unmarked,
                      int most) {
  real total = shape + trapped + unmarked;
  if (most > 1100 && trapped >= 100) {
    return released_log_sum_strided(log_odds, total, released, unmarked, most);
  } else {
    return log_sum_exp(released_log_weights(log_odds, total, released, unmarked, most));
  }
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
real uniform_returns_log_sum(real log_odds, real n_seen, real seen, real released,
                             real unmarked, int most, real bound) {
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

/** Log density of logit x where x ~ Beta(a, b), from log x and log(1 - x). */
real logit_beta_log_density(vector log_x, vector log_1m_x, real a, real b) {
  return a * sum(log_x) + b * sum(log_1m_x) - rows(log_x) * lbeta(a, b);
}
