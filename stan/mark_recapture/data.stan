// Data of both mark-recapture models. A count that was not made is 0 here.
int<lower=1> n_years;
vector<lower=0>[n_years] trapped;
vector<lower=0>[n_years] marked;
vector<lower=0>[n_years] recaptured_marked;
vector<lower=0>[n_years] recaptured_unmarked;
vector<lower=0>[n_years] released;
vector<lower=0, upper=1>[n_years] trapped_counted;
vector<lower=0, upper=1>[n_years] unmarked_counted;
array[n_years] int<lower=0> most_released;  // min(released, recaptured_unmarked)

// Rough estimates, on the logit scale, that shape the coordinates and leave the posterior
// as it is. The counts tie the two efficiencies together: trap_shear follows that ridge.
vector[n_years] recapture_estimate;
vector<lower=0>[n_years] recapture_precision;
vector[n_years] trap_estimate;
vector<lower=0>[n_years] trap_precision;
vector[n_years] trap_shear;
