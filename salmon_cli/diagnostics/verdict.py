"""One verdict on a fit, in plain words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Quantity, quantiles
from salmon_cli.diagnostics.geweke import critical_z
from salmon_cli.text import count, listing

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001


@dataclass(frozen=True)
class Verdict:
    passed: bool
    lines: list[str]

    @property
    def reason(self) -> str:
        """The first fault, without its remedy; empty for a fit that passed."""
        return "" if self.passed else self.lines[1].split(". ")[0]


def label(quantity: str, group: str) -> str:
    return f"{quantity} ({group})" if group else quantity


def faults(table: pd.DataFrame, chains: int) -> pd.DataFrame:
    """Which of the checks each row fails. A quantity that never varies has nothing to fail."""
    return pd.DataFrame(
        {
            "finite": table["mean"].isna(),
            "rhat": table.rhat > MAX_RHAT,
            "ess": np.fmin(table.ess_bulk, table.ess_tail) < MIN_ESS,
            "geweke": table.geweke_robust_z.abs() > critical_z(len(table) * chains),
        }
    )


def judge(table: pd.DataFrame, statistics: dict[str, Array], max_treedepth: int) -> Verdict:
    diverging = statistics["diverging"]
    failed = faults(table, len(diverging))
    divergences = int(diverging.sum())
    deepest = int((statistics["tree_depth"] >= max_treedepth).sum())
    rhat, ess = table.rhat.max(), np.fmin(table.ess_bulk, table.ess_tail).min()
    longer = "Raise `sampler.warmup` and `sampler.draws`"
    complaints = {
        "finite": "Some draws are not finite numbers for {}. Use tighter priors.",
        "rhat": f"The chains disagree (R-hat up to {rhat:.3f}, limit {MAX_RHAT}) on {{}}. "
        f"{longer}; if that does not help, use the default priors or a simpler model.",
        "ess": f"There are too few effective draws (down to {ess:.0f}, {MIN_ESS} needed) of {{}}. "
        "Raise `sampler.draws`.",
        "geweke": f"A chain was still drifting (Geweke's test) in {{}}. {longer}.",
    }
    problems = [
        text.format(listing(map(label, rows.quantity, rows.group), 6))
        for check, text in complaints.items()
        if len(rows := table[failed[check]])
    ]
    if np.isnan(rhat) and not problems:
        problems.append("The chains never moved. Check that the priors and bounds suit the data.")
    notes = []
    diverged = f"{count(divergences, 'divergence')} in {count(diverging.size, 'draw')}"
    if divergences > MAX_DIVERGENT_SHARE * diverging.size:
        problems.append(
            f"There were {diverged} (limit {MAX_DIVERGENT_SHARE:.1%}), so part of the posterior "
            "may have been missed. Raise `sampler.adapt_delta` towards 0.999, or use tighter "
            "priors or fewer covariates."
        )
    elif divergences:
        notes.append(f"The sampler had {diverged}, within the limit of {MAX_DIVERGENT_SHARE:.1%}.")
    if deepest:
        notes.append(
            f"{count(deepest, 'draw')} reached the tree depth limit of {max_treedepth}. That "
            "costs time, not accuracy; `sampler.max_treedepth` raises the limit."
        )
    headline = "The fit FAILED its convergence checks. Do not use its numbers."
    if not problems:
        headline = (
            f"The fit passed its convergence checks: R-hat at most {rhat:.3f}, at least "
            f"{ess:,.0f} effective draws, no drift{'' if divergences else ', no divergences'}."
        )
    return Verdict(not problems, [headline, *problems, *notes])


def pressed_bounds(name: str, bounds: dict[str, float], target: Quantity) -> list[str]:
    """A posterior presses on a bound if over 1% of it lies in the last tenth of the way from
    its median to the bound. For a normal posterior that is a bound within 2.2 sd."""
    messages = []
    for side, bound in bounds.items():
        pressed = []
        for group, values in target.by_group():
            distance = np.abs(values.ravel() - bound)
            if np.mean(distance <= 0.1 * quantiles(distance, [0.5])[0]) > 0.01:
                pressed.append(label(name, group))
        if pressed:
            messages.append(
                f"The posterior of {listing(pressed)} presses against the prior's {side} bound of "
                f"{bound:.6g}, so the bound shapes the result. Move `priors.{name}.{side}`, or use "
                "the default priors."
            )
    return messages
