# As near as a config comes to the priors of Marine Scotland's program (docs/models.md), on the
# SIMULATED rivers of scotland.yaml. They assume eggs per m².
model: ricker-scotland
data:
  observations: ../data/simulated_scotland/observations.csv
  rivers: ../data/simulated_scotland/rivers.csv
  units: density
  simulated: true
derived:
  land_use:
    principal_component: [arable, improved_grass, rough_grass, heather, bog, montane,
                          conifer, broadleaf, urban, bare]
    over: monitored  # so that its mean is 0, where the intercepts' priors apply
covariates: [land_use]
priors:
  sigma: {distribution: cauchy, location: 0, scale: 1}
  size_sd: {distribution: cauchy, location: 0, scale: 0.5}
  size_intercept: {distribution: normal, mean: 0, sd: 1}
  h_intercept: {distribution: normal, mean: 0, sd: 1}
  # Normal(0, 1) for each sd of the covariate, which is the default of `h_slope`.
  size_slope.land_use: {distribution: normal, mean: 0, sd: 5.94}
  # A stand-in. Their h_star is logit-normal, with an sd that is half-Cauchy(0, 0.5).
  gamma: {distribution: beta, a: 0.5, b: 4}
