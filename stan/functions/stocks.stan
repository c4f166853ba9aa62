/** The sum of x over each river's rows, which lie end to end. */
vector river_totals(vector x, array[] int last_row) {
  vector[size(last_row)] running = cumulative_sum(x)[last_row];
  return running - append_row(0, running)[1:size(last_row)];
}

/**
 * True log stocks ~ Normal(mu, stock_sd), with each river's mu ~ Normal(its usual log stock, 2.5)
 * integrated out, up to a constant.
 *
 * @param x each true log stock, less its river's usual one
 */
real true_stocks_lpdf(vector x, real stock_sd, vector n_years, array[] int last_row) {
  vector[rows(n_years)] means = river_totals(x, last_row) ./ n_years;
  real within = dot_self(x) - dot_product(n_years, square(means));
  return -0.5 * within / square(stock_sd) - (rows(x) - rows(means)) * log(stock_sd)
         + normal_lpdf(means | 0, sqrt(square(2.5) + square(stock_sd) ./ n_years));
}
