/*
 * Cohorts that return at several ages. The run is a table of years by ages, and a cohort is one
 * of its diagonals. The first and last cohorts also return outside the table's years: such a
 * cohort's fish there are its `unseen` ones, and are taken together.
 */

/**
 * The log size of each cohort.
 *
 * @param log_fish the run's cells, by column, and then the unseen fish
 * @param cell for each age and cohort in turn, its place among those, or just past them for no fish
 */
vector cohort_totals(vector log_fish, array[] int cell, int n_cohorts, int n_ages) {
  vector[size(cell)] fish = append_row(exp(log_fish), 0)[cell];
  return log(to_matrix(fish, n_cohorts, n_ages) * rep_vector(1, n_ages));
}

/**
 * Every cohort's shares by age are Dirichlet(weight). Ages that are taken together have the sum
 * of their weights, so nothing is lost by that.
 *
 * @param log_shares of its cohort: each cell of the run (by column), then the unseen fish
 * @param unseen_ages a row for each cohort with unseen fish: 1 at those ages, else 0
 */
real cohort_ages_lpdf(vector log_shares, vector weight, matrix unseen_ages, int n_years,
                      int n_cohorts) {
  vector[rows(unseen_ages)] unseen_weight = unseen_ages * weight;
  vector[rows(log_shares)] each
    = append_row(to_vector(rep_matrix(weight', n_years)), unseen_weight);
  return n_cohorts * lgamma(sum(weight)) - n_years * sum(lgamma(weight))
         - sum(lgamma(unseen_weight)) + dot_product(each, log_shares) - sum(log_shares);
}

/** Each year's aged fish are multinomial, up to a constant. Effective numbers need not be whole. */
real aged_fish_lpdf(matrix aged, vector log_shares) {
  return dot_product(to_vector(aged), log_shares);
}

/** Harvest rates u are Beta(a, b). This is the density of their logits, where u may be tiny. */
real logit_beta_lpdf(vector logit_u, real a, real b) {
  return a * sum(logit_u) - (a + b) * sum(log1p_exp(logit_u))
         + rows(logit_u) * (lgamma(a + b) - lgamma(a) - lgamma(b));
}
