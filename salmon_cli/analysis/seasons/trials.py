"""Does each release of marked fish fit the rest of its season?"""

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, expit, logit, stream
from salmon_cli.models.mark_recapture.stratified.program import SeasonProgram, delay_shares

LEVEL = 0.05  # at most this chance that a sound season has any trial flagged


def check_trials(part: SeasonProgram, posterior: Posterior, seed: int) -> pd.DataFrame:
    """`p` is the chance of so few, or so many, recaptures at an efficiency drawn afresh.

    A trial's own efficiency would fit it however odd it is, so that is left out. With m of n fish
    recaptured, each with chance q, P(m or fewer) = P(Beta(m + 1, n - m) > q). Given a draw of
    that beta, the chance over q is a normal tail, which stays precise far out."""
    from scipy.special import ndtr

    season, rng = part.season, stream(seed, "trials", part.season.year)
    regression, sd = part.regression(posterior), part.draws(posterior, "efficiency_sd")
    shares = np.ones((len(sd), 1))
    if season.n_delays > 1:
        means, spread = part.draws(posterior, "delay_mean"), part.draws(posterior, "delay_sd")
        shares = delay_shares(rng.normal(means, spread[:, None]))
    rows, names = [], season.names
    for trial, arrival in zip(season.trials, season.arrival[season.trials], strict=True):
        n, m = season.marked[trial], season.recaptured[trial].sum()
        exposed = shares * season.recapture_effort[trial]
        reach = np.maximum(exposed.sum(axis=1), 1e-300)
        weights = exposed / reach[:, None]
        # A release that arrives over several periods meets the average of their efficiencies.
        mean = np.sum(weights * regression[:, arrival], axis=1)
        scatter = sd * np.sqrt(np.sum(weights**2, axis=1))
        betas = rng.beta([[m + 1], [max(m, 1e-9)]], [[max(n - m, 1e-9)], [n - m + 1]], (2, len(sd)))
        z = (logit(np.clip(betas / reach, 1e-300, 1 - 1e-16)) - mean) / scatter
        # The trial did not inform these fresh delays, so its likelihood averages over them.
        usual = weights.mean(axis=0)
        without = _leaving_out(
            n, m, reach, regression[:, arrival] @ usual, sd * np.sqrt(usual @ usual)
        )
        few, many = without @ ndtr(z[0]), without @ ndtr(-z[1])
        rows.append(
            {"year": season.year, "period": names[trial], "marked": int(n), "recaptured": int(m)}
            | {"expected": n * np.median(reach * expit(mean)), "p": min(2 * min(few, many), 1)}
        )
    table = pd.DataFrame(rows)
    return table.assign(flagged=table.p < LEVEL / len(table))


def _leaving_out(n: float, m: float, reach: Array, mean: Array, scatter: Array) -> Array:
    """Weights that take this trial out of the draws, as an odd one widens the scatter and so
    hides itself. They are 1 / its likelihood, capped so that no few draws hold all the weight."""
    seen = logit(np.minimum((m + 0.5) / (n + 1) / reach.mean(), 1 - 0.5 / (n + 1)))
    variance = scatter**2 + 1 / (m + 0.5) + 1 / (n - m + 0.5) + np.log(reach).var()
    log_weight = 0.5 * ((seen - mean) ** 2 / variance + np.log(variance))
    weight = np.exp(log_weight - log_weight.max())
    weight = np.minimum(weight, weight.mean() * np.sqrt(len(weight)))
    return weight / weight.sum()


def trial_flags(table: pd.DataFrame) -> list[str]:
    return [
        f"The trial of period {row.period}{f' in {row.year}' if row.year else ''} does not fit "
        f"the rest: {row.recaptured:,} of {row.marked:,} marked fish were recaptured, where about "
        f"{row.expected:,.0f} would be usual. The run around then rests on it, and may be far too "
        f"{'high' if row.recaptured < row.expected else 'low'}. If the trial went wrong, empty its "
        "recaptures. If flow or the like explains it, add that to `covariates`."
        for row in table[table.flagged].itertuples()
    ]
