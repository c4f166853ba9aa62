/*
 * Good and bad years. Each function takes the departures x of one or more series, end to end,
 * and gives their log density up to a constant. `gap` is the years since the previous row of the
 * same series, and 0 in its first row.
 */

/** The correlation of AR(1) values that are `gap` years apart; 0 for a first row. */
vector carry_over(real phi, array[] int gap) {
  int longest = max(gap);
  vector[longest + 1] powers;
  array[size(gap)] int place;
  powers[1] = 0;
  for (d in 1:longest) {
    powers[d + 1] = d == 1 ? phi : phi * powers[d];
  }
  for (i in 1:size(gap)) {
    place[i] = gap[i] + 1;
  }
  return powers[place];
}

/** Stationary AR(1), with the stationary sd of each row. */
real ar1_lpdf(vector x, real phi, vector stationary_sd, array[] int gap) {
  vector[rows(x)] carried = carry_over(phi, gap);
  return normal_lpdf(x | carried .* append_row(0, head(x, rows(x) - 1)),
                     stationary_sd .* sqrt(1 - square(carried)));
}
