# Prévost et al. (2003), table A.1: each river has its own, unrelated sigma.
model: ricker-prevost
data: {dataset: index-rivers}
covariates: [latitude]
sigma: per-river
priors: published
