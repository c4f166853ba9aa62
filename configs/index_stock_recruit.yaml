# The 13 index rivers under the recommended model. `--run index-stock-recruit` is this fit.
model: stock-recruit
data: {dataset: index-rivers}
covariates: [latitude]
