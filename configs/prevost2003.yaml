# Prévost et al. (2003), table 3: the 13 index rivers, with latitude as the covariate.
model: ricker-prevost
data: {dataset: index-rivers}
covariates: [latitude]
sigma: shared
priors: published
# For `salmon simulate` only.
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
