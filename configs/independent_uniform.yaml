# Parent and Rivot (2012), chapter 9: unrelated rivers, with s_star uniform up to 200 eggs/m².
model: ricker-independent
data: {dataset: index-rivers}
priors: published
