# Parent and Rivot (2012), chapter 9: adult salmon on the Oir, 1984-2000.
model: cmr-independent
data:
  observations: ../data/oir_cmr.csv
  columns: {removed: [removed_1sw, removed_2sw]}
priors: published
