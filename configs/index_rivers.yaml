# The 13 index rivers under the default priors. `salmon compare` on this config scores
# latitude against no covariate.
model: ricker-prevost
data: {dataset: index-rivers}
covariates: [latitude]
