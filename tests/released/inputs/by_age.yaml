model: stock-recruit
data:
  returns: by_age.csv
  ages: counts
  simulated: true
