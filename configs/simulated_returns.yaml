# One SIMULATED river with yearly counts and ages. `make data` draws its table again from this.
model: age-structured
data:
  returns: ../data/simulated_returns.csv
  ages: counts
  stock_unit: fish
simulate:
  years: 30
  first_year: 1991
  truth:
    productivity: 1.4
    beta: 0.0001
    sigma: 0.45
    phi: 0.3
    first_mean: 9.5
    first_sd: 0.4
    maturity: {age_4: 0.3, age_5: 0.55, age_6: 0.15}
    concentration: 25
    harvest_mean: 0.45
    harvest_concentration: 6
