model: stock-recruit
data:
  returns: rates.csv
  age: 4
  returns_cv: 0.15
  eggs_per_spawner: fecundity
  keep: {year: 2011-2023}
  simulated: true
