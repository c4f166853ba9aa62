# Marine Scotland's method on SIMULATED rivers: 11 monitored and 170 others. The Scottish
# data are not public. `make data` draws these tables again.
model: ricker-scotland
data:
  observations: ../data/simulated_scotland/observations.csv
  rivers: ../data/simulated_scotland/rivers.csv
  catches: ../data/simulated_scotland/catches.csv
  units: density
  simulated: true
derived:
  height:
    principal_component: [band_0, band_100, band_200, band_300, band_400, band_500, band_600]
  land_use:
    principal_component: [arable, improved_grass, rough_grass, heather, bog, montane,
                          conifer, broadleaf, urban, bare]
  catch_per_area: {catch_percentile: 80}
  loch_ratio: {ratio: [loch_area_m2, wetted_area_m2]}
  coast: {coast_distance: [latitude, coast_side]}
covariates:
  - latitude
  - height
  - land_use
  - {name: catch_per_area, log: true}
  - loch_ratio
  - {name: coast, smooth: true}
simulate:  # only catch per area and a curved effect of the coast are real
  rivers: 11
  years: 20
  truth:
    sigma: 0.35
    size_intercept: 4.6
    size_slope: {catch_per_area: 0.5}
    size_sd: 0.3
    h_intercept: 1.4
    h_slope: {catch_per_area: 0.15}
    gamma: 0.05
  size_curve:
    coast: {at: [0, 2, 4, 6, 8], add: [-0.2, 0.5, 0.4, -0.5, -0.3]}
