# The Scorff's curve from eggs to eggs, for scorff_review.yaml, which gives it the trap's returns.
model: stock-recruit
data:
  smolt_age: 1
