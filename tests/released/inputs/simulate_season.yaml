model: cmr-stratified
data:
  observations: weeks.csv
  simulated: true
traps: 1
simulate:
  periods: 10
  truth: {expected_run: 30000, peak_period: 5, peak_width: 2, run_sd: 0.3,
          efficiency_intercept: -2, efficiency_sd: 0.4}
