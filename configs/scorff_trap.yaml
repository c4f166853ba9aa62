# Adult salmon on the Scorff, 1994-2024, by sea age, with the rod catch above the trap.
# The counts are those of Buoro, Servanty, Beaulaton and Prévost (2019): see data/README.md.
model: cmr-hierarchical
data:
  observations: ../data/scorff_adult_trap.csv
