# SIMULATED series for the 13 index rivers, for trying salmon without the real ones.
# `make data` draws data/simulated_series.csv again from the `simulate` section.
model: ricker-prevost
data:
  observations: ../data/simulated_series.csv
  rivers: ../data/index_rivers.csv
  units: density
  simulated: true
covariates: [latitude]
simulate:
  years: 12
  truth:  # the medians of table 3 of Prévost et al. (2003)
    sigma: 0.48
    size_intercept: -11.85
    size_slope: {latitude: 0.26}
    size_sd: 0.75
    h_intercept: -4.63
    h_slope: {latitude: 0.09}
    gamma: 0.13
