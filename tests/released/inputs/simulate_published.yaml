model: ricker-prevost
data:
  observations: series_density.csv
  rivers: rivers.csv
  units: density
  simulated: true
covariates: [latitude]
simulate:
  years: 6
  truth: {sigma: 0.48, size_intercept: -11.85, size_slope: {latitude: 0.26}, size_sd: 0.75,
          h_intercept: -4.63, h_slope: {latitude: 0.09}, gamma: 0.13}
