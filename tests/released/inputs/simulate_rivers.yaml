model: stock-recruit
data:
  observations: series_density.csv
  rivers: rivers.csv
  units: density
  simulated: true
simulate:
  years: 6
  truth: {sigma: 0.4, phi: 0.3, size_intercept: 2, size_sd: 0.5, productivity_intercept: 1.3,
          productivity_sd: 0.3}
