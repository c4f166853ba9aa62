# Parent and Rivot (2012), chapter 9: unrelated rivers, with the book's second prior for s_star.
model: ricker-independent
data: {dataset: index-rivers}
priors:
  base: published
  s_star: {distribution: gamma, mean: 40, cv: 1, upper: 200}
