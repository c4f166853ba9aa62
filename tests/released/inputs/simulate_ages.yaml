model: age-structured
data:
  returns: by_age.csv
  ages: counts
  simulated: true
simulate:
  years: 14
  truth: {productivity: 1.4, beta: 0.0001, sigma: 0.45, phi: 0.3, first_mean: 9.5, first_sd: 0.4,
          maturity: {age_4: 0.4, age_5: 0.6}, concentration: 25, harvest_mean: 0.45,
          harvest_concentration: 6}
