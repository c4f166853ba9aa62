# Parent and Rivot (2012), chapter 9: the hierarchical model of the 13 index rivers.
model: ricker-parent-rivot
data: {dataset: index-rivers}
covariates: [latitude]
priors: published
