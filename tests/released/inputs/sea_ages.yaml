model: stock-recruit
data:
  returns: sea_ages.csv
  river: Brae
  columns: {spawners: Weir, harvest: [Sport, Net], age_2.1: 1SW, age_2.2: 2SW, age_2.3: 3SW}
  eggs_per_spawner: {1SW: 1800, MSW: 5600}
  harvest_cv: 0.2
  spawners_cv: 0.1
  scale_up: 0.15
  simulated: true
