// trapped ~ Binomial(returns, trap efficiency)
// recaptured_marked ~ Binomial(marked, recapture efficiency)
// recaptured_unmarked ~ Binomial(returns - trapped + released, recapture efficiency)
// Each program adds the sum over its own prior for the returns.
vector[n_years] log_trap = log_inv_logit(logit_trap);
vector[n_years] log_1m_trap = log_trap - logit_trap;
vector[n_years] log_recapture = log_inv_logit(logit_recapture);
vector[n_years] log_1m_recapture = log_recapture - logit_recapture;
vector[n_years] seen = trapped_counted .* exp(log_trap)
                       + unmarked_counted .* exp(log_1m_trap + log_recapture);
target += captures_log_likelihood(log_trap, log_1m_trap, log_recapture, log_1m_recapture,
                                  trapped, marked, recaptured_marked, recaptured_unmarked,
                                  released);
