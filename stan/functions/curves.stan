/*
 * The curve from stock S to recruits R:
 *
 *   log(R / S) = productivity - log(1 + shape * beta * S) / shape
 *
 * Shape 0 is Ricker's curve, productivity - beta * S, and shape 1 is Beverton and Holt's.
 * A shape is passed as a vector: empty for Ricker, and else of one element.
 */

/** What log(R / S) loses to density, where x = beta * S. */
vector crowding(vector x, vector shape) {
  if (rows(shape) == 0) {
    return x;
  } else {
    return log1p(shape[1] * x) / shape[1];
  }
}

/** The inverse of `crowding`: the beta * S at which this much is lost. */
vector relative_stock(vector loss, vector shape) {
  if (rows(shape) == 0) {
    return loss;
  } else {
    return expm1(shape[1] * loss) / shape[1];
  }
}

/** log r_max, the top of the curve: alpha / (beta e) for Ricker, alpha / beta for Beverton-Holt. */
vector log_top(vector productivity, vector log_beta, vector shape) {
  if (rows(shape) == 0) {
    return productivity - log_beta - 1;
  } else {
    // The small number makes 0 log 0 come out as 0.
    return productivity - log_beta + (1 / shape[1] - 1) * log(1 - shape[1] + 1e-300);
  }
}
