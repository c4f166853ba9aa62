// Each river's curve, in the coordinates of ricker_curves_lp.
vector[n_rivers] level;
vector[n_rivers] ridge;

// The scatter around the curves; the parts that a form of sigma does not use are empty.
vector<lower=sigma_prior[4], upper=sigma_prior[5]>[n_free_sigma] free_sigma;
vector[n_sigma_linear] sigma_linear;
vector<lower=sigma_sd_prior[4], upper=sigma_sd_prior[5]>[n_free_sigma == 0] sigma_sd;
vector[n_free_sigma == 0 ? n_rivers : 0] sigma_z;
